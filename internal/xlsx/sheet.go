package xlsx

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/message"
)

// These are the limits of the format, apart from rows, of which some programs write more than Excel's million.
const (
	mostColumns = 1 << 14
	mostRows    = 1 << 24
)

const rowDepth = 3 // within worksheet and sheetData

// A sheetReader turns the XML of a sheet into CSV.
type sheetReader struct {
	*Workbook
	sheet   Sheet
	xml     *scanner
	shared  sharedStrings
	formats []meaning
	warn    func(...error)

	out, rest []byte
	err       error
	row       int // from 1
	column    int // of the last cell, from 1
	filled    int // the last column of the row that has been written
	width     int // of the widest row so far
	value     []byte

	failed, uncomputed, merged tally
}

// A tally counts the cells of one sort, and describes the first.
type tally struct {
	count int
	first string
}

func (t *tally) add(describe func() string) {
	if t.count == 0 {
		t.first = describe()
	}
	t.count++
}

// CSV returns the cells of a sheet, from A1 on and with an empty line for an empty row.
// When it reaches the end, it gives warn what could not be had from them.
func (w *Workbook) CSV(sheet Sheet, warn func(...error)) io.Reader {
	return &sheetReader{Workbook: w, sheet: sheet, warn: warn}
}

func (r *sheetReader) Read(p []byte) (int, error) {
	if r.xml == nil && r.err == nil {
		r.err = r.begin()
	}
	if len(r.rest) == 0 {
		for r.out = r.out[:0]; r.err == nil && len(r.out) < 16<<10; {
			r.err = r.step()
		}
		r.rest = r.out
	}
	if len(r.rest) == 0 {
		return 0, r.err
	}
	n := copy(p, r.rest)
	r.rest = r.rest[n:]
	return n, nil
}

func (r *sheetReader) begin() (err error) {
	if r.shared, err = r.readStrings(); err != nil {
		return err
	}
	if r.formats, err = r.readStyles(); err != nil {
		return err
	}
	r.xml, err = r.open(r.sheet.part)
	return err
}

// step reads a cell, or else one tag.
func (r *sheetReader) step() error {
	usual, err := r.usualCell()
	switch s := r.xml; {
	case usual:
	case !s.next():
		if err = s.failure(); err == nil {
			r.end()
			return io.EOF
		}
	case s.depth == rowDepth+1 && s.opens("c"):
		err = r.cell()
	case s.depth == rowDepth && s.opens("row"):
		err = r.beginRow()
	case s.depth == rowDepth-1 && s.closes("row"):
		if r.filled > 0 {
			r.moveTo(r.width)
		}
		r.out = append(r.out, '\n')
	case s.opens("mergeCell"):
		// Cells that are merged across a row are nearly always a title.
		if from, to, _ := strings.Cut(s.attribute("ref"), ":"); to != "" && strings.TrimLeft(from, letters) != strings.TrimLeft(to, letters) {
			r.merged.add(func() string { return from + ":" + to })
		}
	}
	if err != nil {
		return message.Errorf("cannot read the sheet %q at row %d: %w", r.sheet.Name, max(r.row, 1), err)
	}
	return nil
}

const letters = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"

var errOrder = errors.New("its rows or cells are out of order, or out of range")

func (r *sheetReader) beginRow() error {
	r.row, r.column, r.filled = r.row+1, 0, 0
	for name, value := r.xml.nextAttribute(); name != nil; name, value = r.xml.nextAttribute() {
		if string(name) != "r" {
			continue
		}
		row := wholeNumber(value)
		if row < r.row || row > mostRows {
			return errOrder
		}
		for ; r.row < row; r.row++ {
			r.out = append(r.out, '\n')
		}
		break
	}
	return nil
}

// wholeNumber returns -1 for text that is not one.
func wholeNumber(text []byte) (n int) {
	if len(text) == 0 || len(text) > 9 {
		return -1
	}
	for _, c := range text {
		if c-'0' > 9 {
			return -1
		}
		n = 10*n + int(c-'0')
	}
	return n
}

// columnOf returns the column of a reference such as AB12, from 1.
func columnOf(reference []byte) (column int) {
	for _, c := range reference[:min(len(reference), 4)] {
		if c|0x20-'a' >= 26 {
			break
		}
		column = 26*column + int(c|0x20-'a') + 1
	}
	return column
}

