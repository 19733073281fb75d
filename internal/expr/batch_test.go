package expr_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/value"
)

// randomValue returns values that are often NULL, extreme, equal to each other, or near a change of the clocks.
func randomValue(random *rand.Rand, t value.Type, zone *time.Location, before value.Value) value.Value {
	pick := func(choices ...int64) int64 { return choices[random.IntN(len(choices))] }
	switch {
	case random.IntN(10) == 0:
		return value.Value{Null: true, Num: pick(0, 1, 7, math.MinInt64)}
	case t == value.Text:
		return value.OfText([]string{"", "a", "b", "10.1.2.3", "12", "a longer Text", "a long-r Text"}[random.IntN(7)])
	case t == value.Float:
		return value.OfFloat(float64(random.IntN(9)-4) * []float64{1, 0.5, 1e-300, 1e150}[random.IntN(4)])
	case t == value.Integer && random.IntN(30) == 0:
		return value.OfInt(pick(math.MinInt64, math.MaxInt64, 1<<32, -1<<31, 1<<62))
	case t == value.Integer:
		return value.OfInt(random.Int64N(9) - 4)
	case before.Num > 1e15 && random.IntN(8) > 0:
		return value.OfInt(before.Num + pick(0, 1, 1e3, 1e6, 60e6, 1800e6)*(random.Int64N(5)-1))
	}
	_, change := time.UnixMicro(1.2e15 + random.Int64N(5e14)).In(zone).ZoneBounds()
	return value.OfInt(max(change.UnixMicro(), 1.3e15) - pick(1, 3600e6, 86400e6))
}

// TestBatchesAgreeWithSingleRows compares each batch with its rows one at a time, which take no short cut:
// their constants are columns too, and their text has no dictionary.
func TestBatchesAgreeWithSingleRows(t *testing.T) {
	types := []value.Type{value.Integer, value.Integer, value.Float, value.Text, value.Timestamp}
	texts := []string{"c0 < {2} AND (c1 > {0} OR c2 <= {-0.5e0})", "NOT (c0 IN ({1}, {3}, {-4}) OR c1 IN ({2}, {4294967296}, NULL))",
		"c2 IN ({0.5e0}, {-1e0})", "c3 IN ({''}, {'a'}, {'a longer Text'})", "coalesce(c0, c1, {9})", "greatest(c2, c0) - least(c0, c1, {1})",
		"CASE WHEN c0 > {1} THEN c3 WHEN c1 = {0} THEN upper(c3) END", "c3 || {'x'} = {'ax'}", "coalesce(ip_prefix(c3, {8}), c3, {'none'})",
		"CASE WHEN c0 = {1} AND c3 = {'12'} THEN CAST(c3 AS INTEGER) END", "time_bucket({INTERVAL '7 minutes'}, c4)", "time_bucket({INTERVAL '1 week'}, c4)",
		"substr(c3, {2}, {3}) || left(c3, {-1}) || split_part(c3, {' '}, {2})", "lower(c3) || upper(c3 || if(c0 = {4}, {'é'}, {''}))",
		"c4 + {INTERVAL '1 day'} > c4", "strftime(c4, {'%d %Z'})", "strftime(c4, {'%H'})", "strftime({'%F %M'}, c4)", "strftime(c4, {'%T'})",
		"strftime(c4, {'%%S%f'})", "date(c4)", "CAST(c4 AS TEXT)", "hour(c4) + minute(c4) + day(c4)", "date_part({'epoch'}, c4)"}
	for _, op := range strings.Fields("= <> < <= > >=") {
		texts = append(texts, "c0 "+op+" {2}", "{-1e0} "+op+" c2", "c0 "+op+" {9223372036854775807}", "c0 + {0} "+op+" {-3}")
	}
	for _, unit := range strings.Fields("year quarter month week day hour minute second millisecond") {
		texts = append(texts, "date_trunc({'"+unit+"'}, c4)", "date_part({'"+unit+"'}, c4)", "date_diff({'"+unit+"'}, c4, {TIMESTAMP '2015-01-01 00:00:00'})")
	}
	random := rand.New(rand.NewPCG(1, 2))
	for _, zone := range []string{"", "America/Sao_Paulo", "Australia/Lord_Howe", "America/Havana"} {
		for _, text := range texts {
			r := newRow(t, zone)
			for _, kind := range types {
				r.add(value.None, kind)
			}
			e, err := r.bind(r.spell(t, text, false))
			reference, _ := r.bind(r.spell(t, text, true))
			if err != nil {
				t.Fatal(err)
			}
			program := r.Compile([]*expr.Expr{e}, r.columns[:len(types)])
			var dictionary *value.Dictionary
			for round := range 4 {
				if round%2 == 0 {
					dictionary = &value.Dictionary{Texts: [][]byte{nil}}
					for range 9 {
						dictionary.Texts = append(dictionary.Texts, randomValue(random, value.Text, nil, value.None).Text)
					}
				}
				if wrong := r.compare(program, reference, randomBatch(random, types, r.Zone, dictionary)); wrong != "" {
					t.Fatalf("%s in %q: %s", text, zone, wrong)
				}
			}
		}
	}
}

func randomBatch(random *rand.Rand, types []value.Type, zone *time.Location, d *value.Dictionary) *value.Batch {
	b := &value.Batch{Len: 30}
	for _, kind := range types {
		v, x := &value.Vector{Type: kind}, value.None
		v.Resize(b.Len)
		for i := range int32(b.Len) {
			x = randomValue(random, kind, zone, x)
			if kind == value.Text {
				v.Dictionary, v.Indices = d, append(v.Indices, random.Uint32N(uint32(len(d.Texts))))
				x = value.Value{Text: d.Texts[v.Indices[i]], Null: d.Texts[v.Indices[i]] == nil}
			}
			v.Set(i, x)
		}
		b.Columns = append(b.Columns, v)
	}
	for i := range int32(b.Len) {
		if random.IntN(4) > 0 {
			b.Rows = append(b.Rows, i)
		}
	}
	return b
}

// compare describes any difference between a program's results for a batch and those of e for its rows.
func (r *row) compare(program *expr.Program, e *expr.Expr, b *value.Batch) string {
	results, err := program.Run(b)
	var selected []int32
	for _, i := range b.Rows {
		for c, v := range b.Columns {
			r.values[c] = v.At(i)
		}
		want, wantErr := r.Evaluate(e, r.columns, r.values)
		if got := results[0].At(i); err != nil || wantErr != nil || r.show(got, e.Type) != r.show(want, e.Type) {
			return fmt.Sprintf("%v gives %v, %v; want %v, %v", r.values, got, err, want, wantErr)
		} else if want.Num == 1 {
			selected = append(selected, i)
		}
	}
	if e.Type != value.Boolean {
		return ""
	} else if got, _ := program.Select(b); fmt.Sprint(got) != fmt.Sprint(selected) {
		return fmt.Sprintf("it selects %v, want %v", got, selected)
	}
	return ""
}
