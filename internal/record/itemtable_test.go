package record

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/weirstream/weir/internal/source"
	"github.com/weirstream/weir/internal/streamtest"
)

// readLists returns the lists that a layout makes of text, with | between items and ; after each list, and all that the user is told.
func readLists(l *Layout, text []byte) (lists, told string) {
	_ = new(Reader).Read(l, source.Chunk{Data: text}, func(b *Batch) error {
		for i := range b.Len {
			var items []string
			for _, item := range b.List(i) {
				if item = bytes.TrimSpace(item); len(item) > 0 {
					items = append(items, string(item))
				}
			}
			lists += strings.Join(items, "|") + ";"
		}
		for _, f := range b.Faults {
			told += f.Reason.Error()
		}
		return nil
	})
	for _, note := range append(l.Notes, l.LateNote()) {
		if note != nil {
			told += note.Error()
		}
	}
	return lists, told
}

func listsOf(text string, spec Spec, field string) (lists, told string) {
	l, err := plan(newSample("in", []byte(text), true), &query{Spec: spec, fields: []string{field}})
	if err != nil {
		return "", err.Error()
	}
	return readLists(l, terminated([]byte(text)[l.skip:]))
}

func TestItemTables(t *testing.T) {
	for _, c := range []struct {
		text, want, told string
		spec             Spec
	}{
		// One-hot tables.
		{text: "a,b\nTrue,False\ntrue,TRUE\nFalse,False\n", want: "a;a|b;;"},
		{text: "a\tb\r\n1\t0\r\n1\t1\r\n", want: "a;a|b;"},
		{text: "a;b\n1,0;0,0\n1,0;1,0\n", want: "a;a|b;"},
		{text: "a;b\nWAHR;FALSCH\nWAHR;WAHR\n", want: "a;a|b;"},
		{text: "a, b\nyes, no\nYes, YES\n", want: "a;a|b;"},
		{text: "a,b\nY,N\nN,Y\n", want: "a;b;"},
		{text: "a,b,c\nt,?,t\n?,?,t\n", want: "a|c;c;"},
		{text: "a,b\n1,\n,1\n", want: "a;b;"},
		{text: "a,b\nx,x\n,\n,x\n", want: "a|b;b;", told: "all blank"},
		{text: ",a,b\n0,1,0\n1,1,1\n", want: "a;a|b;"},
		{text: "id,a,b\n0,True,False\n1,True,True\n", want: "a;a|b;"},
		{text: "a,liquid,TransactionID\n1,0,7\n1,1,8\n", want: "a;a|liquid;"},
		{text: "n,a,b\n0,1,0\n1,1,1\n2,0,0\n3,0,1\n", want: "a;a|b;;b;", told: "not taken as items: n"},
		{text: "n,a,b\n1,1,0\n2,1,1\n3,0,0\n", want: "a;a|b;;", told: "not taken as items: n"},
		{text: "a,b,c\n0,2,0\n0,1,0\n1,2,0\n", want: "b;b;a|b;", told: "above 0"},
		{text: "id,a\n1,True\n2,False\n", want: "a;;"},
		{text: "\"a\",\"b\"\n\"1\",TRUE,FALSE\n\"2\",TRUE,NA\n", want: "a;a;"},
		{text: "\"a x\" \"b\"\n\"1\" TRUE FALSE\n\"2\" TRUE TRUE\n", want: "a x;a x|b;"},
		{text: "    a  b\n0   1  0\n1   1  1\n", want: "a;a|b;"},
		{text: "Item1,Item2,Item3\n1,0,0\n1,1,0\n", want: "Item1;Item1|Item2;"},
		{text: "0,1,2\n1,0,0\n1,1,0\n", want: "0;0|1;"},
		{text: "a,b,c\n2,0,0\n0,1,3\n-1,0,0\n", want: "a;b|c;;", told: "above 0"},
		{text: "a,b\n" + strings.Repeat("0,0\n", 250) + "2,0\n", want: strings.Repeat(";", 250) + "a;", told: "above 0"},
		{text: "a,b,total,day\n1,0,3.5,Mon\n1,1,4.5,Mon\n", want: "a;a|b;", told: "not taken as items: total, day"},
		{text: "Sales\n\na,b\n1,0\n1,1\n", want: "a;a|b;", told: "line 3 is taken as the header"},
		{text: "Sales,,\na,b,c\nTrue,False,False\n", want: "a;", told: "line 2 is taken as the header"},
		{text: "a,b\n1,0\na,b\n1,1\n", want: "a;a|b;", told: "repeats the header"},
		{text: "a,b\n1,0\nb,a\n1,1\n", want: "a;a|b;", told: "a header with other columns"},
		{text: "a,b\n1,0\n1,0\n1,0\n1,0\nmaybe,1\n", want: "a;a;a;a;", told: `"maybe" does not say`},
		{text: "a,b\n1,0\n1,0\n1,0\n1\n", want: "a;a;a;", told: "has 2 columns, and it has 1"},
		{text: "1,0,0\n1,1,0\n", told: "has no header"},
		{text: "1,0,0\n1,1,0\n", want: "1;1|2;", spec: Spec{NoHeader: true}},
		{text: "a,b\n1,0\n", told: "leave out --no-header", spec: Spec{NoHeader: true}},
		{text: "a,b\n1,0\n", want: "a|b;1|0;", spec: Spec{Format: "lines"}},
		{text: `{"id":1,"a":1,"b":0}` + "\n" + `{"id":2,"b":1,"a":1}`, want: "a;a|b;"},
		{text: `{"items":["x"],"paid":true,"gift":false}`, told: "name the array"},

		// Numbered headers.
		{text: "Item 1,Item 2\na,b\na,\n", want: "a|b;a;"},
		{text: "Item1 Item2\n1 2\n3\n", want: "1|2;3;"},
		{text: "TID,item_1,item_2\n1,a,b\n2,a\n", want: "a|b;a;"},
		{text: "Item(s),Item 1,Item 2\n2,a,b\n1,a,\n", want: "a|b;a;", told: "not taken as items: Item(s)"},
		{text: "Item2,Item1,Total\na,b,3.5\na,,1\n", want: "a|b;a;", told: "not taken as items: Total"},
		{text: ",0,1\n0,a,b\n1,a,\n", want: "a|b;a;", told: "taken as a header"},
		{text: "V1,V2\na,b\na,NA\n", want: "a|b;a;", told: `"NA" at the end of a row`},
		{text: "Item1,Item2\na,b\nItem1,Item2\nc\n", want: "a|b;c;", told: "repeats the header"},
		{text: "Item1,Item2\na,b\n", want: "Item1|Item2;a|b;", spec: Spec{NoHeader: true}},

		// Lists that only look a little like those.
		{text: "I1,I2,I3\nI1,I2\nI4\n", want: "I1|I2|I3;I1|I2;I4;"},
		{text: "item1,item2\nitem1,item2\nitem1,item2\n", want: "item1|item2;item1|item2;item1|item2;"},
		{text: "0 1 2 3\n4 5\n0 1 6\n", want: "0|1|2|3;4|5;0|1|6;"},
		{text: "1,2,3\n1,2,4\n1,3,4\n", want: "1|2|3;1|2|4;1|3|4;"},
		{text: "a,b\nx,y\nx,y\n", want: "a|b;x|y;x|y;"},
		{text: "a,b,c\nd,,\ne,f,\n", want: "a|b|c;d;e|f;"},
		{text: "2 3\n0 1\n0 1\n", want: "2|3;0|1;0|1;", told: "are counted as items"},
	} {
		got, told := listsOf(c.text, c.spec, List)
		if got != c.want || !strings.Contains(told, c.told) || c.told == "" && told != "" {
			t.Errorf("%q gave %q and %q, want %q and %q", c.text, got, told, c.want, c.told)
		}
	}
}

