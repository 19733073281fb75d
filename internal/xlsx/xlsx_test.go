package xlsx

import (
	"bytes"
	"encoding/csv"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding/unicode"
)

const (
	testStrings = `<sst><si><t>tea</t></si><si><r><t xml:space="preserve">a </t></r><r><rPr><b/></rPr><t>b</t></r><rPh><t>guide</t></rPh></si><si/>
		<si><t>_x005F_x000D_ _x000A_&lt;&#233;_xD83D__xDE00_"</t></si></sst>`
	testStyles = `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="yyyy\-mm\-dd\ hh:mm"/></numFmts><cellStyleXfs><xf numFmtId="14"/></cellStyleXfs>
		<cellXfs><xf/><xf numFmtId="14"/><xf numFmtId="164"/><xf numFmtId="21"/><xf numFmtId="46"/></cellXfs><dxfs><dxf><numFmt numFmtId="1" formatCode="d"/></dxf></dxfs></styleSheet>`
)

// testParts has one sheet of cells, after a chart.
func testParts(properties, sheet string) map[string]string {
	return map[string]string{
		"_rels/.rels": `<Relationships><Relationship Id="a" Type="http://x/officeDocument" Target="/x/book.xml"/></Relationships>`,
		"x/_rels/book.xml.rels": `<Relationships><Relationship Id="c" Type="http://x/chartsheet" Target="chart.xml"/><Relationship Id="w" Type="http://x/worksheet" Target="../x/a%20b.xml"/>
			<Relationship Id="t" Type="http://x/sharedStrings" Target="strings.xml"/><Relationship Id="s" Type="http://x/styles" Target="styles.xml"/></Relationships>`,
		"x/book.xml":    `<workbook><workbookPr ` + properties + `/><sheets><sheet name="Chart" r:id="c"/><sheet name="P&amp;L" sheetId="2" r:id="w"/></sheets></workbook>`,
		"x/strings.xml": testStrings, "x/styles.xml": testStyles, "x/a b.xml": sheet,
	}
}

func readSheet(parts map[string]string) (text, warnings string, _ error) {
	w, err := Open(func(name string) (io.Reader, error) {
		if part, found := parts[name]; found {
			return strings.NewReader(part), nil
		}
		return nil, fs.ErrNotExist
	})
	if err != nil {
		return "", "", err
	}
	data, err := io.ReadAll(io.LimitReader(w.CSV(w.Sheets[0], func(notes ...error) { warnings += fmt.Sprint(notes) }), 1<<16))
	return string(data), warnings, err
}

func sheetOf(rows string) string { return "<worksheet><sheetData>" + rows + "</sheetData></worksheet>" }

func TestCells(t *testing.T) {
	for cell, want := range map[string]string{
		`<c t="s"><v>0</v></c>`:                         "tea",
		`<c t="s"><v>1</v></c>`:                         "a b",
		`<c t="s"><v>2</v></c>`:                         "",
		`<c t="s"><v>3</v></c>`:                         "\"_x000D_ \n<é😀\"\"\"",
		`<c t="inlineStr"><is><t> a,b</t></is></c>`:     `" a,b"`,
		`<x:c t='str'><x:f>A1</x:f><x:v>7 </x:v></x:c>`: "7 ",
		`<c t="b"><v>1</v></c><c t="b"><v>0</v></c>`:    "true,false",
		`<c t="d" s="1"><v>2024-03-01</v></c>`:          "2024-03-01",
		`<c><f>1+1</f><v>2</v></c>`:                     "2",
		`<c><v>0.30000000000000004</v></c>`:             "0.3",
		`<c><v>3.1415926535897931</v></c>`:              "3.141592653589793",
		`<c><v>1.5E-3</v></c><c><v>2.0</v></c>`:         "0.0015,2",
		`<c><v>12345678901234567890</v></c>`:            "12345678901234567890",
		`<c s="1"><v>45352</v></c>`:                     "2024-03-01",
		`<c s="1"><v>45352.5</v></c>`:                   "2024-03-01 12:00:00",
		`<c s="1"><v>59</v></c><c s="1"><v>61</v></c>`:  "1900-02-28,1900-03-01",
		`<c s="1"><v>-1</v></c>`:                        "-1",
		`<c s="2"><v>45352</v></c>`:                     "2024-03-01 00:00:00",
		`<c s="2"><v>45352.999999999985</v></c>`:        "2024-03-02 00:00:00",
		`<c s="3"><v>0.33680555555555558</v></c>`:       "08:05:00",
		`<c s="4"><v>1.2500057870370371</v></c>`:        "30:00:00.5",
	} {
		got, warnings, err := readSheet(testParts("", sheetOf("<row>"+cell+"</row>")))
		if err != nil || got != want+"\n" || warnings != "" {
			t.Errorf("%s: got %q, %s and %v, want %q", cell, got, warnings, err, want)
		}
	}
}

