package typed

import (
	"bytes"
	"errors"

	"github.com/weirstream/weir/internal/bulk"
	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/timestamp"
	"github.com/weirstream/weir/internal/value"
)

// A Guess is what the values of a field say of its type.
type Guess struct {
	Type   value.Type // that all of them have
	Mostly value.Type // that half of them can be read as; Null if nothing is known
	Odd    string     // a value that made it Text
	Stated bool       // by the format
	Known  bool       // it rests on some value, or on the format
	Places int        // the decimal places that the format declares, or 0
	huge   bool       // its integers are so long that they are likely to be names or times
}

// Column returns a new column with the type guessed.
func (g Guess) Column(name string) *expr.Column {
	// A time that its format knows as one has no other spelling than that in which it is printed.
	c := &expr.Column{Name: name, Type: g.Type, Guessed: !g.Stated || !g.Type.Temporal(), Mostly: g.Mostly}
	return c.WithPlaces(g.Places)
}

// Widened is for an input that cannot be read again, where a 2.5 may yet follow a run of whole numbers.
func (g Guess) Widened() Guess {
	if g.Type == value.Integer && !g.Stated && !g.huge {
		g.Type = value.Float
	}
	return g
}

// A tally counts the values of a field by type.
type tally struct {
	total         int64
	strict, loose [value.Interval + 1]int64
	huge          bool // an integer that a float would change
	long          bool
	nonFinite     bool // it had a NaN or an infinity, which is not counted since it is read as NULL
	// stated is the type that the formats give to the values counted. An input that has none in
	// the field says nothing about those of the others, so its type is only the fallback.
	stated, fallback value.Type
	places           int // the most decimal places that a format declares
	odd              string

	last                  []byte // values often come in runs
	lastStrict, lastLoose value.Type
}

// A Guesser infers the types of the fields of some batches.
type Guesser struct {
	options Options
	layout  *record.Layout
	fields  []field
	tallies []tally
	first   int // the fields before it are passed over
	scratch []int64
}

// NewGuesser returns a guesser for the first fields of batches.
func NewGuesser(o Options, fields int) *Guesser {
	return &Guesser{options: o, tallies: make([]tally, fields)}
}

// Sample returns the guesses for a layout's fields from one on, by the start of its input.
func Sample(o Options, l *record.Layout, first int) []Guess {
	g := NewGuesser(o, len(l.Fields))
	g.first = first
	g.use(l)
	l.Peek(func(b *record.Batch) { g.Add(l, b) })
	return g.Guesses()[first:]
}

func (g *Guesser) use(l *record.Layout) {
	g.layout, g.fields = l, g.fields[:0]
	for i := range g.tallies {
		t := &g.tallies[i]
		g.fields, t.fallback, t.places = append(g.fields, newField(&g.options, l, i)), max(t.fallback, l.Types[i]), max(t.places, l.Places[i])
	}
}

// Add takes more values.
func (g *Guesser) Add(l *record.Layout, b *record.Batch) {
	if g.layout != l {
		g.use(l)
	}
	for i := g.first; i < len(g.tallies); i++ {
		t, f := &g.tallies[i], &g.fields[i]
		if t.total > 200 && t.strict[value.Text] > t.total*9/10 && t.loose[value.Text] > t.total*9/10 {
			continue // it is text, beyond doubt
		}
		before, texts := t.total, b.Field(i)
		g.scratch = bulk.Resize(g.scratch, len(texts))
		for j := t.addRun(f, texts, g.scratch, 0); j < len(texts); j = t.addRun(f, texts, g.scratch, j+1) {
			if trimmed := bytes.TrimSpace(texts[j]); !f.null(texts[j]) && len(trimmed) > 0 {
				t.add(f, trimmed)
			}
		}
		if t.total > before {
			t.stated = max(t.stated, l.Types[i])
		}
	}
}

func (t *tally) add(f *field, text []byte) {
	if f.nonFinite(text) && f.layout.Types[f.index] != value.Text {
		t.nonFinite = true
		return
	} else if !bytes.Equal(text, t.last) {
		t.last = append(t.last[:0], text...)
		t.lastStrict, t.lastLoose = classify(f, text)
	}
	strict, loose := t.lastStrict, t.lastLoose
	t.long = t.long || len(text) > 12
	if strict == value.Integer && len(text) > 15 {
		_, err := f.parse(text, value.Float, true)
		t.huge = t.huge || err != nil
	}
	if strict == value.Text && t.odd == "" {
		t.odd = string(text[:min(len(text), 60)])
	}
	t.total++
	t.strict[strict]++
	t.loose[loose]++
}

