package profile

import (
	"cmp"
	"encoding"
	"errors"
	"math"

	"github.com/weirstream/weir/freq"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/quantile"
)

// MarshalBinary returns the saved form, which docs/file-format.md gives.
func (t *Table) MarshalBinary() ([]byte, error) {
	var w envelope.Writer
	w.Count(t.Records)
	w.Count(int64(len(t.Columns)))
	for _, c := range t.Columns {
		c.settle()
		w.String(c.Name)
		for _, sketch := range []encoding.BinaryMarshaler{c.top, c.distinct, c.numbers.byRank, c.numbers.byValue} {
			data, err := sketch.MarshalBinary()
			if err != nil {
				return nil, err
			}
			w.String(string(data))
		}
		for _, n := range c.counts() {
			w.Count(*n)
		}
		for _, b := range c.flags() {
			w.Bool(*b)
		}
		w.Count(int64(c.numbers.marks))
		w.Float(c.numbers.mean)
		w.Float(c.numbers.squares)
		for _, m := range []moment{c.times.first, c.times.last} {
			w.Int(m.at)
			w.String(string(m.text))
		}
	}
	return envelope.Envelope{Kind: envelope.Profile, Payload: w}.Append(nil), nil
}

func (c *Column) counts() []*int64 {
	counts := []*int64{&c.other, &c.booleans, &c.times.count}
	for i := range c.held {
		counts = append(counts, &c.held[i])
	}
	return counts
}

func (c *Column) flags() []*bool {
	return []*bool{&c.text, &c.ambiguous, &c.times.unordered, &c.numbers.fractional}
}

// Load returns the table saved in data. Its columns share that much memory.
func Load(data []byte, memory int64) (*Table, error) {
	e, err := envelope.Open(data, envelope.Profile)
	if err != nil {
		return nil, err
	}
	r := envelope.NewReader(e.Payload)
	t := &Table{Records: r.Count("records", math.MaxInt64)}
	columns := r.Len("columns", 128) // each holds four envelopes
	for range columns {
		c, err := readColumn(r, t.Records, memory/int64(columns))
		if err != nil {
			return nil, err
		}
		t.add(c)
	}
	return t, cmp.Or(r.Close(), envelope.NewReader(e.Params).Close())
}

// detailOf tells the detail of a saved column by its DDSketch, which merges only with one of the same error.
func detailOf(magnitudes []byte) Detail {
	var saved quantile.DDSketch
	if saved.UnmarshalBinary(magnitudes) == nil && saved.Merge(newNumbers(Coarse).byValue) == nil {
		return Coarse
	}
	return Fine
}

func readColumn(r *envelope.Reader, records, memory int64) (*Column, error) {
	name, values, distinct, ranks, magnitudes := r.Bytes("a name"), r.Bytes("the top values"), r.Bytes("the distinct values"), r.Bytes("the ranks"), r.Bytes("the magnitudes")
	c := newColumn(string(name), detailOf(magnitudes), memory)
	c.settle()
	n := &c.numbers
	top, err := freq.Load(values, c.topMemory(false))
	c.top, err = top, errors.Join(err, c.distinct.UnmarshalBinary(distinct), n.byRank.UnmarshalBinary(ranks), n.byValue.UnmarshalBinary(magnitudes))
	if err = cmp.Or(r.Err(), err); err != nil {
		return nil, envelope.Damaged("a sketch of column %.40q cannot be read", c.Name)
	}
	// Every record is a placeholder, a value or missing, and a value is of one type.
	n.count = n.byRank.Total()
	untyped, missing := c.top.Total()-n.count, records-c.top.Total()
	if untyped < 0 || missing < 0 || n.count != n.byValue.Total() || c.top.Algorithm() != "lossy" || c.top.Scale() != 0 {
		return nil, envelope.Damaged("the sketches of column %.40q disagree", c.Name)
	}
	for i, count := range c.counts() {
		left := &missing
		if i < len(c.counts())-len(c.held) {
			left = &untyped
		}
		*count = r.Count("a count of values", *left)
		*left -= *count
	}
	for _, b := range c.flags() {
		*b = r.Bool("a flag")
	}
	n.marks, n.mean, n.squares = uint8(r.Count("the decimal marks", 15)), r.Float(), r.Float()
	if n.count > 0 {
		n.min, n.max = n.byRank.Quantile(0).Value, n.byRank.Quantile(1).Value
		if !(n.min >= -largest && n.max <= largest && n.byValue.Quantile(0).Value == n.min && n.byValue.Quantile(1).Value == n.max) {
			r.Fail("the range of column %.40q cannot be right", c.Name)
		}
	}
	if !(math.Abs(n.mean) <= 2*largest && n.squares >= 0 && n.squares <= 16*largest*largest*float64(n.count)) {
		r.Fail("the moments of column %.40q cannot be right", c.Name)
	}
	for _, m := range []*moment{&c.times.first, &c.times.last} {
		*m = moment{r.Int("a time", math.MaxInt64), append([]byte(nil), r.Bytes("a time")...)}
	}
	return c, r.Err()
}
