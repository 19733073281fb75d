// Package basket makes baskets of items from records: from a list in each record, from some of
// its fields, or from a run of records that name the same basket.
package basket

import (
	"bytes"
	"encoding/json"
	"errors"
	"slices"

	"github.com/weirstream/weir/internal/key"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/report"
)

// A Spec says how records become baskets. With nothing set, each record is a
// list of items.
type Spec struct {
	Key    []string // each record is a basket of column=value items
	Basket []string // records with the same values in these fields are one basket
	Item   string   // the field with an item, or with a list of them
}

// Check returns an error if the fields do not go together.
func (b *Spec) Check() error {
	switch {
	case len(b.Key) > 0 && b.Item != "":
		return misuse.Errorf("give %s or %s, not both", option.Key, option.Item)
	case len(b.Basket) > 0 && len(b.Key) == 0 && b.Item == "":
		return misuse.Errorf("%s needs %s, the field that names each row's item", option.Basket, option.Item)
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
	return []string{record.List}
}

// A Sink takes a basket with its time. The items are valid only during the call.
type Sink func(items [][]byte, at int64) error

// A Reader makes baskets of records that come in order.
type Reader struct {
	Spec
	sink   Sink
	arrays record.Arrays
	labels []string // the first input's spelling of each column
	items  [][]byte
	text   []byte

	// These are for baskets of several records.
	ids      key.Encoder
	idFields [][][]byte
	history  *history
	id       []byte // of the open basket
	at       int64  // the time of its first row
	open     basketText
}

// NewReader returns a reader that may use that much memory to notice a basket whose rows are apart.
func NewReader(b Spec, memory int64, sink Sink) *Reader {
	return &Reader{Spec: b, sink: sink, history: newHistory(memory)}
}

// Consume takes a batch that has the Fields.
func (r *Reader) Consume(l *record.Layout, b *record.Batch) error {
	if r.labels == nil {
		r.labels = l.Columns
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
		if r.items, isArray = r.arrays.Append(r.items, value, b); !isArray && first > 0 {
			r.items = append(r.items, value)
		} else if !isArray {
			r.items = slices.AppendSeq(r.items, bytes.SplitSeq(value, []byte{','}))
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
		r.items = append(r.items, value)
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
	for _, item := range items {
		// Only a byte outside printable ASCII can start or end a space.
		if len(item) == 0 || item[0]-'!' > '~'-'!' || item[len(item)-1]-'!' > '~'-'!' {
			if item = bytes.TrimSpace(item); len(item) == 0 {
				continue
			}
		}
		items[n] = item
		n++
	}
	return items[:n]
}

func (r *Reader) gather(l *record.Layout, b *record.Batch) error {
	r.idFields = r.idFields[:0]
	for f := range r.Basket {
		r.idFields = append(r.idFields, b.Field(f))
	}
	for i, id := range r.ids.Keys(r.idFields) {
		if id = bytes.TrimSpace(id); len(bytes.Trim(id, "\x00 ")) == bytes.Count(id, key.Missing) {
			b.Reject(i, record.Omitted, errors.New("it names no basket"))
			continue
		}
		if !bytes.Equal(id, r.id) {
			if err := r.close(); err != nil {
				return err
			}
			r.id, r.at = append(r.id[:0], id...), b.Time(i)
			if r.history.repeats(id) {
				b.Reject(i, record.Fatal, message.Errorf("basket %.60q comes again after others; its rows must be together, so sort the input by %s first",
					bytes.ReplaceAll(id, []byte{key.Separator}, []byte{','}), l.Columns[0]))
				return nil
			}
		}
		if !r.open.add(r.itemsOf(l, b, i)) {
			b.Reject(i, record.Fatal, message.Errorf("basket %.60q has more than %s of items; is %s the right field?", id, report.Size(maxBasket), option.Basket))
			return nil
		}
	}
	return nil
}

func (r *Reader) close() error {
	if len(r.id) == 0 {
		return nil
	}
	r.id = r.id[:0]
	return r.sink(r.open.take(), r.at)
}

// An openBasket is one whose rows may go on. Its JSON is part of the format of saved state.
type openBasket struct {
	ID    []byte   `json:"id"`
	Time  int64    `json:"time"`
	Items [][]byte `json:"items"`
}

// Unfinished returns the basket whose rows may go on, as JSON, or nil if there is none.
func (r *Reader) Unfinished() json.RawMessage {
	if len(r.id) == 0 {
		return nil
	}
	text, _ := json.Marshal(openBasket{r.id, r.at, r.open.items}) // bytes and numbers cannot fail
	return text
}

// Resume gives a new reader what Unfinished returned.
func (r *Reader) Resume(unfinished json.RawMessage) error {
	var b openBasket
	if err := json.Unmarshal(unfinished, &b); err != nil {
		return err
	}
	r.id, r.at = b.ID, b.Time
	r.open.add(b.Items)
	return nil
}

// Finish ends the last basket, unless more input may be unread, and returns warnings.
func (r *Reader) Finish(more bool) ([]error, error) {
	if more {
		return nil, nil // the open basket may lack rows
	}
	return r.history.notes(), r.close()
}

const maxBasket = 16 << 20

// A basketText holds the items of a basket that spans batches.
type basketText struct {
	text  []byte
	items [][]byte
}

func (t *basketText) add(items [][]byte) (fits bool) {
	for _, item := range items {
		t.text = append(t.text, item...)
		t.items = append(t.items, t.text[len(t.text)-len(item):])
	}
	return len(t.text)+8*len(t.items) <= maxBasket
}

func (t *basketText) take() [][]byte {
	items := t.items
	t.text, t.items = t.text[:0], t.items[:0]
	return items
}
