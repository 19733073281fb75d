package syntax

import "strings"

// The words in this file are join kinds or operators in DuckDB or PostgreSQL. They are not reserved: each has
// that meaning only where it could not be a column, and does not follow AS.

// joinWords are the reserved words with which a join starts.
var joinWords = []string{"join", "inner", "cross", "left", "right", "full", "natural"}

// atJoinKind reports whether the next word, which could be an alias, says how to join.
func (p *parser) atJoinKind() bool {
	t, next := p.peek(), p.ahead(1)
	return t.is("anti", "semi", "asof", "positional", "outer", "lateral", "any") &&
		(next.is("join", "inner", "left", "right", "full") || t.is("asof") && next.is("anti", "semi")) && !p.keepsLegacy(t.Span)
}

// joinKind reads the words before JOIN. A cross join is an inner one.
func (p *parser) joinKind() Name {
	kind := Name{Span: p.peek().Span, Text: "inner"}
	switch first := p.acceptOne("inner", "cross", "left", "right", "anti", "semi"); first.Text {
	case "anti", "semi":
		kind = first
	case "left", "right":
		kind = first
		if first.Text == "left" && p.peek().is("anti", "semi") {
			kind = p.acceptOne("anti", "semi")
		} else {
			p.accept("outer")
		}
	}
	if t := p.peek(); !t.is("join") && (t.is(joinWords...) || p.atJoinKind()) {
		p.fail(Span{t.Source, kind.From, t.To}, "this kind of join is not supported; write an inner, left, right, semi or anti join with ON or USING, or put AS before an alias")
	}
	return kind
}

// nullTest reads ISNULL, NOTNULL or NOT NULL, if one follows an operand.
func (p *parser) nullTest() (found, negated bool) {
	if t := p.peek(); t.is("isnull", "notnull") && !p.keepsLegacy(t.Span) {
		return true, p.take().is("notnull")
	}
	found = p.accept("not", "null")
	return found, found
}

// unsupported has the operators and clauses that Weir lacks, each with what to write instead. All need more
// words after them, so one that is taken for an alias leads to a syntax error and never to an answer.
var unsupported = []struct{ words, advice string }{
	{"glob", "use LIKE or REGEXP"},
	{"similar to", "use LIKE or REGEXP"},
	{"collate", "text is compared as bytes, so use lower to ignore case"},
	{"at time zone", "declare the source with a timezone"},
	{"overlaps", "compare the starts and the ends"},
	{"tablesample", "use the table function sample"},
	{"using sample", "use the table function sample"},
	{"qualify", "use a window after the source, such as [PARTITION BY client ROWS 1]"},
	{"pivot", "use aggregates with FILTER"},
	{"unpivot", "use UNION ALL"},
	{"fetch", "use LIMIT"},
}

// refuseUnsupported explains a syntax error that is at one of those, or just after one that was taken for an alias.
func (p *parser) refuseUnsupported() {
	offsets := []int{0}
	if p.is("not") {
		offsets = []int{1}
	} else if p.at > 0 && p.at == p.afterAlias {
		offsets = []int{0, -1}
	}
	for _, n := range offsets {
		for _, u := range unsupported {
			if p.isAhead(n, strings.Fields(u.words)...) {
				p.fail(p.ahead(n).Span, "%s is not supported; %s", strings.ToUpper(u.words), u.advice)
				return
			}
		}
	}
}

// refuseUnnest fails at a call of unnest, which is neither a function of one row nor a summary.
func (p *parser) refuseUnnest() {
	if p.is("unnest", "(") {
		p.fail(p.peek().Span, "unnest is not supported; name one element, as in tags.0, or count the items of lists with weir sets")
	}
}