func TestDatesFrom1904(t *testing.T) {
	got, _, err := readSheet(testParts(`date1904="1"`, sheetOf(`<row><c s="1"><v>43890</v></c><c s="1"><v>0</v></c><c s="3"><v>0.5</v></c></row>`)))
	if want := "2024-03-01,1904-01-01,12:00:00\n"; err != nil || got != want {
		t.Errorf("got %q and %v, want %q", got, err, want)
	}
}

func TestFormatCodes(t *testing.T) {
	for want, codes := range map[meaning][]string{
		plainNumber: {"General", `0.0 "days"`, `#,##0.00\ \h`, `[Red]0.00`, `0.00E+00`, `@`, `_-* #,##0_-`, `[$USD] 0`, `0.0 m`, `General"s"`},
		date:        {"d/m/yy", `[$-409]mmmm\ d\,\ yyyy;@`, "MMM-YY", "mm", `yyyy"年"m"月"`},
		timeOfDay:   {"h:mm AM/PM", "mm:ss.000", "[$-F400]h:mm:ss"},
		dateAndTime: {`yyyy-mm-dd"T"hh:mm:ss.00`, "d mmm h:mm"},
		duration:    {"[h]:mm", "[mm]:ss"},
	} {
		for _, code := range codes {
			if got := meaningOf(code); got != want {
				t.Errorf("%s: got %d, want %d", code, got, want)
			}
		}
	}
}

const sparseSheet = `<worksheet><sheetData><row r="2"><c r="B2"><v>1</v></c><c r="D2"><v>2</v></c><c r="Z2" s="1"/></row><row r="3"/>
	<row r="5"><c r="A5" t="e"><v>#N/A</v></c><c><v>3</v></c><c r="C5"><f>1+1</f><v/></c></row></sheetData>
	<mergeCells><mergeCell ref="A1:D1"/><mergeCell ref="B2:B3"/></mergeCells></worksheet>`

func TestSparseCellsKeepTheirPlaces(t *testing.T) {
	wide, _ := unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(sparseSheet)
	for _, sheet := range []string{sparseSheet, wide} {
		got, warnings, err := readSheet(testParts("", sheet))
		if want := "\n,1,,2\n\n\n,3,,\n"; err != nil || got != want {
			t.Errorf("got %q and %v, want %q", got, err, want)
		}
		for _, place := range []string{": #N/A in A5]", ": C5]", ": B2:B3]"} {
			if !strings.Contains(warnings, place) {
				t.Errorf("%s lacks %s", warnings, place)
			}
		}
	}
}

func TestDamagedSheets(t *testing.T) {
	for sheet, want := range map[string]string{
		"":                                  "XML is damaged",
		"<worksheet><sheetData><row>":       "XML is damaged",
		"<!DOCTYPE a><worksheet/>":          "XML is damaged",
		sheetOf(`<row r="2"/><row r="1"/>`): "out of order",
		sheetOf(`<row><c r="XFE1"/></row>`): "out of range",
		sheetOf(`<row r="9"><c r="AB9" t="s"><v>4</v></c></row>`): "AB9 refers to a text",
		sheetOf(strings.Repeat("x", mostText+1<<20)):              "limit of 16 MB",
	} {
		if _, _, err := readSheet(testParts("", sheet)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60s: got %v, want %q", sheet, err, want)
		}
	}
}

