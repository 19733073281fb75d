package report

import (
	"unicode/utf8"

	"github.com/weirstream/weir/internal/timestamp"
	"github.com/weirstream/weir/internal/value"
)

// A Draft is rows that have been turned into text, and wait for a Sheet to print them. That is most of the
// work of printing, so each worker can have a draft of its own.
type Draft struct {
	sheet *Sheet // of which it reads only what never changes
	full  func() error
	times []*timestamp.Formatter // for each column of times

	text    []byte // lines of CSV; arrays of JSON, each after a comma; or the cells of a table
	cells   []cell // of a table
	rows    int64
	mangled bool
}

// A cell is the bytes that a cell of a table has, and the columns that it takes on a screen.
type cell struct{ size, width int32 }

// mostDraft is the text at which a draft is full. A block of input seldom makes so much.
const mostDraft = 1 << 20

// NewDraft returns an empty draft. When that holds too much it calls full, which must have it printed.
func (s *Sheet) NewDraft(full func() error) *Draft {
	d := &Draft{sheet: s, full: full, times: make([]*timestamp.Formatter, len(s.table.Types))}
	for i, t := range s.table.Types {
		if t.Temporal() {
			d.times[i] = timestamp.NewFormatter(s.table.Zone)
		}
	}
	return d
}

func (d *Draft) reset() { d.text, d.cells, d.rows = d.text[:0], d.cells[:0], 0 }

// Add adds the first columns of some rows, each as many times as its weight.
func (d *Draft) Add(b *value.Batch) error {
	columns, add := b.Columns[:len(d.times)], (*Draft).appendCells
	if d.sheet.style.Format == "json" {
		add = (*Draft).appendJSON
	} else if d.sheet.style.delimited() {
		add = (*Draft).appendDelimited
	}
	for _, i := range b.Rows {
		for range b.Weight(i) {
			d.text, d.rows = add(d, d.text, columns, i), d.rows+1
			if len(d.text) < mostDraft {
				continue
			} else if err := d.full(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (d *Draft) appendJSON(b []byte, columns []*value.Vector, i int32) []byte {
	b = append(b, ",["...)
	for c, v := range columns {
		switch {
		case v.Nulls[i]:
			b = append(b, "null"...)
		case v.Type == value.Text:
			start := len(b)
			b = appendJSONString(b, value.String(v.Texts[i]))
			// U+FFFD is longer than the byte that it replaces, and no character gets shorter.
			d.mangled = d.mangled || len(b)-start > len(v.Texts[i])+2 && !utf8.Valid(v.Texts[i])
		case v.Type.Numeric() || v.Type == value.Boolean:
			b = appendScalar(b, v, i, nil)
		default:
			b = append(appendScalar(append(b, '"'), v, i, d.times[c]), '"')
		}
		b = append(b, ',')
	}
	b[len(b)-1] = ']'
	return b
}

func (d *Draft) appendDelimited(b []byte, columns []*value.Vector, i int32) []byte {
	style, separator := &d.sheet.style, byte(',')
	if style.Format == "tsv" {
		separator = '\t'
	}
	for c, v := range columns {
		switch {
		case v.Nulls[i]:
		case v.Type == value.Text:
			b = style.appendCell(b, value.String(v.Texts[i]))
		case v.Type == value.Interval && v.Nums[i] < 0:
			b = style.appendCell(b, value.Span(v.Nums[i]))
		default:
			b = appendScalar(b, v, i, d.times[c])
		}
		b = append(b, separator)
	}
	for _, text := range d.sheet.after {
		b = append(append(b, text...), separator)
	}
	b[len(b)-1] = '\n'
	return b
}

func (d *Draft) appendCells(b []byte, columns []*value.Vector, i int32) []byte {
	for c, v := range columns {
		start, wider := len(b), 0 // than it has bytes
		switch {
		case v.Nulls[i]:
			b = append(b, nullLabel...)
		case v.Type != value.Text:
			b = appendScalar(b, v, i, d.times[c])
		case ownLabel(value.String(v.Texts[i])) && string(v.Texts[i]) != nullLabel:
			b = append(b, v.Texts[i]...)
		default:
			text := d.label(value.String(v.Texts[i]))
			b, wider = append(b, text...), width(text)-len(text)
		}
		d.cells = append(d.cells, cell{int32(len(b) - start), int32(len(b) - start + wider)})
	}
	return b
}

func (d *Draft) label(text string) string {
	if d.sheet.table.Verbatim {
		return Visible(text)
	} else if text == nullLabel {
		return inQuotes(text)
	}
	return label(Value{Text: text})
}
