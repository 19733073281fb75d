package typed

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/value"
)

// column returns a layout and a batch with one field.
func column(texts ...string) (*record.Layout, *record.Batch) {
	var cells [][]byte
	for _, text := range texts {
		cells = append(cells, append(make([]byte, 0, len(text)+8), text+"99999999"...)[:len(text)])
	}
	b := new(record.Batch)
	b.Fill([][][]byte{cells}, nil)
	return &record.Layout{Format: "jsonl", Nested: true, Fields: []string{"x"}}, b
}

func TestGuesses(t *testing.T) {
	for values, want := range map[string][2]value.Type{
		"0 -5 9223372036854775807":        {value.Integer, value.Integer},
		"1 2.5 -1e3":                      {value.Float, value.Float},
		"1 007":                           {value.Text, value.Integer},
		"+4930123 +4940123":               {value.Text, value.Integer},
		"1 2 N/A":                         {value.Text, value.Integer},
		"9007199254740993 0.5":            {value.Text, value.Float},
		"92233720368547758080001":         {value.Text, value.Float},
		"$1,200.50 $3.00":                 {value.Text, value.Float},
		"NaN 1.5 -Infinity":               {value.Float, value.Float},
		"1 Infinity":                      {value.Integer, value.Integer},
		"NaN":                             {value.Float, value.Float},
		"NaN tea":                         {value.Text, value.Text},
		"2026-01-05 05.01.2026":           {value.Date, value.Date},
		"2026-01-05 2026-01-05T10:00:00Z": {value.Timestamp, value.Timestamp},
		"01/02/2026":                      {value.Text, value.Date},
		"true FALSE":                      {value.Boolean, value.Boolean},
		"t f":                             {value.Text, value.Text},
		"10.100.100.100 1.2.3 a 12":       {value.Text, value.Text},
	} {
		g := NewGuesser(Options{}, 1)
		g.Add(column(strings.Fields(values)...))
		if got := g.Guesses()[0]; got.Type != want[0] || got.Mostly != want[1] {
			t.Errorf("%s: %v and mostly %v, want %v", values, got.Type, got.Mostly, want)
		}
	}
}

// FuzzNumbers holds the readers of numbers to strconv, and to the guess that chose them.
func FuzzNumbers(f *testing.F) {
	for _, text := range []string{"0", "7", "00", "12345678", "123456789", "1234567:", "/", "-0", "-12", "1.50", "1e400", "NaN", " 5", "9007199254740993", "\xb1"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, kind := range []value.Type{value.Integer, value.Float} {
			l, b := column(text)
			rows, err := NewReader(Options{}, []Reading{{Type: kind, Strict: true}}).Read(l, b)
			v, trimmed := rows.Columns[0], strings.TrimSpace(text)
			if (&field{layout: l}).nonFinite([]byte(trimmed)) {
				if len(rows.Rows) != 1 || !v.Nulls[0] || len(b.Faults) != 1 {
					t.Errorf("%q as %v is not NULL with a warning", text, kind)
				}
				continue
			} else if err != nil || len(rows.Rows)+len(b.Faults) != 1 {
				t.Fatalf("%q as %v: %d rows and %v, %v", text, kind, len(rows.Rows), b.Faults, err)
			}
			n, intErr := strconv.ParseInt(trimmed, 10, 64)
			x, floatErr := strconv.ParseFloat(trimmed, 64)
			switch {
			case len(rows.Rows) == 0 && kind == value.Integer && intErr == nil && strconv.FormatInt(n, 10) == text:
				t.Errorf("%q is refused", text)
			case len(rows.Rows) == 0 || v.Nulls[0] && trimmed == "":
			case kind == value.Integer && (intErr != nil || v.Nums[0] != n), kind == value.Float && (floatErr != nil || v.At(0).Float() != x):
				t.Errorf("%q as %v is %v", text, kind, v.At(0))
			case v.Spelled != nil && string(v.At(0).Append(nil, kind, nil)) != text:
				t.Errorf("%q is not how %v is spelled", text, v.At(0))
			}
		}
	})
}

func FuzzLists(f *testing.F) {
	f.Add("a, b,,c")
	f.Fuzz(func(t *testing.T, text string) {
		var items, want [][]byte
		for item := range strings.SplitSeq(text, ",") {
			if items = append(items, []byte(item)); strings.TrimSpace(item) != "" {
				want = append(want, []byte(strings.TrimSpace(item)))
			}
		}
		if UnpackList(nil, []byte(text)); !slices.EqualFunc(UnpackList(nil, PackList(nil, items)), want, slices.Equal) {
			t.Errorf("%q does not come back", text)
		}
	})
}