// place returns the reference of the last cell.
func (r *sheetReader) place() string {
	place := strconv.Itoa(r.row)
	for n := r.column; n > 0; n = (n - 1) / 26 {
		place = letters[(n-1)%26:][:1] + place
	}
	return place
}

// moveTo writes the commas that come before a column.
func (r *sheetReader) moveTo(column int) {
	for r.filled = max(r.filled, 1); r.filled < column; r.filled++ {
		r.out = append(r.out, ',')
	}
	r.width = max(r.width, column)
}

// A cellType is how the value of a cell is stored.
type cellType uint8

const (
	numberCell cellType = iota
	sharedCell
	booleanCell
	errorCell
	textCell // inline, the result of a formula, or a date in ISO 8601
)

func typeOf(name []byte) cellType {
	switch string(name) {
	case "n", "":
		return numberCell
	case "s":
		return sharedCell
	case "b":
		return booleanCell
	case "e":
		return errorCell
	}
	return textCell
}

func (r *sheetReader) cell() error {
	s, column, kind, format := r.xml, r.column+1, numberCell, plainNumber
	for name, value := s.nextAttribute(); name != nil; name, value = s.nextAttribute() {
		switch string(name) {
		case "r":
			column = columnOf(value)
		case "t":
			kind = typeOf(value)
		case "s":
			if style := wholeNumber(value); style >= 0 && style < len(r.formats) {
				format = r.formats[style]
			}
		}
	}
	if column <= r.column || column > mostColumns {
		return errOrder
	}
	r.column, r.value = column, r.value[:0]
	formula := false
	for depth := s.depth; s.depth >= depth && s.next(); {
		switch {
		case s.closes("v"):
			r.value = append(r.value[:0], unescapeCodes(s.text)...)
		case s.opens("is"):
			r.value, kind = appendRichText(r.value[:0], s), textCell
		case s.opens("f"):
			formula = true
		}
	}
	if kind != textCell {
		r.value = bytes.TrimSpace(r.value)
	}
	if len(r.value) > 0 {
		return r.write(kind, format)
	} else if formula && kind != textCell {
		r.uncomputed.add(r.place)
	}
	return nil
}

func (r *sheetReader) write(kind cellType, format meaning) error {
	r.moveTo(r.column)
	switch kind {
	case numberCell:
		r.out = r.appendNumber(r.out, r.value, format)
	case sharedCell:
		i := wholeNumber(r.value)
		if i < 0 || i >= len(r.shared.ends) {
			return message.Errorf("%s refers to a text that the workbook lacks", r.place())
		}
		r.out = appendText(r.out, r.shared.at(i))
	case booleanCell:
		r.out = strconv.AppendBool(r.out, isTrue(string(bytes.ToLower(r.value))))
	case errorCell:
		r.failed.add(func() string { return string(r.value[:min(len(r.value), 20)]) + " in " + r.place() })
	case textCell:
		r.out = appendText(r.out, r.value)
	}
	return nil
}

// appendText also quotes a text such as 1.234, whose point, unlike that of a number, may group thousands.
func appendText(to, text []byte) []byte {
	if len(text) == 0 || text[0] != ' ' && !slices.ContainsFunc(text, needsQuotes) && !decimal.IsPointed(bytes.TrimSpace(text)) {
		return append(to, text...)
	}
	return append(append(append(to, '"'), bytes.ReplaceAll(text, []byte(`"`), []byte(`""`))...), '"')
}

func needsQuotes(c byte) bool { return c <= ',' && (c == ',' || c == '"' || c == '\r' || c == '\n') }

func (r *sheetReader) end() {
	for _, sort := range []struct {
		tally
		text string
	}{
		{r.failed, "cells that hold an error are read as empty"},
		{r.uncomputed, "formulas that have no stored result are read as empty, until a spreadsheet has opened and saved the file"},
		{r.merged, "merged cells have their value only in the first row, and are empty below it"},
	} {
		if sort.count == 1 {
			r.warn(message.Errorf("%s: %s", sort.text, sort.first))
		} else if sort.count > 1 {
			r.warn(message.Errorf("%s: %s and %d more", sort.text, sort.first, sort.count-1))
		}
	}
}
