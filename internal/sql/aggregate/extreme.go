package aggregate

import (
	"bytes"
	"math"
	"unsafe"

	"github.com/weirstream/weir/internal/bulk"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/value"
)

func newExtremes(c *Call) Column {
	greatest := c.Name == "max"
	switch {
	case c.Retracts:
		return newCandidates(c.Type, greatest)
	case c.Type == value.Text:
		return &textExtremes{greatest: greatest}
	}
	e := &extremes{t: c.Type, flip: math.MaxInt64}
	if greatest {
		e.flip = 1 << 63
	}
	return e
}

// extremes is the column of min or max, for numbers that are never taken back.
//
// Each value is mapped to an unsigned score of which the highest wins, so that one loop without
// a branch serves both functions and every type. The worst value there can be scores 0, as does a
// group with no values, so the groups that have had that value are listed apart.
type extremes struct {
	t     value.Type
	flip  uint64 // turns an ordinal into its score, and back
	best  []uint64
	worst map[int32]bool
}

func (e *extremes) Grow(groups int) { e.best = bulk.Extend(e.best, groups) }
func (e *extremes) Bytes() int64    { return int64(8*cap(e.best) + 16*len(e.worst)) }

func (e *extremes) fetch(ids []int32) { fetch(e.best, ids) }

func (e *extremes) Clear(id int32) {
	e.best[id] = 0
	delete(e.worst, id)
}

func (e *extremes) Add(v *Values) {
	best, flip, nums := e.best, e.flip, v.Nums[:len(v.Groups)]
	switch {
	case e.t == value.Float:
		for j, id := range v.Groups { // no finite float has the worst ordinal
			best[id] = max(best[id], uint64(nums[j]^nums[j]>>63&math.MaxInt64)^flip)
		}
	case v.Few(len(best)):
		e.addFew(v)
	case v.Same:
		top := uint64(0)
		for _, num := range nums {
			top = max(top, uint64(num)^flip)
		}
		e.add(v.Groups[0], top)
	default:
		for j, id := range v.Groups {
			score := uint64(nums[j]) ^ flip
			best[id] = max(best[id], score)
			if score == 0 {
				e.addWorst(v)
				return
			}
		}
	}
}

// addWorst is Add for a batch that has the worst value.
func (e *extremes) addWorst(v *Values) {
	for j, id := range v.Groups {
		e.add(id, uint64(v.Nums[j])^e.flip)
	}
}

func (e *extremes) add(id int32, score uint64) {
	e.best[id] = max(e.best[id], score)
	if score != 0 {
		return
	} else if e.worst == nil {
		e.worst = map[int32]bool{}
	}
	e.worst[id] = true
}

func (e *extremes) Merge(other Column, m *Mapping) {
	o := other.(*extremes)
	for from, score := range o.best {
		if id := m.To[from]; id >= 0 {
			e.best[id] = max(e.best[id], score)
		}
	}
	for from := range o.worst {
		e.add(m.To[from], 0)
	}
}

func (e *extremes) value(id int32) value.Value {
	if e.best[id] == 0 && !e.worst[id] {
		return value.None
	}
	return value.OfInt(value.Ordinal(int64(e.best[id]^e.flip), e.t))
}

func (e *extremes) Result(out []value.Value, id int32) ([]value.Value, error) {
	return append(out, e.value(id)), nil
}

func (e *extremes) Save(w *envelope.Writer, id int32) { saveValue(w, e.value(id), e.t) }

func (e *extremes) Load(r *envelope.Reader, id int32) {
	if v := loadValue(r, e.t); !v.Null {
		e.add(id, uint64(value.Ordinal(v.Num, e.t))^e.flip)
	}
}

// textExtremes is the column of min or max, for texts that are never taken back.
type textExtremes struct {
	greatest bool
	best     [][]byte // nil for a group with no values
	size     int
}

func (e *textExtremes) Grow(groups int) { e.best = bulk.Extend(e.best, groups) }
func (e *textExtremes) Bytes() int64    { return int64(24*cap(e.best) + e.size) }
func (e *textExtremes) Clear(id int32)  { e.best[id], e.size = nil, e.size-cap(e.best[id]) }

func (e *textExtremes) fetch(ids []int32) {
	fetch(e.best, ids)
	for _, id := range ids {
		bulk.Fetch(unsafe.Pointer(unsafe.SliceData(e.best[id])))
	}
}

func (e *textExtremes) Add(v *Values) {
	Fetch(e, v.Groups)
	for j, id := range v.Groups {
		e.add(id, v.Texts[j])
	}
}

func (e *textExtremes) add(id int32, text []byte) {
	best := e.best[id]
	if best == nil {
		best = []byte{}
	} else if order := bytes.Compare(text, best); order == 0 || order > 0 != e.greatest {
		return
	}
	e.best[id] = append(best[:0], text...)
	e.size += cap(e.best[id]) - cap(best)
}

func (e *textExtremes) Merge(other Column, m *Mapping) {
	for from, text := range other.(*textExtremes).best {
		switch id := m.To[from]; {
		case text == nil:
		case m.MayTake != nil && e.best[id] == nil:
			e.best[id], e.size = text, e.size+cap(text)
		default:
			e.add(id, text)
		}
	}
}

func (e *textExtremes) value(id int32) value.Value {
	return value.Value{Text: e.best[id], Null: e.best[id] == nil}
}

func (e *textExtremes) Result(out []value.Value, id int32) ([]value.Value, error) {
	return append(out, e.value(id)), nil
}

func (e *textExtremes) Save(w *envelope.Writer, id int32) { saveValue(w, e.value(id), value.Text) }

func (e *textExtremes) Load(r *envelope.Reader, id int32) {
	if v := loadValue(r, value.Text); !v.Null {
		e.add(id, v.Text)
	}
}

func saveValue(w *envelope.Writer, v value.Value, t value.Type) {
	w.String(value.String(value.Encode(nil, v, t)))
}

func loadValue(r *envelope.Reader, t value.Type) value.Value {
	encoded := string(r.Bytes("a value"))
	if !value.Valid(encoded, []value.Type{t}) {
		r.Fail("a value is not %s", t)
		return value.None
	}
	v, _ := value.Decode(encoded, t)
	return v
}

// isNumber reports whether 64 bits that were loaded are a value of a type other than Text.
func isNumber(num int64, t value.Type) bool {
	return value.Valid(value.String(value.Encode(nil, value.OfInt(num), t)), []value.Type{t})
}