// Numbered items, as the FIMI files have them, are never taken for a table, even if 0 and 1 are the commonest.
func TestNumberedItemsAreLists(t *testing.T) {
	rng := streamtest.Rand(1)
	for range 2000 {
		separator, items, text, want := []string{" ", ","}[rng.IntN(2)], 2+rng.IntN(8), "", ""
		for range 1 + rng.IntN(6) {
			var basket []string
			for item := range items {
				if rng.IntN(3) > 0 || item == items-1 && basket == nil {
					basket = append(basket, fmt.Sprint(item))
				}
			}
			text, want = text+strings.Join(basket, separator)+"\n", want+strings.Join(basket, "|")+";"
		}
		if got, told := listsOf(text, Spec{}, List); got != want {
			t.Fatalf("%q gave %q and %q", text, got, told)
		}
	}
}

func TestListsSplitByText(t *testing.T) {
	for separator, text := range map[string]string{"/": "a b/c\nc\n", "::": "Item1::Item2\na b::c\nc\n", "·": "a b·c\r\n\r\nc"} {
		if got, told := listsOf(text, Spec{}, ListSplitBy(separator)); got != "a b|c;c;" || told != "" {
			t.Errorf("%q gave %q and %q", text, got, told)
		}
	}
}

func TestOneHotParquet(t *testing.T) {
	type row struct {
		ID    int64 `parquet:"id"`
		Bread bool  `parquet:"bread"`
		Milk  int32 `parquet:"milk"`
	}
	var file bytes.Buffer
	if err := parquet.Write(&file, []row{{7, true, 0}, {8, true, 1}, {9, false, 0}}); err != nil {
		t.Fatal(err)
	}
	v, err := NewSurvey(t.Context(), source.Memory("in", file.Bytes()), Spec{}, []string{List})
	if err != nil {
		t.Fatal(err)
	}
	l, err := v.Plan(Spec{}, []string{List}, nil)
	if err != nil {
		t.Fatal(err)
	}
	var text bytes.Buffer
	if _, err := text.ReadFrom(l.lines(nil)); err != nil {
		t.Fatal(err)
	}
	if got, told := readLists(l, text.Bytes()); got != "bread;bread|milk;;" || told != "" {
		t.Errorf("got %q and %q", got, told)
	}
}

