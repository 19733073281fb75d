package group

import (
	"math"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/sql/keyindex"
	"github.com/weirstream/weir/internal/value"
)

// Save appends the groups. It calls more, if that is not nil, after each of them.
func (g *Table) Save(w *envelope.Writer, more func(id int32)) {
	w.Count(int64(g.index.Len()))
	for _, id := range g.All(false, nil) {
		w.String(g.Key(id))
		w.Count(g.Counts[id])
		for _, column := range g.states {
			column.Save(w, id)
		}
		if more != nil {
			more(id)
		}
	}
	if g.whole != nil {
		g.whole.Save(w, nil)
	}
}

// Load is the reverse of Save, for a new table.
func (g *Table) Load(r *envelope.Reader, more func(id int32)) {
	for n := r.Len("the groups", 2); n > 0 && r.Err() == nil; n-- {
		key := value.Bytes(LoadRow(r, g.KeyTypes))
		id := g.index.NumberOf(key, keyindex.Hash(key))
		g.grow()
		g.Counts[id] = r.Count("a count", math.MaxInt64)
		for _, column := range g.states {
			column.Load(r, id)
		}
		if more != nil {
			more(id)
		}
	}
	if g.whole != nil {
		g.whole.Load(r, nil)
	}
}

// LoadRow reads a saved row. If that does not fit the types, it reports so through r, and returns a row of NULLs.
func LoadRow(r *envelope.Reader, types []value.Type) string {
	row := string(r.Bytes("a row"))
	if value.Valid(row, types) {
		return row
	}
	r.Fail("a row does not fit its columns")
	var nulls []byte
	for _, t := range types {
		nulls = value.Encode(nulls, value.None, t)
	}
	return string(nulls)
}
