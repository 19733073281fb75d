package record

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/weirstream/weir/internal/scan"
	"github.com/weirstream/weir/internal/streamtest"
)

func TestTables(t *testing.T) {
	runExamples(t, []example{
		{"names", "Date, Product \r\n1,tea\r\n2,\"a,\"\"b\"\"\"\r\n", "product", Spec{}, "csv", `tea;a,"b"`},
		{"one column", "name\nann\n\"\"\nname\n", "name", Spec{}, "csv", "ann;;name"},
		{"number", "a,b\nx,1\ny,2\n", "2", Spec{}, "csv", "1;2"},
		{"a name wins over a number", "2,1\nx,y\n", "1", Spec{}, "csv", "y"},
		{"an exact name wins", "a,A\nx,y\n", "A", Spec{}, "csv", "y"},
		{"same name twice", "a,a\nx,y\n", "a", Spec{}, "error", "choose one by its number, 1 or 2"},
		{"unknown", "Date,Order,Product\n1,2,x\n", "Prodcut", Spec{}, "error", `unknown has no column "Prodcut"; did you mean "Product"? (columns: Date, Order, Product)`},
		{"a value is no header", "a,b\nx,y\nz,w\n", "x", Spec{}, "error", `no column "x"`},
		{"too far", "a,b\n1,2\n", "3", Spec{}, "error", `no column "3"`},
		{"evidently no header", "tea,1\nmilk,2\ntea,3\n", "1", Spec{}, "csv", "tea;milk;tea"},
		{"told no header", "a,b\nx,1\n", "1", Spec{NoHeader: true}, "csv", "a;x"},
		{"no header, no names", "a,b\nx,1\n", "a", Spec{NoHeader: true}, "error", "has no header"},
		{"semicolons", "k;v\nx;1,5\ny;2,5\n", "v", Spec{}, "csv", "1,5;2,5"},
		{"pipes", "k|v\nx, y|1\n", "k", Spec{}, "csv", "x, y"},
		{"sep line", "sep=:\nk:v\nx,y:1\n", "k", Spec{}, "csv", "x,y"},
		{"given separator", "root:x:0\n", "3", Spec{Separator: ":", NoHeader: true}, "csv", "0"},
		{"tabs", "k\tv\n\"a\tb\"\t1\n\t2\n", "k", Spec{}, "tsv", "a\tb;"},
		{"tabs, and quotes that mean nothing", "k\tv\n\"Weird Al\" Y\t1\n\"open\t2\nx\t3\n", "k", Spec{}, "tsv", `"Weird Al" Y;"open;x`},
		{"titles", "Product\n\nMade today,,\nDate,Product,Qty\n1,tea,2\n3,jam,4\n", "Product", Spec{}, "csv", "tea;jam"},
		{"titles and a number.csv", "Sales\nDate,Product,Qty\n1,tea,2\n3,jam,4\n", "2", Spec{}, "csv", "tea;jam"},
		{"empty and ragged", "a,b\n,\n\n1\n1,2,\n1,2,3\n", "b", Spec{}, "csv", "<nil>;2;2;!6: it has 3 cells, and the header has 2"},
		{"empty row in a grid", "a,b\n1,2\n,\n3,4\n", "a", Spec{}, "csv", "1;3"},
		{"header again", "a,b\n1,2\na,b\n3,4\n", "a", Spec{}, "csv", "1;3;!3: it repeats the header"},
		{"inches", "a,b\n5\" disk,1\n\"x\" ,2\n", "a", Spec{}, "csv", `5" disk;x`},
		{"bad quotes", "a,b\n\"x\"y,1\nz,2\n", "a", Spec{}, "csv", "z;!2: text follows the closing quote of a cell"},
		{"open quote", "a,b\nx,1\n\"y,2\nz,3\n", "a", Spec{}, "csv", "x;!3: a quoted cell is never closed"},
		{"grep keeps lines", "a,b\n\"x\ny\",1\n\"z\"!,2\nw,3\n", "a", Spec{GrepV: []string{"y"}}, "csv", "w;!4: text follows the closing quote of a cell"},
		{"a space after each comma", "a, b\nx, \"y,\nz\"\nx,  w\n", "b", Spec{}, "csv", "y,\nz; w"},
		{"spaces are otherwise data", "a,b\nx, y\n", "b", Spec{}, "csv", " y"},
		{"numbers are no header", "5,1,3\n7,2,4\n7,3,4\n", "1", Spec{}, "csv", "5;7;7"},
		{"nor is a row that comes again", "ann,red\nbob,blue\nann,red\n", "1", Spec{}, "csv", "ann;bob;ann"},
		{"ragged, by number", "id,name\n1,Ann\n2,Bob Ray\n3,Cy,x\n4\n", "2", Spec{}, "csv", "Ann;Bob Ray;Cy;<nil>;!4: it has 3 cells, and the header has 2"},
		{"a title with a comma", "Sales, 2024\n\nname,qty,price\na,1,2\nb,3,4\n", "1", Spec{}, "csv", "a;b"},
		{"a title as wide as the table", "Account,A7\n\nname,city\na,x\n", "name", Spec{}, "csv", "a"},
		{"a title with the name", "Filter:,Region,North\nName,Region,Qty\na,N,2\n", "Region", Spec{}, "csv", "N"},
		{"stray quotes", "k\tv\na\t\"b\nc\td\ne\t5\"\n", "k", Spec{}, "tsv", "a;!2: a quoted cell runs over lines that look like rows of their own; is its quote a stray?"},
		{"whole rows", "a,b\nx,1\n", "0,b", Spec{}, "csv", "x,1|1"},
		{"empty.csv", "", "a", Spec{}, "lines", ""},
	})
}

