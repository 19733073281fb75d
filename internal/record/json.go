package record

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/weirstream/weir/internal/scan"
	"github.com/weirstream/weir/internal/value"
)

// jsonMarks finds all that can end a string or make it need a closer look.
var jsonMarks = scan.Set{A: '"', B: '\\', C: '\\', Below: ' '}

func fitsJSON(s *sample, _ *query) bool { return s.mostly(isObject) }

func isObject(line []byte) bool {
	rest, found := bytes.CutPrefix(bytes.TrimLeft(line, " \t"), []byte{'{'})
	rest = bytes.TrimLeft(rest, " \t")
	return found && len(rest) > 0 && (rest[0] == '"' || rest[0] == '}')
}

// withoutNaN returns JSON with a 0 and spaces in place of each NaN and Infinity, which Python writes and the standard library refuses.
func withoutNaN(text []byte) []byte {
	if !bytes.Contains(text, []byte("NaN")) && !bytes.Contains(text, []byte("Infinity")) {
		return text
	}
	text = bytes.Clone(text)
	for i := 0; i < len(text); i++ {
		if text[i] == '"' {
			i += max(valueSize(text[i:]), 1) - 1
		}
		for _, word := range []string{"NaN", "Infinity"} {
			if bytes.HasPrefix(text[i:], []byte(word)) {
				copy(text[i:i+len(word)], "0       ")
			}
		}
	}
	return text
}

// A jsonNode is a place in a record at which, or under which, a field is wanted.
type jsonNode struct {
	name     string
	fields   []int
	children []*jsonNode
	lengths  uint64 // a bit for the length, modulo 64, of each child's name
}

func (n *jsonNode) child(name []byte) *jsonNode {
	if n == nil || n.lengths>>(len(name)&63)&1 == 0 {
		return nil
	}
	for _, c := range n.children {
		if c.name == string(name) {
			return c
		}
	}
	return nil
}

// want adds a dotted path. A dot may be a step down or part of a name, so
// "a.b" finds both {"a": {"b": 1}} and {"a.b": 1}.
func (n *jsonNode) want(path string, field, dots int) {
	const mostDots = 8 // each doubles the ways to read the path
	for end := range len(path) + 1 {
		if end < len(path) && path[end] != '.' {
			continue
		}
		c := n.child([]byte(path[:end]))
		if c == nil {
			c = &jsonNode{name: path[:end]}
			n.children, n.lengths = append(n.children, c), n.lengths|1<<(end&63)
		}
		if end == len(path) {
			c.fields = append(c.fields, field)
		} else {
			c.want(path[end+1:], field, dots)
			if dots > mostDots {
				return
			}
		}
	}
}

// A jsonMember is a name in an object, and its value.
type jsonMember struct {
	name  string
	value json.RawMessage
}

// jsonMembers yields the dotted paths in a line, in the order of their
// text or, if sorted, of each object's names.
func jsonMembers(line []byte, sorted bool, yield func(jsonMember)) {
	var walk func(prefix string, object []byte)
	walk = func(prefix string, object []byte) {
		var members []jsonMember
		d := json.NewDecoder(bytes.NewReader(object))
		for _, err := d.Token(); err == nil && d.More(); { // the object is valid, so no error is expected
			name, _ := d.Token()
			m := jsonMember{name: fmt.Sprint(prefix, name)}
			err = d.Decode(&m.value)
			members = append(members, m)
		}
		if sorted {
			slices.SortStableFunc(members, func(a, b jsonMember) int { return strings.Compare(a.name, b.name) })
		}
		for _, m := range members {
			yield(m)
			if bytes.HasPrefix(m.value, []byte("{")) && len(prefix) < 200 {
				walk(m.name+".", m.value)
			}
		}
	}
	if line = withoutNaN(line); line[0] == '{' && json.Valid(line) {
		walk("", line)
	}
}

// A jsonShape is the dotted paths in the first records, and which of them have held a string.
type jsonShape struct {
	names  []string
	quoted map[string]bool
}

func (s *sample) jsonShape(q *query) *jsonShape {
	if s.shape == nil {
		s.shape = &jsonShape{quoted: map[string]bool{}}
		add := func(m jsonMember) {
			quoted, seen := s.shape.quoted[m.name]
			s.shape.quoted[m.name] = quoted || bytes.HasPrefix(m.value, []byte(`"`))
			if !seen {
				s.shape.names = append(s.shape.names, m.name)
			}
		}
		for _, line := range s.lines {
			if !s.shape.covers(line) {
				jsonMembers(line, !q.Tabular, add)
			}
		}
	}
	return s.shape
}

// jsonLeaves returns the paths without those of objects that hold others.
func jsonLeaves(s *sample, q *query) []string {
	names := slices.Clone(s.jsonShape(q).names)
	parents := map[string]bool{}
	for _, name := range names {
		parents[name[:max(0, strings.LastIndexByte(name, '.'))]] = true
	}
	return slices.DeleteFunc(names, func(name string) bool { return parents[name] })
}

func planJSON(s *sample, q *query) (*Layout, error) {
	root, shape, types := &jsonNode{}, s.jsonShape(q), map[int]value.Type{}
	named := map[int]bool{}
	l, err := openLayout(s, q, shape.names, func(field int, name string) {
		root.want(name, field, strings.Count(name, "."))
		named[field] = true
		if shape.quoted[name] {
			types[field] = value.Text
		}
	})
	if err != nil {
		return nil, err
	}
	l.marks, l.Nested, l.Types, l.ownNumbers, l.isRecord = jsonMarks, true, types, named, isObject
	d := jsonDecoder{root: root}
	if q.all > 0 {
		d.stray = l.noteStray
	}
	l.newDecoder = func() decoder { d := d; return d.decode }
	return l, nil
}