// FuzzWorkbook wants sound CSV from whatever is accepted.
func FuzzWorkbook(f *testing.F) {
	f.Add(sparseSheet, testStrings, testStyles)
	f.Add(sheetOf(`<row><c t="s"><v>3</v></c><c s="2"><v>1.5</v></c><c s="4"><v>2e3</v></c></row>`), testStrings, testStyles)
	f.Fuzz(func(t *testing.T, sheet, shared, styles string) {
		parts := testParts("", sheet)
		parts["x/strings.xml"], parts["x/styles.xml"] = shared, styles
		text, _, err := readSheet(parts)
		if err != nil || len(text) == 1<<16 {
			return
		}
		r := csv.NewReader(strings.NewReader(text))
		r.FieldsPerRecord = -1
		if _, err := r.ReadAll(); err != nil {
			t.Errorf("%q: %v", text, err)
		}
	})
}

// FuzzUsualCell adds a space to the tag of each cell, which leaves the cell to the scanner.
func FuzzUsualCell(f *testing.F) {
	for _, cell := range []string{`"><v>-1.5E-3`, `" s="2"><v>45352.25`, `" t="s"><v>3`, `" t="s"><v>9`, `" s="9" t="e"><v>NA`, `" t="str"><v>_x0041_`, `"><v>`, `" t="b"><v>1`} {
		f.Add("C1" + cell)
	}
	f.Add(`A1"><v>1`)
	f.Fuzz(func(t *testing.T, cell string) {
		read := func(start string) string {
			return fmt.Sprint(readSheet(testParts("", sheetOf(`<row>`+start+`r="B1"><v>1</v></c>`+start+`r="`+cell+`</v></c></row>`))))
		}
		if got, want := read("<c "), read("<c  "); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	})
}

// FuzzScanner compares the scanner with encoding/xml, on the documents that are sound.
func FuzzScanner(f *testing.F) {
	f.Add([]byte(testStrings))
	f.Add([]byte("<?xml version=\"1.0\"?><a:b c='>' d = \"&quot;\">x\r\n<!-- <e> --><![CDATA[<&]]>&#x41;<f/></a:b >"))
	f.Fuzz(func(t *testing.T, document []byte) {
		var want, got []string
		local := func(name xml.Name) string { return name.Local[strings.LastIndex(name.Local, ":")+1:] }
		for d, text := xml.NewDecoder(bytes.NewReader(document)), ""; ; {
			token, err := d.Token()
			if errors.Is(err, io.EOF) && want != nil {
				break
			} else if _, isDirective := token.(xml.Directive); err != nil || isDirective {
				return
			}
			switch token := token.(type) {
			case xml.CharData:
				text += string(token)
			case xml.EndElement:
				want, text = append(want, text, "/"+local(token.Name)), ""
			case xml.StartElement:
				want, text = append(want, text, local(token.Name)), ""
				for _, a := range token.Attr {
					want = append(want, local(a.Name), a.Value)
				}
			}
		}
		s := newScanner(iotest.OneByteReader(bytes.NewReader(document)))
		for s.next() {
			if !s.start {
				got = append(got, string(s.text), "/"+string(s.name))
				continue
			}
			got = append(got, string(s.text), string(s.name))
			for name, value := s.nextAttribute(); name != nil; name, value = s.nextAttribute() {
				got = append(got, string(name), string(appendUnescaped(nil, value)))
			}
		}
		if err := s.failure(); err != nil || !slices.Equal(got, want) {
			t.Errorf("got %q and %v, want %q", got, err, want)
		}
	})
}
