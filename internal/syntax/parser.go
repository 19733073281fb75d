package syntax

import (
	"slices"
	"strings"
)

// MaxDepth is how deeply a statement may nest. Each link in a chain such as
// a + b + c counts as a level, so that whatever walks the tree can recurse.
const MaxDepth = 200

// reserved has the words that are names only in quotes. ORDER and GROUP are
// missing because they are common columns, and BY tells the clauses from them.
var reserved = func() map[string]bool {
	words := map[string]bool{}
	for w := range strings.FieldsSeq(`all and as between case cross distinct else except false from full having ilike in inner intersect is
		join left like limit natural not null on or regexp right select then true union using when where with`) {
		words[w] = true
	}
	return words
}()

// A parser descends recursively. After the first error it sees only the end of
// the input, so every loop stops and no caller has to check.
type parser struct {
	tokens   []token
	at       int
	depth    int
	deepest  int      // level that has been reached since the last call of measure
	repeated int      // bytes of text that the tree holds more than once
	fields   []string // that have been named so far
	err      error

	afterAlias int  // the index of the token after the latest alias without AS
	outdated   Span // the latest text that has kept its legacy meaning
}

func parse[T any](s *Source, read func(*parser) T) (T, error) {
	var none T
	tokens, err := lex(s)
	if err != nil {
		return none, err
	}
	p := &parser{tokens: tokens}
	p.pairBrackets()
	result := read(p)
	if p.err == nil {
		return result, nil
	}
	return none, p.err
}

// pairBrackets settles in one pass what would otherwise need looking far ahead at each bracket.
func (p *parser) pairBrackets() {
	var open []int
	for i, t := range p.tokens {
		if t.is("(") {
			open, p.tokens[i].hasQuery = append(open, i), p.atQuery(i+1)
		} else if last := len(open) - 1; t.is(")") && last >= 0 {
			outer, inner := &p.tokens[open[last]], p.tokens[open[last]+1]
			// ((SELECT …) UNION …) is a query, but ((SELECT …) + 1) and ((SELECT …) JOIN …) are not.
			n := inner.closer + 1
			if inner.hasQuery {
				outer.hasQuery = p.ahead(n).is(")", "union", "intersect", "except", "limit", "with") ||
					p.ahead(n).is("order") && p.ahead(n+1).is("by") || p.ahead(n).is("offset") && p.ahead(n+1).kind == number
			}
			open, outer.closer = open[:last], i
		}
	}
}

// Parse reads statements that semicolons separate.
func Parse(s *Source) ([]*Statement, error) {
	return parse(s, func(p *parser) (all []*Statement) {
		for p.peek().kind != end {
			if p.accept(";") {
				continue
			}
			s := p.statement()
			all, s.Mentioned, p.fields = append(all, s), p.fields, nil
			if p.peek().kind != end && !p.is(";") {
				p.expected("the end of the statement")
			}
		}
		return all
	})
}

// ParseExpr reads one expression.
func ParseExpr(s *Source) (*Expr, error) {
	return parse(s, func(p *parser) *Expr {
		e := p.expr()
		if p.peek().kind != end {
			p.expected("an operator")
		}
		return e
	})
}

func (p *parser) ahead(n int) token { return p.tokens[min(p.at+n, len(p.tokens)-1)] }
func (p *parser) peek() token       { return p.ahead(0) }

func (p *parser) take() token {
	t := p.peek()
	p.at = min(p.at+1, len(p.tokens)-1)
	return t
}

func (t token) is(texts ...string) bool {
	return (t.kind == word || t.kind == symbol) && slices.Contains(texts, t.text)
}

// is reports whether the next tokens are those words or symbols.
func (p *parser) is(texts ...string) bool { return p.isAhead(0, texts...) }

func (p *parser) isAhead(n int, texts ...string) bool {
	for i, text := range texts {
		if !p.ahead(n + i).is(text) {
			return false
		}
	}
	return true
}

func (p *parser) accept(texts ...string) bool {
	found := p.is(texts...)
	if found {
		p.at += len(texts)
	}
	return found
}

