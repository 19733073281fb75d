package typed

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/value"
)

func TestUsualValuesAreReadAsAnyOther(t *testing.T) {
	words := strings.Split("|0|-0|7|-12|007|1.5|-0.250|1,5|1e3|12345678901234567|0.12345678901234567|1772438400|1772438400123|1772438400.5|"+
		"2026-03-02|2026-03-03|2026-03-02T00:00:00Z|2026-03-02T08:00:00Z|2026-03-02T08:00:01Z|2026-04-02T08:00:01Z|2026-03-02 08:00:00.123456|"+
		"2026-03-02 08:00:00.123457|02/Mar/2026:08:00:00 +0100|02/Mar/2026:08:00:00 +0200|March 2, 2026|2026-02-30", "|")
	random := rand.New(rand.NewPCG(1, 2))
	for range 1500 {
		texts := []string{"0"}
		for range 20 {
			texts = append(texts, []string{words[random.IntN(len(words))], texts[len(texts)-1]}[random.IntN(2)])
		}
		checkUsual(t, texts, random.Uint32())
	}
}

func FuzzUsualValues(f *testing.F) {
	for choice := range uint32(8) {
		f.Add("7|-0.250|1772438400|2026-03-02|2026-03-02T08:00:00Z|2026-03-02T08:00:00Z|02/Mar/2026:08:00:00 +0100", choice)
	}
	f.Fuzz(func(t *testing.T, list string, choice uint32) {
		if len(list) < 1000 && !strings.Contains(list, nullWord) {
			checkUsual(t, strings.Split("0|"+list, "|"), choice)
		}
	})
}

const nullWord = "none"

// checkUsual reads a column with the type and the options that a number picks.
// A reader that has a word for NULL takes no short cut, and so is the reference.
func checkUsual(t *testing.T, texts []string, choice uint32) {
	pick := func(n uint32) (i uint32) {
		i, choice = choice%n, choice/n
		return i
	}
	kinds := []value.Type{value.Integer, value.Float, value.Date, value.Timestamp}
	readings := []Reading{{Type: kinds[pick(4)], Strict: pick(2) == 0, Misfit: expr.Tried}}
	o := Options{Mark: decimal.Mark(pick(4)), TimeFormat: []string{"", "s", "%Y-%m-%d"}[pick(3)], Timezone: []string{"", "+02"}[pick(2)]}
	got, _ := NewReader(o, readings).Read(column(texts...))
	quick := NewGuesser(o, 1)
	quick.Add(column(texts...))
	o.Nulls = []string{nullWord}
	checkTally(t, o, quick, texts)
	want, _ := NewReader(o, readings).Read(column(texts...))
	for i := range int32(len(texts)) {
		if x, y := got.Columns[0].At(i), want.Columns[0].At(i); x.Null != y.Null || !x.Null && x.Num != y.Num {
			t.Fatalf("%q as %+v with %+v is %v, want %v", texts[i], readings, o, x, y)
		}
	}
}

// checkTally compares what a guesser has counted with the type of each value by itself.
func checkTally(t *testing.T, o Options, g *Guesser, texts []string) {
	var want tally
	f := newField(&o, g.layout, 0)
	for _, text := range texts {
		if trimmed := []byte(strings.TrimSpace(text)); len(trimmed) > 0 && !f.nonFinite(trimmed) {
			strict, loose := classifyAny(&f, trimmed)
			want.strict[strict]++
			want.loose[loose]++
		}
	}
	if got := g.tallies[0]; got.strict != want.strict || got.loose != want.loose {
		t.Fatalf("%q with %+v are counted as %v and %v, want %v and %v", texts, o, got.strict, got.loose, want.strict, want.loose)
	}
}