func checkLists(t *testing.T, text, separator string) {
	for _, spec := range []Spec{{}, {NoHeader: true}, {Separator: ","}} {
		if lists, _ := listsOf(strings.ReplaceAll(text, ";", ","), spec, ListSplitBy(separator)); strings.Count(lists, ";") > strings.Count(text, "\n")+1 {
			t.Errorf("%q gave %q", text, lists)
		}
	}
}

func FuzzItemTables(f *testing.F) {
	for _, text := range []string{",a,b\n0,True,False\n", "id Item1 Item2\n1 a NA\n", "\"a\"\n\"1\" 1 0\n", `{"a":1,"b":0}`} {
		f.Add(text, "")
		f.Add(text, "::")
	}
	f.Fuzz(checkLists)
}

func TestItemTablesOnBabble(t *testing.T) {
	rng := streamtest.Rand(2)
	for range 3000 {
		checkLists(t, babble(rng, rng.IntN(20), "id,", "Item1,Item2", "a", "1", "0", "1,0", "True", "x", ",", ",", " ", "\n", "\n", `"`), []string{"", "", ",", "::"}[rng.IntN(4)])
	}
}

// A batch that was sent as plain lines keeps its header among its records.
func TestOneHotPage(t *testing.T) {
	p, err := NewPage("in", []byte("a,b\n1,0\n1,1\n"), Spec{}, false)
	if err != nil {
		t.Fatal(err)
	}
	l, err := p.Plan("in", Spec{}, []string{List})
	if err != nil {
		t.Fatal(err)
	}
	if got, _ := readLists(l, p.Body); got != "a;a|b;" {
		t.Errorf("got %q", got)
	}
}