// acceptOne takes the next token if it is any of those.
func (p *parser) acceptOne(texts ...string) Name {
	if !p.peek().is(texts...) {
		return Name{}
	}
	t := p.take()
	return Name{Span: t.Span, Text: t.text}
}

func (p *parser) expect(text string) {
	if !p.accept(text) {
		p.expected(strings.ToUpper(text))
	}
}

func (p *parser) fail(at Span, format string, args ...any) {
	if p.err == nil {
		p.err = at.Errorf(format, args...)
	}
	p.at = len(p.tokens) - 1
}

func (p *parser) expected(what string) {
	p.refuseUnsupported()
	switch t := p.peek(); {
	case t.kind == end:
		p.fail(t.Span, "expected %s, but the text ends", what)
	case t.kind == word && reserved[t.text] && (what == aName || what == anExpression):
		p.fail(t.Span, "expected %s, but found %s; if that is a name, write it as \"%s\"", what, t.Span, t.Span)
	default:
		p.fail(t.Span, "expected %s, but found %.40s", what, t.Span)
	}
}

// keepsLegacy is called for text whose meaning has been corrected. It reports whether that text must keep its
// earlier meaning, and if so records its place.
func (p *parser) keepsLegacy(at Span) bool {
	if at.Source.Legacy {
		p.outdated = at
	}
	return at.Source.Legacy
}

const aName, anExpression = "a name", "an expression"

// since returns the span from a token to the last one taken.
func (p *parser) since(start token) Span {
	return Span{start.Source, start.From, max(start.From, p.tokens[max(p.at-1, 0)].To)}
}

// deeper counts a level, and returns the depth before.
func (p *parser) deeper() int {
	p.depth++
	p.reach(p.depth, p.peek().Span)
	return p.depth - 1
}

func (p *parser) reach(level int, at Span) {
	p.deepest = max(p.deepest, level)
	if level > MaxDepth {
		p.fail(at, "the query nests deeper than the limit of %d", MaxDepth)
	}
}

// measure makes deepest tell of only what is read from now until endMeasure, which takes its result.
func (p *parser) measure() (before int) {
	before, p.deepest = p.deepest, p.depth
	return before
}

func (p *parser) endMeasure(before int) { p.deepest = max(p.deepest, before) }

// link counts a link of a chain that is being measured. It puts all the earlier ones a level down.
func (p *parser) link() { p.reach(p.deepest+1, p.peek().Span) }

func (p *parser) backTo(depth int) { p.depth = depth }

func (p *parser) atName() bool {
	t := p.peek()
	return t.kind == quoted || t.kind == word && !reserved[t.text] && !p.is("order", "by") && !p.is("group", "by")
}

func (t token) name() Name {
	if t.kind == word {
		return Name{Span: t.Span, Text: t.String()}
	}
	return Name{t.Span, t.text, true}
}

func (p *parser) name() Name {
	if !p.atName() {
		p.expected(aName)
	}
	return p.take().name()
}

// step reads a name in a dotted path, where no word is reserved.
func (p *parser) step() Name {
	if t := p.peek(); t.kind != word && t.kind != quoted {
		p.expected(aName)
	}
	return p.take().name()
}

// alias reads an optional AS and a name, if there is one.
func (p *parser) alias() Name {
	switch {
	case p.accept("as"):
		if t := p.peek(); t.kind == text || t.kind == word && !t.is("from") {
			return p.take().name()
		}
	case !p.atName() || p.is("offset") && p.ahead(1).kind == number || p.atJoinKind():
		return Name{}
	default:
		p.afterAlias = p.at + 1
	}
	return p.name()
}

// list reads one element or more, with commas between.
func list[T any](p *parser, element func() T) []T {
	all := []T{element()}
	for p.accept(",") {
		all = append(all, element())
	}
	return all
}

// bracketed is list in round brackets.
func bracketed[T any](p *parser, element func() T) []T {
	p.expect("(")
	defer p.expect(")")
	return list(p, element)
}
