package record

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"slices"
	"strings"
	"sync"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/source"
)

// Many services put their records in an array inside one object, as CloudTrail's {"Records": [...]} does.
// The format json-records reads the elements of that array as if they were JSON Lines.

// recordsReach is how far into the object the array is looked for.
const recordsReach = 1 << 20

// recordArrays returns the paths to the arrays of objects in the sample's first object, and whether that object
// only wraps them: it is the whole input, or each object has just the one member.
func recordArrays(s *sample) (paths [][]string, wraps bool) {
	if s.arrays == nil {
		s.arrays = sync.OnceValues(func() ([][]string, bool) { return findRecordArrays(s) })
	}
	return s.arrays()
}

func findRecordArrays(s *sample) (paths [][]string, wraps bool) {
	const deepest = 3
	d := json.NewDecoder(bytes.NewReader(withoutNaN(s.start[:min(len(s.start), recordsReach)])))
	members, skipped := 0, json.RawMessage(nil)
	var walk func(path []string) error
	walk = func(path []string) error {
		open, err := d.Token()
		if open == json.Delim('[') && path != nil {
			if rest := bytes.TrimLeft(s.start[d.InputOffset():], " \t\r\n"); bytes.HasPrefix(rest, []byte{'{'}) || bytes.HasPrefix(rest, []byte{']'}) {
				paths = append(paths, path)
			}
		}
		if _, nested := open.(json.Delim); !nested {
			return err
		}
		for err == nil && d.More() {
			var name json.Token
			if open == json.Delim('{') {
				name, err = d.Token()
				members += count(path == nil)
			}
			if text, named := name.(string); named && len(path) < deepest {
				err = walk(append(slices.Clip(path), text))
			} else if err == nil {
				err = d.Decode(&skipped)
			}
		}
		if err == nil {
			_, err = d.Token()
		}
		return err
	}
	if !bytes.HasPrefix(bytes.TrimSpace(s.start), []byte{'{'}) {
		return nil, false
	}
	err := walk(nil)
	cutShort := errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
	return paths, paths != nil && (cutShort || err == nil && (s.all && !d.More() || members == 1))
}

func fitsJSONRecords(s *sample, _ *query) bool {
	_, wraps := recordArrays(s)
	return wraps
}

// recordArray returns the array whose elements have most of the fields named, with a sample of them. An empty one is the last choice.
func recordArray(s *sample, q *query) (path []string, elements *sample) {
	paths, _ := recordArrays(s)
	best := -2
	for _, candidate := range paths[:min(len(paths), 16)] {
		inner := newSample(s.name, rewrittenHead(unwrapping(q, candidate, nil), s.start, false), s.all)
		score := min(len(inner.lines), 1) - 1
		for _, name := range slices.Concat(q.fields, q.Mentioned) {
			score += count(positions(name, inner.jsonShape(q).names) != nil)
		}
		if score > best {
			best, path, elements = score, candidate, inner
		}
	}
	return path, elements
}

// sampleOfRecords returns the start of a long line that is one object around an array, if the job names a field of the
// records in it. It saves reading megabytes in search of the end of that line. It returns nil for any other input.
func (v *Survey) sampleOfRecords(ctx context.Context, q *query) (*sample, error) {
	head, _, err := v.in.Peek(ctx, source.HeadSize)
	if err != nil || !q.auto() && q.Format != "json-records" || len(head) < source.HeadSize || head[0] != '{' || bytes.IndexByte(head, '\n') >= 0 {
		return nil, err
	}
	if head, _, err = v.in.Peek(ctx, recordsReach); err != nil || len(head) < recordsReach || bytes.IndexByte(head, '\n') >= 0 {
		return nil, err
	}
	s := newSample(v.in.Name(), head, false)
	path, elements := recordArray(s, q)
	if path == nil || q.auto() && bytes.Count(head[:bytes.IndexByte(head, '[')], []byte{':'}) != len(path) { // the array is not the first member
		return nil, nil
	}
	names := slices.Concat(q.fields, q.Mentioned)
	inner := slices.ContainsFunc(names, func(name string) bool { return positions(name, elements.jsonShape(q).names) != nil })
	if q.auto() && (!inner || slices.ContainsFunc(names, func(name string) bool { return strings.HasPrefix(name, path[0]) })) {
		return nil, nil
	}
	return s, nil
}

// meansInnerRecords reports whether a job that reads one object may have meant the records in it: it names no field, or one that those have too.
func meansInnerRecords(s *sample, q *query) bool {
	if !fitsJSONRecords(s, q) {
		return false
	}
	inner, names := jsonRecordNames(s, q), slices.DeleteFunc(slices.Concat(q.fields, q.extra, q.Mentioned), func(name string) bool { return name == All })
	return len(names) == 0 && inner != nil || slices.ContainsFunc(names, func(name string) bool { return positions(name, inner) != nil })
}

