package window

import (
	"bytes"
	"cmp"
	"math"

	"github.com/weirstream/weir/internal/envelope"
)

// AppendBinary appends the saved form of the summary to b.
func (l *Last) AppendBinary(b []byte) ([]byte, error) {
	l.settle()
	l.sweep()
	var params, w envelope.Writer
	params.Count(l.size)
	params.Float(l.epsilon)
	w.Count(l.seen)
	w.Count(l.slop)
	w.Count(int64(len(l.counts)))
	places := make([]int64, len(l.counts))
	for place, number := range l.keys.Sorted() {
		places[number] = int64(place)
		w.String(string(l.keys.Key(number)))
		w.Count(l.counts[number].waiting)
		w.Count(l.counts[number].since)
	}
	for i, list := range [...][]stamp{l.stamps[l.expired:], l.losses} {
		w.Count(int64(len(list)))
		previous, _ := l.Span()
		for _, s := range list {
			w.Count(s.position - previous)
			w.Count(s.records)
			previous = s.position
			if i == 0 {
				w.Count(places[s.key])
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
	l.seen, l.slop = r.Count("the total", mostRecords), r.Count("the error", l.size)
	var previous []byte
	unspent := l.seen
	for n := r.Len("the number of keys", 3); n > 0 && r.Err() == nil; n-- {
		key := r.Bytes("a key")
		k := lastKey{waiting: r.Count("a count", min(l.lump-1, unspent)), since: r.Count("a position", l.seen)}
		if len(l.counts) > 0 && bytes.Compare(key, previous) <= 0 {
			r.Fail("its keys are out of order, or one is listed twice")
		}
		l.keys.Add(key)
		l.counts, l.waiting, unspent, previous = append(l.counts, k), l.waiting+one(k.waiting > 0), unspent-k.waiting, key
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
				if number := r.Count("a key", int64(len(l.counts)-1)); r.Err() == nil {
					s.key = uint32(number)
					l.counts[number].stamped += s.records
				}
			}
			*list = append(*list, s)
		}
	}
}