// classify returns the narrowest type that text is, and that it can be read as.
func classify(f *field, text []byte) (strict, loose value.Type) {
	if t := f.storedType(text); t != value.Null {
		return t, t
	} else if t := f.usualType(text); t != value.Null {
		return t, t
	}
	return classifyAny(f, text)
}

// classifyAny is classify without its short cuts.
func classifyAny(f *field, text []byte) (strict, loose value.Type) {
	if !bytes.ContainsAny(text, "0123456789") {
		if _, err := f.parse(text, value.Boolean, true); err == nil {
			return value.Boolean, value.Boolean
		}
		return value.Text, value.Text
	}
	if bytes.Count(text, []byte{'.'}) == 3 && len(bytes.Trim(text, "0123456789.")) == 0 {
		return value.Text, value.Text // an address, sooner than billions between points
	}
	if hasClock(text) || hasYear(text) {
		t := value.Date
		if hasClock(text) || f.TimeFormat != "" {
			t = value.Timestamp
		}
		switch _, err := f.parse(text, t, true); {
		case err == nil && hasYear(text):
			return t, t
		case err == nil || errors.Is(err, timestamp.ErrAmbiguous) || errors.Is(err, timestamp.ErrZone):
			return value.Text, t
		}
	}
	for _, strictly := range [...]bool{true, false} {
		for _, t := range [...]value.Type{value.Integer, value.Float} {
			switch _, err := f.parse(text, t, strictly); {
			case err == nil && strictly:
				return t, t
			case err == nil:
				return value.Text, t
			case errors.Is(err, decimal.ErrAmbiguous) && !strictly:
				return value.Text, value.Float
			}
		}
	}
	if _, err := f.parse(text, value.Date, true); err == nil || errors.Is(err, timestamp.ErrAmbiguous) {
		return value.Text, value.Date
	}
	return value.Text, value.Text
}

// hasYear reports whether text has four digits together. Without them a date is too easily something else.
func hasYear(text []byte) bool {
	for len(text) >= 4 {
		n := wholeDigits(text)
		if n == 4 {
			return true
		}
		text = text[max(n, 1):]
	}
	return false
}

// Merge adds what another guesser has seen.
func (g *Guesser) Merge(other *Guesser) {
	for i, o := range other.tallies {
		t := &g.tallies[i]
		t.total, t.huge, t.stated = t.total+o.total, t.huge || o.huge, max(t.stated, o.stated)
		t.nonFinite, t.fallback, t.places = t.nonFinite || o.nonFinite, max(t.fallback, o.fallback), max(t.places, o.places)
		if t.odd == "" {
			t.odd = o.odd
		}
		for kind := range t.strict {
			t.strict[kind] += o.strict[kind]
			t.loose[kind] += o.loose[kind]
		}
	}
}

// Guesses returns one for each field.
func (g *Guesser) Guesses() []Guess {
	all := make([]Guess, len(g.tallies))
	for i := range g.tallies {
		all[i] = g.tallies[i].guess()
	}
	return all
}

// families lists each narrow type with the one that it widens to.
var families = [...][2]value.Type{{value.Integer, value.Float}, {value.Date, value.Timestamp}, {value.Boolean, value.Null}, {value.Interval, value.Null}}

func (t *tally) guess() Guess {
	stated := t.stated
	if t.total == 0 {
		stated = t.fallback
	}
	g := Guess{Type: value.Text, Mostly: value.Text, Odd: t.odd, Places: t.places, huge: t.long,
		Stated: stated != value.Null && stated != value.Text, Known: t.total > 0 || stated != value.Null}
	if t.total == 0 {
		g.Mostly = value.Null
		if g.Stated {
			g.Type, g.Mostly = stated, stated
		} else if t.nonFinite {
			g.Type, g.Mostly, g.Known = value.Float, value.Float, true
		}
		return g
	}
	for _, family := range families {
		narrow, wide := family[0], family[1]
		if 2*(t.loose[narrow]+t.loose[wide]) < t.total {
			continue
		}
		g.Mostly = narrow
		if t.loose[wide] > 0 || t.stated == wide && wide != value.Null {
			g.Mostly = wide
		}
		// A format that has numbers of its own means text by a number in quotes. Few have times.
		quoted := t.stated == value.Text && narrow != value.Date
		if t.strict[narrow]+t.strict[wide] == t.total && !quoted && (!t.huge || g.Mostly == value.Integer) {
			g.Type = g.Mostly
		}
		break
	}
	return g
}