func jsonRecordNames(s *sample, q *query) []string {
	if _, elements := recordArray(s, q); elements != nil {
		return jsonLeaves(elements, q)
	}
	return nil
}

func jsonRecordTimes(s *sample, q *query) []string {
	names := jsonRecordNames(s, q)
	if len(names) == 0 || slices.Contains(names, "eventTime") { // an empty array must not seem to lack a time
		return []string{"eventTime"}
	}
	return timeFields(names)
}

func planJSONRecords(s *sample, q *query) (*Layout, error) {
	path, elements := recordArray(s, q)
	if len(bytes.TrimSpace(s.start)) == 0 {
		return planJSON(s, q)
	} else if path == nil {
		return nil, message.Errorf("%s does not start with a JSON object that has an array of objects", s.name)
	}
	l, err := planJSON(elements, q)
	if err != nil {
		return nil, err
	}
	if len(elements.lines) == 0 && s.all {
		l.Unseen = nil // there is no record to lack them
	}
	l.rewrite = unwrapping(q, path, l)
	return l, nil
}

// An unwrapper writes each element of an array on a line. It matches only quotes and brackets, and leaves the rest of the syntax to the decoder.
type unwrapper struct {
	path   []string
	layout *Layout // to warn through, if not nil

	nesting
	matched          int    // how many names of the path lead to the present place
	name             []byte // the last string outside the array
	last             byte   // the last character outside the array and its strings, apart from white space
	found, inElement bool
}

func (u *unwrapper) reader(r io.Reader) io.Reader {
	buf := make([]byte, 64<<10)
	return &lineSource{next: func(text []byte) ([]byte, error) {
		n, err := r.Read(buf)
		data := buf[:n]
		u.load(data)
		for at := 0; at < len(data); {
			if u.matched == len(u.path) {
				text, at = u.inside(text, data, at)
			} else {
				text, at = u.outside(text, data[at]), at+1
			}
		}
		if errors.Is(err, io.EOF) && u.depth > 0 {
			err = errors.New("the JSON is cut short, or a bracket or quote is missing")
		}
		return text, err
	}}
}

// inside copies elements, from a place in data up to the end of the array or of data, and returns the place after that.
func (u *unwrapper) inside(text, data []byte, at int) ([]byte, int) {
	for ; at < len(data); at++ {
		end := u.pass(data, at, len(u.path)+1)
		text, at = append(text, data[at:end]...), end
		if at == len(data) {
			break
		}
		c := data[at]
		switch between := u.depth == len(u.path)+1; {
		case u.inString:
			u.stringByte(c)
		case isBreak(c):
			if u.inElement {
				text = append(text, ' ')
			}
			continue
		case between && (c == ',' || c == ']'):
			if u.inElement {
				text, u.inElement = append(text, '\n'), false
			}
			if c == ']' {
				u.depth, u.matched, u.last = u.depth-1, u.matched-1, c
				return text, at + 1
			}
			continue
		case c == '"':
			u.inString = true
		case c == '{' || c == '[':
			u.depth++
		case !between && (c == '}' || c == ']'):
			u.depth--
		}
		text, u.inElement = append(text, c), true
	}
	return text, at
}

func (u *unwrapper) outside(text []byte, c byte) []byte {
	switch {
	case u.inString:
		u.stringByte(c)
		if u.inString && len(u.name) < 1000 {
			u.name = append(u.name, c)
		}
		return text
	case isBreak(c):
		return text
	case c == '"':
		u.inString, u.name = true, u.name[:0]
	case c == '{' || c == '[':
		if u.last == ':' && u.depth == u.matched+1 && string(u.name) == u.path[u.matched] && (c == '[') == (u.matched+1 == len(u.path)) {
			u.matched, u.found = u.matched+1, u.found || c == '['
		} else if u.last == '[' && u.layout != nil && !u.layout.noted() {
			u.layout.note(message.Errorf("the records are the elements of %q, and the array %.60q is left out", strings.Join(u.path, "."), u.name))
		}
		u.depth++
	case u.depth > 0 && (c == '}' || c == ']'):
		u.depth--
		u.matched = min(u.matched, max(u.depth-1, 0))
		if u.depth == 0 && !u.found {
			text = append(text, "null\n"...) // for the decoder to report as a bad record
		}
		u.found = u.found && u.depth > 0
	}
	u.last = c
	return text
}