func TestCSVSpectrum(t *testing.T) {
	root := streamtest.Data(t, "csv-spectrum")
	paths, _ := filepath.Glob(filepath.Join(root, "csvs", "*.csv"))
	if len(paths) < 11 {
		t.Fatalf("found only %v", paths)
	}
	for _, path := range paths {
		text, _ := os.ReadFile(path)
		expected, _ := os.ReadFile(filepath.Join(root, "json", strings.TrimSuffix(filepath.Base(path), "csv")+"json"))
		var want []map[string]string
		if err := json.Unmarshal(expected, &want); err != nil {
			t.Fatal(err)
		}
		names := slices.Sorted(maps.Keys(want[0]))
		d, err := decode("standard input", string(text), Spec{}, names...)
		var got []map[string]string
		for _, row := range d.rows {
			got = append(got, map[string]string{})
			for i, name := range names {
				got[len(got)-1][name] = row[i]
			}
		}
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %v, %v", path, got, err)
		}
	}
}

func checkCSV(t *testing.T, text string) {
	t.Helper()
	d, err := decode("", text, Spec{Format: "csv", Separator: ",", NoHeader: true}, "1", "2", "3")
	if err != nil || d.layout.skip > 0 {
		return
	}
	// Both ways of finding the ends of records must agree on every prefix.
	commas := d.layout.framing.(dialect)
	for end := max(0, len(text)-100); end <= len(text); end++ {
		if back, forth := commas.whole([]byte(text[:end])), commas.wholeForwards([]byte(text[:end])); back != forth {
			t.Fatalf("%q is cut at %d and at %d", text[:end], back, forth)
		}
	}
	r := csv.NewReader(strings.NewReader(text))
	r.FieldsPerRecord = -1
	records, err := r.ReadAll()
	if err != nil || commas.padded || strings.Contains(text, "\r") || strings.Contains(strings.ToLower(text), "total") { // the library rewrites CRLF inside cells
		return
	}
	var want [][]string
	for _, cells := range records {
		if strings.Trim(strings.Join(cells, ""), " \t") != "" {
			want = append(want, append(cells, missing, missing)[:3])
		}
	}
	got := slices.DeleteFunc(d.rows, func(row []string) bool { return row[1] == missing && blank([]byte(row[0])) })
	if len(d.faults) > 0 || len(got)+len(want) > 0 && !reflect.DeepEqual(got, want) {
		t.Fatalf("%q: got %q, want %q", text, d, want)
	}
}

