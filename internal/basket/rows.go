package basket

import (
	"bytes"
	"encoding/json"
	"errors"

	"github.com/weirstream/weir/internal/key"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/report"
)

// rows makes baskets of the records that have the same id. A run is some such records in a row.
type rows struct {
	Options
	sink     Sink
	ids      key.Encoder
	idFields [][][]byte
	field    string // the name of the first of those

	id   []byte // of the open run
	at   int64  // the time of its first row
	open basketText

	history *history // only in the mode Stream
	log     runLog   // only in the others
	cause   error    // of a change to the mode Stream
}

func newRows(o Options, sink Sink) rows {
	if o.Mode == Stream {
		return rows{Options: o, sink: sink, history: newHistory(o.Memory)}
	}
	return rows{Options: o, sink: sink, log: newRunLog(o.Memory)}
}

func (r *Reader) gather(l *record.Layout, b *record.Batch) error {
	g := &r.rows
	g.idFields, g.field = g.idFields[:0], l.Columns[0]
	for f := range r.Basket {
		g.idFields = append(g.idFields, b.Field(f))
	}
	for i, id := range g.ids.Keys(g.idFields) {
		if id = bytes.TrimSpace(id); len(bytes.Trim(id, "\x00 ")) == bytes.Count(id, key.Missing) {
			b.Reject(i, record.Omitted, errors.New("it names no basket"))
			continue
		}
		if !bytes.Equal(id, g.id) {
			if err := g.endRun(); err != nil {
				return err
			}
			g.id, g.at = append(g.id[:0], id...), b.Time(i)
			g.log.use(l.Input)
			if g.Mode == Stream && g.history.repeats(id) {
				b.Reject(i, record.Fatal, g.comesAgain(id))
				return nil
			}
		}
		if !g.open.add(r.itemsOf(l, b, i)) {
			b.Reject(i, record.Fatal, tooLarge(id))
			return nil
		}
	}
	return nil
}

// spellID returns an id as a message shows it.
func spellID(id []byte) []byte { return bytes.ReplaceAll(id, []byte{key.Separator}, []byte{','}) }

func (g *rows) comesAgain(id []byte) error {
	if g.cause != nil {
		return message.Errorf("basket %.60q comes again after others, and to bring its rows together Weir %w: set TMPDIR, give more %s, or sort the input by %s first",
			spellID(id), g.cause, option.Memory, g.field)
	}
	return message.Errorf("basket %.60q comes again after others; in a window or a running count its rows must be together, so sort the input by %s first", spellID(id), g.field)
}

func tooLarge(id []byte) error {
	return message.Errorf("basket %.60q has more than %s of items; is %s the right field?", spellID(id), report.Size(maxBasket), option.Basket)
}

func (g *rows) endRun() error {
	if len(g.id) == 0 {
		return nil
	}
	id, items := g.id, g.open.take()
	g.id = g.id[:0]
	if g.Mode == Stream {
		return g.sink(items, g.at)
	}
	return g.logRun(id, items)
}

// finish ends the last run, unless more input may be unread, and returns warnings.
func (g *rows) finish(more bool) ([]error, error) {
	defer g.log.runs.close()
	if !more { // otherwise the open run may lack rows
		if err := g.endRun(); err != nil {
			return nil, err
		}
	}
	if g.Mode != Stream {
		if notes, err := g.finishLog(more); err != nil || g.Mode != Stream {
			return notes, err
		}
	}
	if more {
		return nil, nil
	}
	return g.history.notes(), nil
}

// An openBasket is one whose rows may go on. Its JSON is part of the format of saved state.
type openBasket struct {
	ID    []byte   `json:"id"`
	Time  int64    `json:"time"`
	Items [][]byte `json:"items"`
}

// Unfinished returns the basket whose rows may go on, as JSON, or nil if there is none.
func (r *Reader) Unfinished() json.RawMessage {
	if len(r.rows.id) == 0 {
		return nil
	}
	text, _ := json.Marshal(openBasket{r.rows.id, r.rows.at, r.rows.open.items}) // bytes and numbers cannot fail
	return text
}

// Resume gives a new reader what Unfinished returned.
func (r *Reader) Resume(unfinished json.RawMessage) error {
	var b openBasket
	if err := json.Unmarshal(unfinished, &b); err != nil {
		return err
	}
	r.rows.id, r.rows.at = b.ID, b.Time
	r.rows.open.add(b.Items)
	return nil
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
