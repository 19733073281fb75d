package regex

import (
	"regexp/syntax"
	"slices"
	"unicode/utf8"
)

// A pattern such as `(\w+)@` can start at every word, and the backtracker would try each in turn. A DFA
// of the reversed pattern, run from the end of the text, instead finds exactly the places at which a match starts.

// reversed returns a pattern that matches the same texts read backwards.
func reversed(re *syntax.Regexp) *syntax.Regexp {
	re = withSubs(re, mapSubs(re, reversed).Sub)
	switch re.Op {
	case syntax.OpConcat:
		slices.Reverse(re.Sub)
	case syntax.OpLiteral:
		re.Rune = slices.Clone(re.Rune)
		slices.Reverse(re.Rune)
	case syntax.OpBeginLine:
		re.Op = syntax.OpEndLine
	case syntax.OpEndLine:
		re.Op = syntax.OpBeginLine
	case syntax.OpBeginText:
		re.Op = syntax.OpEndText
	case syntax.OpEndText:
		re.Op = syntax.OpBeginText
	}
	return re
}

// markStarts sets marks[i] to 1 if a match starts at text[i], and otherwise to 0. There is one more
// mark than bytes. It gives up if the states outgrow their budget.
func (d *dfa) markStarts(text, marks []byte) (ok bool) {
	clear(marks)
	d.scanned += len(text)
	s := d.starts[afterNothing]
	for i := len(text); i > 0; {
		to, size := lookUp(&d.columns, s, text[i-1]), 1
		if to >= stop && to != failed { // as it always is for a byte beyond ASCII
			var r rune
			r, size = utf8.DecodeLastRune(text[:i])
			to = d.nextCharacter(s, r)
			if d.full() {
				d.flush(nil)
				return false
			}
		}
		if to == failed {
			return true
		}
		marks[i] = byte(*d.entry(to, d.passed))
		s, i = to, i-size
	}
	if d.accepts(s) {
		marks[0] = 1
	}
	return true
}

func (d *dfa) nextCharacter(s state, r rune) state {
	class := d.classOf(r)
	to := *d.entry(s, class)
	if to == stop|s {
		d.load(d.keyOf(s))
		if to = d.step(r); to == 0 {
			to = d.intern(d.key())
		}
		*d.entry(s, class) = to
	}
	return to
}