func TestCSVAgainstTheLibrary(t *testing.T) {
	rng := streamtest.Rand(1)
	for range 3000 {
		checkCSV(t, babble(rng, rng.IntN(40), "a", ",", ",", "\n", `"`, `""`, `,"`, "\"\n", " "))
	}
	for range 100 {
		var text strings.Builder
		w, pieces := csv.NewWriter(&text), []string{"a", "bc", "1", ",", `"`, "\n"}[:3+3*rng.IntN(2)]
		for range rng.IntN(3000) {
			_ = w.Write([]string{babble(rng, rng.IntN(4), pieces...), babble(rng, rng.IntN(4), pieces...), "x"})
		}
		w.Flush()
		checkCSV(t, text.String())
	}
}

// checkGrid holds the fast way through a table to the general one, and reports whether the text took the fast way.
func checkGrid(t *testing.T, text string, separator byte, oneLine bool) bool {
	t.Helper()
	data := terminated([]byte(text))
	read := func(decode func(*cellDecoder, []uint32, *Batch)) string {
		l := &Layout{Columns: []string{"1", "2", "3"}}
		d := &cellDecoder{dialect: dialect{separator: separator, quotes: true, oneLine: oneLine}, layout: l, header: []byte(`"a",a`), width: 2,
			wanted: []numbered{{0, 0}, {1, 1}, {2, 2}}}
		if separator != ',' {
			d.width, d.header = 0, nil
		}
		b, out := &Batch{data: data}, decoded{layout: l}
		b.reset(3, len(data)+1)
		decode(d, scan.Find(data, d.marks(), nil), b)
		_ = out.collect(b)
		return fmt.Sprintf("%q %v %v", out.rows, out.faults, b.spans[:b.Len])
	}
	var fast bool
	got := read(func(d *cellDecoder, marks []uint32, b *Batch) { fast = d.decodeGrid(data, marks, b) })
	if want := read(func(d *cellDecoder, marks []uint32, b *Batch) { d.decodeRows(data, marks, b) }); fast && got != want {
		t.Fatalf("%q: got %s, want %s", text, got, want)
	}
	return fast
}

func TestGridAgainstRows(t *testing.T) {
	rng, fast := streamtest.Rand(2), 0
	for range 10000 {
		separator, width := babble(rng, 1, ",", ";", "\t"), 1+rng.IntN(3)
		var text string
		for range 1 + rng.IntN(8) {
			cells := make([]string, width)
			for i := range cells {
				cells[i] = babble(rng, 1+rng.IntN(3), "a", "b", "some more text", "")
				if rng.IntN(2) == 0 {
					cells[i] = `"` + cells[i] + babble(rng, rng.IntN(3), separator, `""`, "\n", "\r", " ") + `"`
				}
			}
			text += strings.Join(cells, separator) + babble(rng, 1, "\n", "\r\n")
		}
		at := rng.IntN(len(text))
		text = text[:at] + babble(rng, rng.IntN(2), `"`, `""`, separator, "\n", "\r", " ") + text[at:]
		fast += count(checkGrid(t, text, separator[0], rng.IntN(4) == 0) && strings.Contains(text, `"`))
	}
	if fast < 1000 {
		t.Errorf("only %d quoted tables took the fast way", fast)
	}
}

func FuzzGrid(f *testing.F) {
	f.Add("a,\"b\n\"\"c\"\"\"\r\n1,2\n", false)
	f.Fuzz(func(t *testing.T, text string, oneLine bool) {
		checkGrid(t, text+"\n", ',', oneLine)
		checkGrid(t, text+"\n", '\t', oneLine)
	})
}

func FuzzCSV(f *testing.F) {
	f.Add("a,\"b\n\"\"c\"\"\",d\n1,2\n")
	f.Fuzz(checkCSV)
}
