package record

import (
	"bytes"
	"context"
	"encoding/hex"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"

	"github.com/weirstream/weir/internal/source"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// readFile takes data through all of source and record. Notes follow the rows.
func readFile(t testing.TB, data []byte, spec Spec, fields ...string) (d decoded, err error) {
	path := filepath.Join(t.TempDir(), "input")
	must(0, os.WriteFile(path, data, 0o600))
	in := must(must(source.Stat(path)).Open(new(atomic.Int64)))
	defer in.Close()
	if d.layout, err = inspect(t.Context(), in, spec, fields); err != nil {
		return d, err
	}
	var r Reader
	err = source.NewCrew(1).Read(t.Context(), in, d.layout.Cut, func(_ int, c source.Chunk) error { return r.Read(d.layout, c, d.collect) })
	if d.layout.Form.Binary { // it has been read as lines, and must give the same as columns
		scanned, scanErr := scanFile(t, path, spec, 1, fields...)
		if fmt.Sprint(scanErr) != fmt.Sprint(err) || err == nil && scanned.String() != d.String() {
			t.Errorf("as columns it is %.200q, %v, and as lines %.200q, %v", scanned, scanErr, d, err)
		}
	}
	if note := d.layout.LateNote(); note != nil {
		d.faults = append(d.faults, note.Error())
	}
	if n := in.Undecoded(); n > 0 {
		d.faults = append(d.faults, fmt.Sprint(n, " undecoded"))
	}
	return d, err
}

const plainTable = "k,v\na,1\nb,2\n"

func packed() map[string][]byte {
	pack := func(open func(io.Writer) io.WriteCloser) []byte {
		var b bytes.Buffer
		w := open(&b)
		must(io.WriteString(w, plainTable))
		must(0, w.Close())
		return b.Bytes()
	}
	return map[string][]byte{
		"gzip":  pack(func(w io.Writer) io.WriteCloser { return gzip.NewWriter(w) }),
		"zstd":  pack(func(w io.Writer) io.WriteCloser { return must(zstd.NewWriter(w)) }),
		"xz":    pack(func(w io.Writer) io.WriteCloser { return must(xz.NewWriter(w)) }),
		"bzip2": must(hex.DecodeString("425a683931415926535936681cfb000005598000100004300030080100200022069a7a10c08173f0a2f20bb9229c28481b340e7d80")), // Go cannot write it
	}
}

func TestCompression(t *testing.T) {
	for name, data := range packed() {
		if d, err := readFile(t, append(bytes.Clone(data), data...), Spec{}, "v"); err != nil || d.String() != "1;2;1;2;!4: it repeats the header" {
			t.Errorf("%s, two members: got %v, %v", name, d, err)
		}
		for size := 6; size < 2*len(data); size++ {
			_, err := readFile(t, bytes.Repeat(data, 2)[:size], Spec{}, "v")
			if size != len(data) && (err == nil || !strings.Contains(err.Error(), "input: the "+name+" data is")) {
				t.Errorf("%s, cut to %d of %d bytes: got %v", name, size, len(data), err)
			}
		}
	}
}

func TestEncodingsAndLineEnds(t *testing.T) {
	wide := func(text string, width int, big bool) (out string) {
		for _, r := range text {
			unit := []byte{byte(r), byte(r >> 8), 0, 0}[:width]
			if big {
				unit = []byte{0, 0, byte(r >> 8), byte(r)}[4-width:]
			}
			out += string(unit)
		}
		return out
	}
	const text, want = "clé,v\r\ncafé,1\r\n€,2", "café;€"
	late := "k,v\n" + strings.Repeat("\n", 70_000)
	for name, c := range map[string]struct{ data, field, encoding, want string }{
		"UTF-8 mark":         {"\ufeff" + text, "clé", "", want},
		"joined files":       {"\ufeff" + text + "\n\ufeff" + text, "clé", "", want + ";" + want + ";!4: it repeats the header"},
		"joined JSON":        {strings.Repeat("\ufeff{\"k\":1}\n", 3), "k", "", "1;1;1"},
		"padded gzip":        {string(packed()["gzip"]) + "\x00\x00\x00", "k", "", "a;b"},
		"UTF-16LE":           {wide("\ufeff"+text, 2, false), "clé", "", want},
		"UTF-16BE":           {wide("\ufeff"+text, 2, true), "clé", "latin1", want},
		"UTF-16, no mark":    {wide(text, 2, false), "clé", "", want},
		"UTF-16BE, no mark":  {wide(text, 2, true), "clé", "", want},
		"UTF-32":             {wide("\ufeff"+text, 4, false), "clé", "", want},
		"half a pair":        {wide("\ufeffk\n", 2, false) + "\x00\xd8", "k", "", "\ufffd;!1 undecoded"},
		"Windows-1252":       {"cl\xe9,v\ncaf\xe9,1\n\x80,2\n\x81,3", "clé", "", want + ";\u0081;!" + legacyNote},
		"Windows-1252, late": {late + "x,0\ncaf\xe9,1\n\x80,2", "k", "", "x;" + want + ";!" + legacyNote},
		"named":              {"k,v\n\xe4\xe0,1", "k", "cp1251", "да"},
		"a stray in UTF-8":   {"k,v\ncafé,1\ncaf\xe9,2", "k", "", "café;caf\xe9"},
		"strays in a log":    {"\xff\xfe a\ncaf\xe9\n", Whole, "", "\xff\xfe a;caf\xe9"},
		"CR":                 {"k,v\ra,\"x\ny\"\rb,2\r", "v", "", "x\ny;2"},
		"CR within lines":    {"10%\r20%\r30%\ndone\n", Whole, "", "10%\r20%\r30%;done"},
	} {
		if d, err := readFile(t, []byte(c.data), Spec{Encoding: c.encoding}, c.field); err != nil || d.String() != c.want {
			t.Errorf("%s: got %q, %v", name, d, err)
		}
	}
}

func TestWhatCannotBeRead(t *testing.T) {
	for want, data := range map[string]string{
		"zip archive or workbook is cut": "PK\x03\x04\x14\x00[Content_Types].xml",
		"is a workbook":                  "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\x00",
		"weir merge":                     "\x89WEIR\r\n\x00",
		"cannot read it as Parquet":      "PAR1\x15\x00",
		"longer than the limit of 16 MB": strings.Repeat("x", 17<<20),
	} {
		if _, err := readFile(t, []byte(data), Spec{}, Whole); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestLongRecords(t *testing.T) {
	long := strings.Repeat("x", 1<<20)
	for field, text := range map[string]string{
		Whole: long + "\nb\n", "2": "a " + long + "\na b", "k": "k,v\n\"" + long + "\",1\nb,2", "j": `[{"j":"` + long + `"},{"j":"b"}]`,
	} {
		if d, err := readFile(t, []byte(text), Spec{}, field); err != nil || d.String() != long+";b" {
			t.Errorf("field %s: %d rows, %v", field, len(d.rows), err)
		}
	}
}

// FuzzFile starts from every container, and checks only that nothing panics or hangs.
func FuzzFile(f *testing.F) {
	for _, data := range packed() {
		f.Add(data)
	}
	f.Add(testCapture(false))
	f.Add(testCapture(true))
	f.Add([]byte("\xff\xfek\x00\r\x00"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if d, err := readFile(t, data, Spec{}, "1", "2", "5"); err == nil && d.layout.Format == "" {
			t.Error("no format and no error")
		}
	})
}

func inspect(ctx context.Context, in *source.Input, spec Spec, fields []string) (*Layout, error) {
	v, err := NewSurvey(ctx, in, spec, fields)
	if err != nil {
		return nil, err
	}
	l, err := v.Plan(spec, fields, nil)
	if err == nil {
		v.Begin(ctx, l)
	}
	return l, err
}

const legacyNote = "some lines are not UTF-8, and were read as Windows-1252; give --encoding if that is wrong"
