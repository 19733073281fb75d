package window

import (
	"cmp"
	"math"

	"github.com/weirstream/weir/internal/envelope"
)

// AppendBinary appends the saved form of the summary to b.
func (l *Last) AppendBinary(b []byte) ([]byte, error) {
	var params, w envelope.Writer
	params.Count(l.size)
	params.Float(l.epsilon)
	w.Count(l.seen)
	w.Count(l.slop)
	w.Count(int64(len(l.keys)))
	numbers := make(map[*lastKey]int64, len(l.keys))
	for i, k := range l.sortedKeys() {
		numbers[k] = int64(i)
		w.String(k.key)
		w.Count(k.waiting)
		w.Count(k.since)
	}
	for _, list := range [...][]stamp{l.stamps, l.losses} {
		w.Count(int64(len(list)))
		previous, _ := l.Span()
		for _, s := range list {
			w.Count(s.position - previous)
			w.Count(s.records)
			if previous = s.position; s.key != nil {
				w.Count(numbers[s.key])
			}
		}
	}
	return envelope.Envelope{Kind: envelope.LastItems, Params: params, Payload: w}.Append(b), nil
}

// MarshalBinary returns the saved form of the summary.
func (l *Last) MarshalBinary() ([]byte, error) { return l.AppendBinary(nil) }

// UnmarshalBinary replaces the summary, which may be a zero value, with a saved
// one. After an error nothing has changed.
func (l *Last) UnmarshalBinary(data []byte) error {
	e, err := envelope.Open(data, envelope.LastItems)
	if err != nil {
		return err
	}
	params, r := envelope.NewReader(e.Params), envelope.NewReader(e.Payload)
	loaded, err := NewLast(params.Count("the size", math.MaxInt64), params.Float())
	if err != nil {
		return cmp.Or(params.Err(), envelope.Damaged("%v", err))
	}
	loaded.read(r)
	if err := cmp.Or(params.Close(), r.Close()); err != nil {
		return err
	}
	*l = *loaded
	return nil
}

func (l *Last) read(r *envelope.Reader) {
	l.seen, l.slop = r.Count("the total", math.MaxInt64/4), r.Count("the error", l.size)
	keys, unspent := make([]*lastKey, r.Len("the number of keys", 3)), l.seen
	for i := range keys {
		k := &lastKey{key: string(r.Bytes("a key")), waiting: r.Count("a count", min(l.lump-1, unspent)), since: r.Count("a position", l.seen)}
		if i > 0 && k.key <= keys[i-1].key {
			r.Fail("its keys are out of order, or one is listed twice")
		}
		keys[i], l.keys[k.key], l.waiting, unspent = k, k, l.waiting+int(min(k.waiting, 1)), unspent-k.waiting
	}
	for _, list := range [...]*[]stamp{&l.stamps, &l.losses} {
		position, _ := l.Span()
		for n := r.Len("the number of stamps", 2); n > 0 && r.Err() == nil; n-- {
			position += r.Count("a position", l.seen-1-position)
			s := stamp{position: position, records: r.Count("a count", unspent)}
			if unspent -= s.records; s.records == 0 {
				r.Fail("a stamp has no records")
			}
			if list == &l.stamps {
				if number := r.Count("a key", int64(len(keys)-1)); r.Err() == nil {
					s.key = keys[number]
					s.key.stamped += s.records
				}
			}
			*list = append(*list, s)
		}
	}
}
