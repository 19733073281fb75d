package record

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/weirstream/weir/internal/source"
)

// A parquetField puts the value of a field together from the entries of its leaves, as JSON.
type parquetField struct {
	kind       parquetKind
	definition uint8 // from this level on it is not null
	repetition uint8 // at this level a list or a map has another element
	name       string
	children   []*parquetField
	cursors    []*parquetCursor // of all the leaves below it
	text       []byte
}

type parquetKind uint8

const (
	parquetLeaf parquetKind = iota
	parquetList
	parquetMap // whose children are the key and the value
	parquetStruct
)

// newParquetColumn returns the reader of a leaf or a group. A leaf comes within the lists that hold it.
func newParquetColumn(n *parquetNode) *parquetField {
	f := newParquetField(n)
	for above := n.parent; above.parent != nil; above = above.parent {
		if above.repeated() {
			f = repeatedField(parquetList, above, f)
		}
	}
	f.name = n.title
	return f
}

func newParquetField(n *parquetNode) *parquetField {
	switch {
	case !n.repeated():
		return singleField(n)
	case n.parent.isMap() && len(n.children) == 2:
		return repeatedField(parquetMap, n, newParquetField(n.children[0]), newParquetField(n.children[1]))
	case n.wrapsElement() || n.parent.isMap() && len(n.children) == 1:
		return repeatedField(parquetList, n, newParquetField(n.children[0]))
	}
	return repeatedField(parquetList, n, singleField(n))
}

// singleField returns the reader of one occurrence of n.
func singleField(n *parquetNode) *parquetField {
	if n.children == nil {
		return &parquetField{definition: n.definition, cursors: []*parquetCursor{{parquetNode: n, storedType: parquetTypeOf(n.SchemaElement)}}}
	} else if (n.isList() || n.isMap()) && n.children[0].repeated() {
		return newParquetField(n.children[0])
	}
	f := &parquetField{kind: parquetStruct, definition: n.definition}
	for _, below := range n.children {
		child := newParquetField(below)
		child.name = below.Name
		f.children, f.cursors = append(f.children, child), append(f.cursors, child.cursors...)
	}
	return f
}

func repeatedField(kind parquetKind, n *parquetNode, children ...*parquetField) *parquetField {
	f := &parquetField{kind: kind, definition: n.definition - 1, repetition: n.repetition, children: children}
	for _, child := range children {
		f.cursors = slices.Concat(f.cursors, child.cursors)
	}
	return f
}

// level returns the definition level of the next entry. Down to this field, every leaf agrees on it.
func (f *parquetField) level() (uint8, error) {
	c := f.cursors[0]
	if err := c.ready(); err != nil {
		return 0, err
	}
	return c.definitionLevel(), nil
}

// skip passes the one entry that each leaf has for a field that is null or empty.
func (f *parquetField) skip() error {
	for _, c := range f.cursors {
		if err := c.ready(); err != nil {
			return err
		} else if c.definitionLevel() >= c.definition {
			return errPage
		}
		c.entry++
	}
	return nil
}

// nextJSON appends a list, a map or a struct of the next row to the field's text, and returns it. It is nil if that is null.
func (f *parquetField) nextJSON() ([]byte, error) {
	level, err := f.level()
	if err != nil {
		return nil, err
	} else if level < f.definition {
		return nil, f.skip()
	}
	start := len(f.text)
	f.text, err = f.appendJSON(f.text)
	return f.text[start:], err
}

func (f *parquetField) appendJSON(b []byte) ([]byte, error) {
	level, err := f.level()
	switch {
	case err != nil:
		return b, err
	case level < f.definition:
		return append(b, "null"...), f.skip()
	case len(b) > source.MaxRecord+mostNested:
		return b, errors.New("a list is longer than a record may be")
	case f.kind == parquetLeaf:
		return f.appendLeaf(b), nil
	case f.kind == parquetStruct:
		return f.appendStruct(b)
	}
	brackets := "[]"
	if f.kind == parquetMap {
		brackets = "{}"
	}
	if level == f.definition {
		return append(b, brackets...), f.skip()
	}
	for c, mark := f.cursors[0], brackets[0]; ; mark = ',' {
		if b, err = f.appendElement(append(b, mark)); err != nil {
			return b, err
		}
		if err := c.ready(); errors.Is(err, io.EOF) || err == nil && c.repetitionLevel() < f.repetition {
			return append(b, brackets[1]), nil
		} else if err != nil {
			return b, err
		}
	}
}

func (f *parquetField) appendElement(b []byte) (_ []byte, err error) {
	if f.kind == parquetList {
		return f.children[0].appendJSON(b)
	}
	start := len(b)
	if b, err = f.children[0].appendJSON(b); err != nil {
		return b, err
	} else if b[start] != '"' { // In JSON a key is a string.
		b = appendParquetString(b[:start], slices.Clone(b[start:]))
	}
	return f.children[1].appendJSON(append(b, ':'))
}

func (f *parquetField) appendStruct(b []byte) (_ []byte, err error) {
	mark := byte('{')
	for _, child := range f.children {
		b = appendParquetString(append(b, mark), []byte(child.name))
		if b, err = child.appendJSON(append(b, ':')); err != nil {
			return b, err
		}
		mark = ','
	}
	return append(b, '}'), nil
}

func (f *parquetField) appendLeaf(b []byte) []byte {
	c := f.cursors[0]
	if c.format == nil {
		return appendParquetString(b, c.take())
	}
	f.text = c.format(f.text[:0], c.take())
	if c.bare(f.text) {
		return append(b, f.text...)
	}
	return appendParquetString(b, f.text)
}

// appendParquetString leaves bytes that are not UTF-8 as they are.
func appendParquetString(b, text []byte) []byte {
	b = append(b, '"')
	for _, c := range text {
		if c < ' ' || c == '"' || c == '\\' {
			b = fmt.Appendf(b, `\u%04x`, c)
		} else {
			b = append(b, c)
		}
	}
	return append(b, '"')
}
