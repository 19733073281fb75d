package record

import (
	"slices"
	"strconv"

	"github.com/weirstream/weir/internal/scan"
	"github.com/weirstream/weir/internal/value"
)

// A lineParser takes apart the lines of a format whose fields are fixed. It belongs to one worker.
type lineParser interface {
	// parse reads a line that is not blank. It returns what is wrong with it, or ignored, or "".
	parse(line []byte) (fault string)
	// field returns a value of the last line, by its place among the format's names.
	field(column int, b *Batch) []byte
}

// A tailParser also gives the tokens of the last line that follow its fixed fields.
type tailParser interface {
	tail() []token
}

// ignored is the fault of a line that is neither a record nor a mistake, such as a comment.
const ignored = "ignored"

// A lineFormat is a format with a record on each line, and a parser for it.
type lineFormat struct {
	names     []string
	hidden    int               // how many of the last names All does not stand for
	aliases   map[string]string // other names for some of them
	types     map[string]value.Type
	newParser func() lineParser
}

func (f *lineFormat) listed() []string { return f.names[:len(f.names)-f.hidden] }

// matches reports whether a line is a record. It is slower than a parser that is used again.
func (f *lineFormat) matches(line []byte) bool { return f.newParser().parse(line) == "" }

// column returns the place of a field among the names, or -1.
func (f *lineFormat) column(field string) int {
	if found := positions(field, f.names); found != nil {
		return found[0]
	}
	return slices.Index(f.names, f.aliases[field])
}

// format returns the entry for the list of formats.
func (f *lineFormat) format(name string) format {
	return format{name: name, line: f.matches, plan: f.plan, names: func(*sample, *query) []string { return f.listed() }}
}

func (f *lineFormat) plan(s *sample, q *query) (*Layout, error) {
	var wanted []numbered
	types, extras := map[int]value.Type{}, &extraFinder{sample: s, names: f.listed(), tailOf: f.tailOf}
	l, err := lineLayout(q, f.names, func(field int, name string) (string, error) {
		column := f.column(name)
		if column < 0 {
			return extras.want(field, name)
		}
		wanted = append(wanted, numbered{field, column})
		if t, stated := f.types[f.names[column]]; stated {
			types[field] = t
		}
		return f.names[column], nil
	})
	if err != nil {
		return nil, err
	}
	l.marks, l.Types, l.Unseen, l.isRecord = scan.Of('\n'), types, extras.unseen, f.matches
	l.newDecoder = func() decoder {
		p := f.newParser()
		return byLines(func(line []byte, b *Batch) string {
			if fault := p.parse(line); fault != "" {
				return fault
			}
			for _, w := range wanted {
				b.fields[w.field][b.Len] = p.field(w.number, b)
			}
			for _, e := range extras.wanted {
				b.fields[e.field][b.Len] = e.in(p.(tailParser).tail())
			}
			return ""
		})
	}
	return l, nil
}

func (f *lineFormat) tailOf(line []byte) []token {
	p := f.newParser()
	if t, ok := p.(tailParser); ok && p.parse(line) == "" {
		return t.tail()
	}
	return nil
}

// An extraFinder looks for wanted fields among those that follow the fixed ones in a sample.
type extraFinder struct {
	sample *sample
	names  []string // of the fixed fields
	tailOf func(line []byte) []token
	wanted []extra
	unseen map[int]error
}

// want returns the name to show for a field, or the error if no line is likely to have it.
func (x *extraFinder) want(field int, name string) (string, error) {
	var keys []string
	longest := 0
	for _, line := range x.sample.lines {
		tail := x.tailOf(line)
		longest = max(longest, len(tail))
		for _, t := range tail {
			if key, _ := t.pair(); key != nil && len(keys) < mostNames && !slices.Contains(keys, string(key)) {
				keys = append(keys, string(key))
			}
		}
	}
	known := slices.Concat(x.names, keys)
	for back := range min(longest, mostNames) {
		known = append(known, strconv.Itoa(-back-1))
	}
	back, counted := fromEnd(name)
	found := positions(name, keys)
	switch missing := noSuchField(x.sample.name, "field", name, known); {
	case counted && back <= longest:
	case found != nil:
		name = keys[found[0]]
	case longest == 0 || !counted && keys == nil:
		return "", missing
	case x.unseen == nil:
		x.unseen = map[int]error{field: missing}
	default:
		x.unseen[field] = missing
	}
	x.wanted = append(x.wanted, extra{field, name, max(back, 0)})
	return name, nil
}

// mostNames is how many names of fields are collected from a sample.
const mostNames = 1000
