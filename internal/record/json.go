package record

import (
	"bytes"
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/weirstream/weir/internal/scan"
)

// jsonMarks finds all that can end a string or make it need a closer look.
var jsonMarks = scan.Set{A: '"', B: '\\', C: '\\', Below: ' '}

func fitsJSON(s *sample, _ *query) bool {
	return s.mostly(func(line []byte) bool {
		rest := bytes.TrimLeft(line[1:], " \t")
		return line[0] == '{' && len(rest) > 0 && (rest[0] == '"' || rest[0] == '}')
	})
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
		} else if c.want(path[end+1:], field, dots); dots > mostDots {
			return
		}
	}
}

// jsonNames returns the dotted paths in the first records.
func jsonNames(s *sample) []string {
	var names []string
	seen := map[string]bool{}
	var walk func(prefix string, object map[string]any)
	walk = func(prefix string, object map[string]any) {
		for _, key := range slices.Sorted(maps.Keys(object)) {
			if name := prefix + key; !seen[name] {
				seen[name], names = true, append(names, name)
			}
			if inner, ok := object[key].(map[string]any); ok && len(prefix) < 200 {
				walk(prefix+key+".", inner)
			}
		}
	}
	for _, line := range s.lines {
		var object map[string]any
		if json.Unmarshal(line, &object) == nil {
			walk("", object)
		}
	}
	return names
}

// jsonLeaves is jsonNames without the objects that hold others.
func jsonLeaves(s *sample, _ *query) []string {
	names := jsonNames(s)
	parents := map[string]bool{}
	for _, name := range names {
		parents[name[:max(0, strings.LastIndexByte(name, '.'))]] = true
	}
	return slices.DeleteFunc(names, func(name string) bool { return parents[name] })
}

func planJSON(s *sample, q *query) (*Layout, error) {
	root := &jsonNode{}
	l, err := openLayout(s, q, jsonNames(s), func(field int, name string) { root.want(name, field, strings.Count(name, ".")) })
	if err != nil {
		return nil, err
	}
	l.marks, l.Nested = jsonMarks, true
	d := jsonDecoder{root: root}
	if q.all {
		d.stray = l.noteStray
	}
	l.newDecoder = func() decoder { d := d; return d.decode }
	return l, nil
}
