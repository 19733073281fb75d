// Package basket makes baskets of items from records: from a list in each record, from some of
// its fields, or from the records that name the same basket.
package basket

import (
	"bytes"
	"slices"

	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/record"
)

// A Spec says how records become baskets. With no field named, each record is a
// list of items.
type Spec struct {
	Key       []string // each record is a basket of column=value items
	Basket    []string // records with the same values in these fields are one basket
	Item      string   // the field with an item, or with a list of them
	Separator string   // between the items in one value, if it is given
}

// ParseSeparator returns the text that the value of --item-separator stands for.
func ParseSeparator(given string) string {
	switch given {
	case "tab", `\t`:
		return "\t"
	case "newline", `\n`:
		return "\n"
	case "space":
		return " "
	case "comma":
		return ","
	case `\|`:
		return "|"
	}
	return given
}

// Check returns an error if the fields do not go together.
func (b *Spec) Check() error {
	switch {
	case len(b.Key) > 0 && b.Item != "":
		return misuse.Errorf("give %s or %s, not both", option.Key, option.Item)
	case len(b.Basket) > 0 && len(b.Key) == 0 && b.Item == "":
		return misuse.Errorf("%s needs %s, the field that names each row's item; a table with a column for each item needs neither", option.Basket, option.Item)
	}
	return nil
}

// Fields returns the fields that a Reader needs, with those of the basket first.
func (b *Spec) Fields() []string {
	switch {
	case b.Item != "":
		return append(slices.Clone(b.Basket), b.Item)
	case len(b.Key) > 0:
		return slices.Concat(b.Basket, b.Key)
	}
	return []string{record.ListSplitBy(b.Separator)}
}

// A Sink takes a basket with its time. The items are valid only during the call.
type Sink func(items [][]byte, at int64) error

// Options say what a Reader may do about a basket whose rows are not together.
type Options struct {
	Mode   Mode
	Memory int64
	// Done, if it is closed while a reader in the mode Hold gives out its baskets, makes that end with ErrInterrupted.
	Done <-chan struct{}
}

// A Reader makes baskets of records that come in order.
type Reader struct {
	Spec
	sink      Sink
	separator []byte // nil if a value is one item
	arrays    record.Arrays
	labels    []string // the first input's spelling of each column
	items     [][]byte
	text      []byte
	joined    joinedItems
	rows      rows // for baskets of several records
}

// NewReader returns a reader that gives its baskets to sink.
func NewReader(b Spec, o Options, sink Sink) *Reader {
	r := &Reader{Spec: b, sink: sink, rows: newRows(o, sink)}
	if b.Separator != "" {
		r.separator = []byte(b.Separator)
	} else if b.Item != "" && len(b.Basket) == 0 {
		r.separator = []byte{','}
	}
	return r
}

// Consume takes a batch that has the Fields.
func (r *Reader) Consume(l *record.Layout, b *record.Batch) error {
	if r.labels == nil {
		r.labels = l.Columns
	}
	if r.Item != "" || len(r.Key) == 1 {
		r.joined.sample(b.Field(len(r.Basket)), r.separator)
	}
	if len(r.Basket) > 0 {
		return r.gather(l, b)
	}
	for i := range b.Len {
		if err := r.sink(r.itemsOf(l, b, i), b.Time(i)); err != nil {
			return err
		}
	}
	return nil
}

// itemsOf returns the items of one record, with no spaces around them and none empty.
func (r *Reader) itemsOf(l *record.Layout, b *record.Batch, i int) [][]byte {
	first, isArray := len(r.Basket), false
	r.items, r.text = r.items[:0], r.text[:0]
	switch {
	case r.Item != "":
		value := b.Field(first)[i]
		if r.items, isArray = r.arrays.Append(r.items, value, b); !isArray {
			r.appendSplit(value)
		}
	case len(r.Key) > 0:
		for f := first; f < first+len(r.Key); f++ {
			r.appendColumn(l, b, f, b.Field(f)[i])
		}
	default:
		return trimItems(b.List(i))
	}
	return trimItems(r.items)
}

// appendSplit adds the items of a value that is not an array.
func (r *Reader) appendSplit(value []byte) {
	for more := r.separator != nil; more; {
		var item, rest []byte
		if item, rest, more = bytes.Cut(value, r.separator); more {
			r.items, value = append(r.items, item), rest
		}
	}
	r.items = append(r.items, value)
}

// appendColumn adds column=value. An array gives an item for each element,
// which needs no label if there is no other column.
func (r *Reader) appendColumn(l *record.Layout, b *record.Batch, f int, value []byte) {
	start, isArray := len(r.items), false
	if l.Nested {
		r.items, isArray = r.arrays.Append(r.items, value, b)
	}
	if isArray && len(r.Key) == 1 {
		return
	} else if !isArray {
		r.appendSplit(value)
	}
	r.items = r.items[:start+len(trimItems(r.items[start:]))]
	for i, value := range r.items[start:] {
		from := len(r.text)
		r.text = append(append(append(r.text, r.labels[f]...), '='), value...)
		r.items[start+i] = r.text[from:]
	}
}

func trimItems(items [][]byte) [][]byte {
	n := 0
	for n < len(items) && trimmed(items[n]) {
		n++
	}
	for _, item := range items[n:] {
		if !trimmed(item) {
			if item = bytes.TrimSpace(item); len(item) == 0 {
				continue
			}
		}
		items[n] = item
		n++
	}
	return items[:n]
}

// trimmed reports whether an item surely needs no trimming. Only a byte outside printable ASCII can start or end a space.
func trimmed(item []byte) bool {
	return len(item) > 0 && item[0]-'!' <= '~'-'!' && item[len(item)-1]-'!' <= '~'-'!'
}

// Finish ends the last basket, unless more input may be unread, and returns warnings.
func (r *Reader) Finish(more bool) ([]error, error) {
	if len(r.Basket) == 0 {
		return r.Notes(), nil
	}
	notes, err := r.rows.finish(more)
	return append(r.Notes(), notes...), err
}

// Notes returns the warnings that need not wait for the end of the input.
func (r *Reader) Notes() []error { return r.joined.notes(&r.Spec) }
