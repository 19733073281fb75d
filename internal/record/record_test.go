package record

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/weirstream/weir/internal/source"
	"github.com/weirstream/weir/internal/streamtest"
)

// decoded is all that came of reading some text. A missing field is "<nil>".
type decoded struct {
	layout *Layout
	rows   [][]string
	faults []string
}

const missing = "<nil>"

func decodeWith(l *Layout, text string) decoded {
	d := decoded{layout: l}
	data, err := l.Rewritten(terminated([]byte(text)[l.skip:]))
	if err != nil {
		d.faults = append(d.faults, err.Error())
	}
	line := int64(1 + strings.Count(text[:l.skip], "\n"))
	_ = new(Reader).Read(l, source.Chunk{Data: data, Line: line}, d.collect)
	return d
}

func (d *decoded) collect(b *Batch) error {
	for i := range b.Len {
		var row []string
		for f := range d.layout.Columns {
			if value := b.Field(f)[i]; value == nil {
				row = append(row, missing)
			} else {
				row = append(row, string(value))
			}
		}
		d.rows = append(d.rows, row)
	}
	for _, f := range b.Faults {
		d.faults = append(d.faults, fmt.Sprintf("%d: %s", b.Line(f), f.Reason))
	}
	return nil
}

func decode(name, text string, spec Spec, fields ...string) (decoded, error) {
	l, err := plan(newSample(name, []byte(text), true), &query{Spec: spec, fields: fields})
	if err != nil {
		return decoded{}, err
	}
	return decodeWith(l, text), nil
}

// String puts | between fields, ; between rows and ! before a fault.
func (d decoded) String() string {
	var parts []string
	for _, row := range d.rows {
		parts = append(parts, strings.Join(row, "|"))
	}
	for _, fault := range d.faults {
		parts = append(parts, "!"+fault)
	}
	return strings.Join(parts, ";")
}

// An example wants a format and what it decodes, or "error" and part of the message.
type example struct {
	name, text, fields string
	spec               Spec
	format, want       string
}

func runExamples(t *testing.T, examples []example) {
	t.Helper()
	for _, e := range examples {
		d, err := decode(e.name, e.text, e.spec, strings.Split(e.fields, ",")...)
		switch {
		case err != nil:
			if e.format != "error" || !strings.Contains(err.Error(), e.want) {
				t.Errorf("%s: %v", e.name, err)
			}
		case d.layout.Format != e.format || d.String() != e.want:
			t.Errorf("%s: got %s %q, want %s %q", e.name, d.layout.Format, d, e.format, e.want)
		}
	}
}

// warnings returns all that reading some text has to say, apart from its faults.
func warnings(t *testing.T, text string, spec Spec, fields ...string) string {
	t.Helper()
	d, err := decode("in", text, spec, fields...)
	if err != nil {
		t.Fatal(err)
	}
	return fmt.Sprint(d.layout.Notes, d.layout.LateNote())
}

const noWarnings = "[] <nil>"

// babble joins n random pieces.
func babble(rng *rand.Rand, n int, pieces ...string) string {
	var b strings.Builder
	for range n {
		b.WriteString(pieces[rng.IntN(len(pieces))])
	}
	return b.String()
}

// FuzzAnyFormat checks that no input, however it is taken, makes a decoder fail.
func FuzzAnyFormat(f *testing.F) {
	for _, text := range []string{combined, "a,b\n1,\"x\ny\"\n", "sep=;\nT\na;b\n1;2", `{"a":{"b":[1]},"path":"\u00e9"}`, "a\tb\n\"x\ty\n", "x y  z\r\n",
		zeekLog, iisLog, albLine, s3Line, haproxyLine, syslog5424, criLog, dockerLog, javaLog, kubectlTable, `{"Records":[{"a":NaN}]}`, "# c\na,b\n#fff,1\n"} {
		f.Add(text, "a")
	}
	f.Fuzz(checkAnyFormat)
}

func TestAnyFormatOnBabble(t *testing.T) {
	rng := streamtest.Rand(1)
	for range 200 {
		checkAnyFormat(t, babble(rng, rng.IntN(30), "a", "1", ",", ", ", ";", "\t", "\n", "\n", "\r", `"`, `" "`, " ", "=", "[", "{", "\u00a0", "\xe9", "#", "  ", "#Fields: ", "$", "%"), "a")
	}
}

func checkAnyFormat(t *testing.T, text, field string) {
	specs := []Spec{{Multiline: true}, {Timed: true}, {Timed: true, Time: []string{"1"}}, {LogFormat: "combined"}, {LogFormat: text}, {Comment: field}, {Tabular: true, Mentioned: []string{field}}}
	for _, format := range Formats()[:len(formats())-1] { // the last two are binary
		specs = append(specs, Spec{Format: format})
	}
	for _, spec := range specs {
		format := spec.Format
		for _, fields := range [][]string{{Whole}, {"2", Whole}, {field}, {List}, {All}, {"-1"}, accessNames} {
			d, err := decode("fuzz", text, spec, fields...)
			if err == nil && format != "words" && d.layout.Format != "json-records" && len(d.rows) > strings.Count(text, "\n")+1 {
				t.Errorf("%s made %d records of %q", format, len(d.rows), text)
			}
		}
	}
}
