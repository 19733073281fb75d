package record

import (
	"bytes"
	"errors"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
)

// Mark returns the decimal mark that the first values of a field call for. It is not for those of which [Layout.OwnPoint] is true.
func (l *Layout) Mark(field int) decimal.Mark { return l.Marks(field, field+1)[0] }

// Marks is Mark for the fields from one up to another. It decodes the first records only once for them all.
func (l *Layout) Marks(from, to int) []decimal.Mark {
	marks, found := make([]decimal.Mark, to-from), make([]markEvidence, to-from)
	var open []int
	for field := from; field < to; field++ {
		if l.Computed[field] || l.StoresNumbers(field) {
			marks[field-from] = decimal.Point
		} else {
			open = append(open, field)
		}
	}
	if open == nil {
		return marks
	}
	l.Peek(func(b *Batch) {
		for _, field := range open {
			for _, text := range b.Field(field) {
				found[field-from].add(text, l.OwnPoint(field, text))
			}
		}
	})
	for _, field := range open {
		marks[field-from] = l.chooseMark(&found[field-from])
	}
	return marks
}

// markEvidence is what the first values of a field say of its decimal mark.
type markEvidence struct {
	votes    [decimal.Unknown + 1]int
	doubtful []byte
	clear    bool // some value is a number whatever the mark
	points   bool // in the format's own numbers, which say less of a text than other texts do
}

func (e *markEvidence) add(text []byte, ownPoint bool) {
	if ownPoint {
		e.points = e.points || decimal.Evidence(text) == decimal.Point
		return
	}
	e.votes[decimal.Evidence(text)]++
	if _, err := decimal.Parse(text, decimal.Unknown); errors.Is(err, decimal.ErrAmbiguous) {
		e.doubtful = bytes.Clone(text)
	} else if err == nil {
		e.clear = true
	}
}

func (l *Layout) chooseMark(e *markEvidence) decimal.Mark {
	votes, doubtful := &e.votes, e.doubtful
	switch {
	case (e.points || votes[decimal.Point] > 0) && votes[decimal.Comma] == 0:
		return decimal.Point
	case votes[decimal.Comma] > 0 && votes[decimal.Point] == 0:
		return decimal.Comma
	case bytes.Contains(doubtful, []byte("€")):
		return decimal.Unknown
	case doubtful != nil && e.clear && l.mark == decimal.LikelyPoint && votes[decimal.Point] == 0:
		l.note(message.Errorf("the point in numbers such as %q is taken as a decimal point; give %s if it groups thousands", doubtful, option.Decimal.Is("comma")))
	}
	return l.mark
}

// StoresNumbers reports whether a field is a numeric column of a binary format.
func (l *Layout) StoresNumbers(field int) bool {
	return l.Form.Binary && l.Types[field].Numeric() && !l.Computed[field]
}

// OwnPoint reports whether a value has a decimal point because JSON or a workbook holds it as a number,
// so that neither the other values nor an option can give it another mark. The text must be
// the batch's own and not a copy, since what follows it there tells whether it was in quotes.
func (l *Layout) OwnPoint(field int, text []byte) bool {
	if !l.ownNumbers[field] || l.Computed[field] || !decimal.IsPointed(text) {
		return false
	}
	after := bytes.TrimLeft(text[len(text):cap(text)], " \t")
	return len(after) > 0 && after[0] != '"' // nothing follows a text that had escapes
}

func (l *Layout) setOwnNumbers(field int) {
	if l.ownNumbers == nil {
		l.ownNumbers = map[int]bool{}
	}
	l.ownNumbers[field] = true
}
