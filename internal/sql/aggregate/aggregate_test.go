package aggregate

import (
	"cmp"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/weirstream/weir/distinct"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/streamtest"
	"github.com/weirstream/weir/internal/syntax"
	"github.com/weirstream/weir/internal/value"
)

// bind takes a call in which every column is of one type.
func bind(text string, t value.Type) (*Call, error) {
	parsed, err := syntax.ParseExpr(&syntax.Source{Name: "q", Text: text})
	if err != nil {
		return nil, err
	}
	b := &expr.Binder{Env: &expr.Env{Zone: time.UTC}, Resolve: func(e *syntax.Expr) *expr.Expr {
		if e.Kind != syntax.Column {
			return nil
		}
		return expr.Ref(&expr.Column{Name: "x", Type: t})
	}}
	c := Bind(b, parsed)
	return c, b.Err
}

func mustBind(t testing.TB, text string, typ value.Type) *Call {
	c, err := bind(text, typ)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// A kind makes values of one type from the keys of a stream.
type kind struct {
	name string
	t    value.Type
	of   func(key uint64) value.Value
}

func scattered(key uint64) int64 { return int64((key + 1) * 0x9e3779b97f4a7c15) }

var kinds = []kind{
	{"small", value.Integer, func(k uint64) value.Value { return value.OfInt(int64(k) - 20) }},
	{"wide", value.Integer, func(k uint64) value.Value { return value.OfInt(scattered(k)) }},
	{"close", value.Integer, func(k uint64) value.Value { return value.OfInt(math.MaxInt64 - int64(k)) }},
	{"prices", value.Float, func(k uint64) value.Value { return value.OfFloat(float64(int64(k)-20) / 100) }},
	{"floats", value.Float, func(k uint64) value.Value { return value.OfFloat(math.Ldexp(float64(scattered(k)), int(k%120)-120)) }},
	{"extremes", value.Float, func(k uint64) value.Value {
		return value.OfFloat(math.Ldexp(float64(scattered(k)), []int{-1120, -600, 0, 900}[k%4]))
	}},
	{"spans", value.Interval, func(k uint64) value.Value { return value.OfInt(scattered(k)) }},
	{"times", value.Timestamp, func(k uint64) value.Value { return value.OfInt(value.LastTime - int64(k)) }},
	{"truths", value.Boolean, func(k uint64) value.Value { return value.OfBool(k%7 > 0) }},
	{"texts", value.Text, func(k uint64) value.Value { return value.OfText(streamtest.Spell(k)) }},
}

func (k kind) stream(rng *rand.Rand, shape string, n int) (values []value.Value) {
	for _, key := range streamtest.Numbers(rng, shape, n) {
		values = append(values, k.of(key))
	}
	return values
}

// calls returns each aggregate that takes a type as it is, with and without DISTINCT.
func calls(t value.Type) (all []*Call) {
	for _, name := range Names() {
		for _, form := range []string{"(x)", "(DISTINCT x)", "(x, 0.28)", "(DISTINCT x, 99%)"} {
			if c, err := bind(name+form, t); err == nil && c.Arg.Type == t && (c.Name == name || name == "median" || t == value.Boolean) {
				all = append(all, c)
			}
		}
	}
	return all
}

// reference works a call out from its definition. It is not ok if the result does not fit.
func reference(c *Call, values []value.Value) (_ value.Value, ok bool) {
	t := c.Arg.Type
	order := func(x, y value.Value) int {
		if t == value.Float {
			return cmp.Compare(x.Float(), y.Float())
		}
		return cmp.Or(cmp.Compare(x.Num, y.Num), slices.Compare(x.Text, y.Text))
	}
	if values = slices.SortedFunc(slices.Values(values), order); c.Distinct {
		values = slices.CompactFunc(values, func(x, y value.Value) bool { return order(x, y) == 0 })
	}
	n := int64(len(values))
	exact := func(v value.Value) *big.Rat {
		if t != value.Float {
			return big.NewRat(v.Num, 1)
		}
		r, text := new(big.Rat).SetFloat64(v.Float()), strings.TrimPrefix(strconv.FormatFloat(v.Float(), 'f', -1, 64), "-")
		if whole, decimals, _ := strings.Cut(text, "."); (c.Name == "sum" || c.Name == "avg") && len(decimals) <= 9 && len(whole+decimals) <= 15 {
			return expr.Decimal(v, t)
		}
		return r
	}
	result := new(big.Rat)
	switch {
	case c.Name == "count":
		return value.OfInt(n), true
	case n == 0 || n == 1 && strings.HasSuffix(c.Name, "_samp"):
		return value.None, true
	case c.Name == "min":
		return values[0], true
	case c.Name == "max":
		return values[n-1], true
	case c.Name == "quantile":
		rank := int64(1)
		for big.NewRat(rank, n).Cmp(c.fraction) < 0 {
			rank++
		}
		return values[rank-1], true
	case c.Name == "quantile_cont":
		place := new(big.Rat).Mul(c.fraction, big.NewRat(n-1, 1))
		i := place.Num().Int64() / place.Denom().Int64()
		result.Sub(exact(values[min(i+1, n-1)]), exact(values[i])).Mul(result, place.Sub(place, big.NewRat(i, 1))).Add(result, exact(values[i]))
		if c.Type != value.Float {
			result.SetString(result.FloatString(0))
		}
	default:
		for _, v := range values {
			result.Add(result, exact(v))
		}
		if c.Name != "sum" {
			result.Quo(result, big.NewRat(n, 1))
		}
	}
	if c.Type != value.Float {
		whole := new(big.Int).Quo(result.Num(), result.Denom())
		return value.OfInt(whole.Int64()), whole.IsInt64()
	}
	f, _ := result.Float64()
	if function, of, spreads := strings.Cut(c.Name, "_"); spreads && of != "cont" {
		mean, squares := new(big.Float).SetPrec(300).SetRat(result), new(big.Float)
		for _, v := range values {
			d := new(big.Float).Sub(big.NewFloat(v.Float()), mean)
			squares.Add(squares, d.Mul(d, d))
		}
		squares.Quo(squares, big.NewFloat(float64(n-value.OfBool(of == "samp").Num)))
		if f, _ = squares.Float64(); function == "stddev" && f > 1e-300 && f < 1e300 {
			f = math.Sqrt(f)
		} else if function == "stddev" {
			f, _ = squares.Sqrt(squares).Float64()
		}
	}
	return value.OfFloat(f), !math.IsInf(f, 0)
}

// A tracked is one group of a column, between two others.
type tracked struct {
	Column
	t value.Type
}

const middle = 1

func (s *tracked) add(values []value.Value, weight int64) *tracked {
	v := &Values{Same: len(values)%2 == 1}
	for _, x := range values {
		v.Groups = append(v.Groups, middle)
		if s.t == value.Text {
			v.Texts = append(v.Texts, x.Text)
		} else {
			v.Nums = append(v.Nums, x.Num)
		}
	}
	if weight != 1 {
		v.Weights = slices.Repeat([]int64{weight}, len(values))
	}
	s.Add(v)
	return s
}

func (s *tracked) result() ([]value.Value, error) { return s.Result(nil, middle) }

func fill(c *Call, values []value.Value) *tracked {
	s := &tracked{c.newColumn(), c.Arg.Type}
	s.Grow(3)
	return s.add(values, 1)
}

func saved(s *tracked) (w envelope.Writer) {
	s.Save(&w, middle)
	return w
}

// merged splits the values at random and merges the parts, saving and loading some on the way.
func merged(t *testing.T, rng *rand.Rand, c *Call, values []value.Value, depth int) *tracked {
	if depth == 0 {
		return fill(c, values)
	}
	cut := rng.IntN(len(values) + 1)
	s, other := merged(t, rng, c, values[:cut], depth-1), merged(t, rng, c, values[cut:], depth-1)
	before := saved(other)
	s.Merge(other.Column, &Mapping{To: []int32{2, middle, -1}})
	if !slices.Equal(before, saved(other)) {
		t.Errorf("%s: Merge changed its argument", c)
	}
	if rng.IntN(2) == 0 {
		r := envelope.NewReader(saved(s))
		s = fill(c, nil)
		s.Load(r, middle)
		if r.Close() != nil {
			t.Fatalf("%s: %v", c, r.Err())
		}
	}
	return s
}

func TestExactAggregates(t *testing.T) {
	rng := streamtest.Rand(1)
	for _, k := range kinds {
		for _, c := range calls(k.t) {
			for i, shape := range append([]string{"unique", "unique"}, streamtest.Shapes...) {
				values, noise := k.stream(rng, shape, []int{0, 1, 30}[min(i, 2)]), k.stream(rng, shape, 8)
				want, fits := reference(c, values)
				check := func(how string, s *tracked) {
					if got, err := s.result(); (err == nil) != fits || fits && fmt.Sprint(got) != fmt.Sprint([]value.Value{want}) {
						t.Fatalf("%s of %d %s %s, %s: got %v, %v; want %v", c, len(values), shape, k.name, how, got, err, want)
					}
				}
				c.Retracts = false
				check("in order", fill(c, values))
				rng.Shuffle(len(values), func(i, j int) { values[i], values[j] = values[j], values[i] })
				check("merged", merged(t, rng, c, values, 2))
				c.Retracts = true
				check("merged, and able to take back", merged(t, rng, c, values, 2))
				s := fill(c, nil).add(noise, 0).add(noise, 3).add(values, 1).add(noise, -1).add(noise, -2)
				check("with others taken back", s)
				s.add(noise, -1).add(noise, 1).add(values, -1)
				if !c.Bounded() && !slices.Equal(saved(s), saved(fill(c, nil))) {
					t.Fatalf("%s of %s keeps something of no values", c, k.name)
				}
				s.add(noise, 2).Clear(middle)
				check("after being cleared", s.add(values, 1))
			}
		}
	}
}

func TestResults(t *testing.T) {
	for _, c := range []struct {
		call   string
		values []float64
		weight int64
		want   string
	}{
		{"sum(x)", []float64{0.1, 0.2}, 1, "0.3"},
		{"avg(x)", []float64{0.1, 0.2}, 7, "0.15"},
		{"sum(x)", []float64{1e308, 1e308, 5e-324, -1e308, -1e308}, 1, "5e-324"},
		{"sum(x)", []float64{1e308}, 2, "q:1:1: the result is too large for a FLOAT"},
		{"avg(x)", []float64{1e308}, 2, "1e+308"},
		{"avg(x)", []float64{9e14, 0.1, -9e14, 0.3}, 1 << 60, "0.1"},
		{"avg(x)", []float64{9e14}, 1 << 62, "900000000000000"},
		{"avg(x)", slices.Repeat([]float64{9e14}, 1<<16), 1 << 32, "900000000000000"},
		{"variance(x)", []float64{1e15 + 1, 1e15 + 2, 1e15 + 3}, 1, "1"},
		{"var_pop(x)", []float64{1e200, -1e200}, 1, "q:1:1: the result is too large for a FLOAT"},
		{"stddev_pop(x)", []float64{1e200, -1e200}, 1 << 60, "1e+200"},
		{"stddev_pop(x)", []float64{1e-200, -1e-200}, 1, "1e-200"},
		{"stddev(x)", []float64{1, 2, 3}, 1, "1"},
		{"median(x)", []float64{-1.7e308, 1.7e308}, 1, "0"},
		{"percentile_cont(x, 0.9)", []float64{1, 10}, 1, "9.1"},
		{"quantile_cont(x, 1)", []float64{4}, math.MaxInt64, "4"},
		{"quantile_disc(x, 0)", []float64{2, 1}, 1, "1"},
		{"percentile_disc(x, 0.5)", []float64{2, 1}, 5, "1"},
	} {
		s := fill(mustBind(t, c.call, value.Float), nil)
		for _, x := range c.values {
			s.add([]value.Value{value.OfFloat(x)}, c.weight)
		}
		out, err := s.result()
		got := fmt.Sprint(err)
		if err == nil {
			got = string(out[0].Append(nil, value.Float, nil))
		}
		if got != c.want {
			t.Errorf("%s of %v, each %d times, is %s; want %s", c.call, c.values[:min(5, len(c.values))], c.weight, got, c.want)
		}
	}
}

func TestBind(t *testing.T) {
	for _, c := range []struct {
		call string
		t    value.Type
		want string
	}{
		{"count(*) FILTER (WHERE x)", value.Boolean, "INTEGER"}, {"count(DISTINCT x, y)", value.Text, "INTEGER"},
		{"sum(x)", value.Boolean, "INTEGER"}, {"avg(x)", value.Interval, "INTERVAL"}, {"stddev(x)", value.Integer, "FLOAT"},
		{"quantile(x, 1)", value.Date, "DATE"}, {"median(x)", value.Date, "TIMESTAMP"},
		{"sum(x)", value.Text, "q:1:5: this is TEXT"}, {"sum()", value.Float, "q:1:1: sum takes one argument"},
		{"quantile(x)", value.Float, "q:1:1: quantile takes a value and a fraction"},
		{"quantile(x, 101%)", value.Float, "q:1:13: give a fraction from 0 to 1"}, {"quantile(x, -1)", value.Float, "q:1:13: give a share"},
	} {
		if call, err := bind(c.call, c.t); err == nil && call.Type.String() != c.want || err != nil && !strings.HasPrefix(err.Error(), c.want) {
			t.Errorf("%s of %s is %s, %v; want %s", c.call, c.t, call.Type, err, c.want)
		}
	}
}

func sketched(t testing.TB, c Call, epsilon float64) *Call {
	if err := c.SetSketch(Accuracy{Epsilon: epsilon, Delta: 1e-6, Seed: 1}); err != nil {
		t.Fatal(err)
	}
	return &c
}

func TestSketchesBoundTheExactAnswer(t *testing.T) {
	rng := streamtest.Rand(2)
	for _, k := range kinds {
		for i, shape := range append([]string{"unique", "unique"}, streamtest.Shapes...) {
			values := k.stream(rng, shape, []int{0, 3, 3000}[min(i, 2)])
			for _, exact := range slices.DeleteFunc(calls(k.t), func(c *Call) bool { return !c.HasSketch() }) {
				want, _ := fill(exact, values).result()
				c := sketched(t, *exact, 0.05)
				got, err := merged(t, rng, c, values, rng.IntN(3)).result()
				holds := func(v value.Value) bool {
					return v.Null == got[1].Null && expr.Order(got[1], v, c.Type) <= 0 && expr.Order(v, got[2], c.Type) <= 0
				}
				if err != nil || !holds(want[0]) || !holds(got[0]) || c.Type.Temporal() && got[2].Num > value.LastTime {
					t.Errorf("%s of %d %s %s is %v, %v; exactly, it is %v", c, len(values), shape, k.name, got, err, want)
				}
			}
		}
	}
}

func TestLoadRefusesTheStateOfAnotherCall(t *testing.T) {
	refuses := func(from, to *Call, v value.Value) {
		r := envelope.NewReader(saved(fill(from, []value.Value{v})))
		fill(to, nil).Load(r, middle)
		if r.Close() == nil {
			t.Errorf("%s loads %v", to, v)
		}
	}
	for _, text := range []string{"sum(DISTINCT x)", "median(x)", "min(x)"} {
		refuses(mustBind(t, text, value.Integer), mustBind(t, text, value.Float), value.OfFloat(math.Inf(1)))
	}
	for _, text := range []string{"count(DISTINCT x)", "median(x)"} {
		c := mustBind(t, text, value.Integer)
		other := sketched(t, *c, 0.2)
		other.Sketch.Seed++
		refuses(other, sketched(t, *c, 0.05), value.OfInt(1))
	}
}

func FuzzLoad(f *testing.F) {
	var all []*Call
	for _, k := range kinds[5:] {
		for _, c := range calls(k.t) {
			variant := new(*c)
			if variant.Retracts = true; c.HasSketch() {
				variant = sketched(f, *c, 0.2)
			}
			for _, c := range []*Call{c, variant} {
				f.Add(uint8(len(all)), []byte(saved(fill(c, k.stream(streamtest.Rand(3), "unique", 4)))))
				all = append(all, c)
			}
		}
	}
	f.Fuzz(func(t *testing.T, which uint8, data []byte) {
		c, r := all[int(which)%len(all)], envelope.NewReader(data)
		s := fill(c, nil)
		s.Load(r, middle)
		if r.Close() != nil {
			return
		}
		out, _ := s.result()
		for _, v := range out {
			if !value.Valid(string(value.Encode(nil, v, c.Type)), []value.Type{c.Type}) {
				t.Errorf("%s gives %v, which is not a %s", c, v, c.Type)
			}
		}
	})
}

func TestQuotientRoundsAsRationalsDo(t *testing.T) {
	rng, sure := streamtest.Rand(4), 0
	const trials = 20000
	for range trials {
		var sum total
		for range 1 + rng.IntN(4) { // few bits make many ties
			sum.add(math.Ldexp(float64(rng.Int64N(1<<(1+rng.IntN(53)))*(rng.Int64N(2)*2-1)), rng.IntN(120)-60))
		}
		d := 1 + rng.Int64N(1<<rng.IntN(53))
		exact := sum.rat()
		want, _ := exact.Quo(exact, big.NewRat(d, 1)).Float64()
		got, ok := sum.quotient(float64(d))
		if ok && got != want {
			t.Fatalf("%v is %v, want %v", exact, got, want)
		} else if ok {
			sure++
		}
	}
	if sure < trials*99/100 {
		t.Errorf("it was sure of only %d", sure)
	}
}

func TestSelectionAgainstSorting(t *testing.T) {
	rng := streamtest.Rand(5)
	var s selector
	for range 200 {
		var values, counts, all []int64
		for range 1 + rng.IntN(1<<rng.IntN(12)) {
			if v := int64(rng.Uint64()) >> rng.IntN(64); !slices.Contains(values, v) {
				n := 1 + rng.IntN(3)
				values, counts, all = append(values, v), append(counts, int64(n)), append(all, slices.Repeat([]int64{v}, n)...)
			}
		}
		slices.Sort(all)
		for _, i := range []int{0, rng.IntN(len(all)), rng.IntN(len(all)), len(all) - 1} {
			if x, next := s.at(values, counts, int64(i+1)); x != all[i] || i+1 < len(all) && next != all[i+1] {
				t.Fatalf("rank %d of %d is %d and then %d, want %v", i+1, len(all), x, next, all[i:min(i+2, len(all))])
			}
		}
	}
}

// A group that has only listed its values must answer and save as one with a sketch of them does.
func TestListsStandInForSketches(t *testing.T) {
	rng := streamtest.Rand(6)
	for _, k := range kinds {
		for _, exact := range slices.DeleteFunc(calls(k.t), func(c *Call) bool { return !c.HasSketch() }) {
			for _, n := range []int{0, 1, 7, mostListed, mostListed + 1} {
				c, values := sketched(t, *exact, 0.3), k.stream(rng, streamtest.Shapes[n%len(streamtest.Shapes)], n)
				listed, plain := fill(c, values), fill(c, nil)
				plain.Column.(*sketches).own(middle)
				got, _ := listed.result()
				want, _ := plain.add(values, 1).result()
				if fmt.Sprint(got) != fmt.Sprint(want) || !slices.Equal(saved(listed), saved(plain)) {
					t.Errorf("%s of %d %s is %v, want %v", c, n, k.name, got, want)
				}
			}
		}
	}
}

func TestNumberForHashesAsItsText(t *testing.T) {
	var texts, numbers distinct.HyperLogLog
	for n := range 40 {
		text := []byte(strings.Repeat("weir", 10)[:n])
		texts.Add(text)
		numbers.AddUint64(uint64(numberFor(text)))
	}
	got, _ := numbers.MarshalBinary()
	want, _ := texts.MarshalBinary()
	if !slices.Equal(got, want) {
		t.Error("the sketches differ")
	}
}
