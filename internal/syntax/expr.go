package syntax

import "strings"

// node finishes an expression that began at start.
func (p *parser) node(start token, e *Expr) *Expr {
	e.Span = p.since(start)
	for _, arg := range e.Args {
		e.height = max(e.height, arg.height+1)
	}
	if e.Filter != nil {
		e.height = max(e.height, e.Filter.height+1)
	}
	p.reach(p.depth+e.height, e.Span)
	return e
}

func (p *parser) subquery(start token, kind string, args ...*Expr) *Expr {
	defer p.endMeasure(p.measure())
	q := p.bracketedQuery()
	return p.node(start, &Expr{Kind: Subquery, Text: kind, Args: args, Query: q, height: p.deepest - p.depth})
}

func (p *parser) call(start token, name string, args ...*Expr) *Expr {
	return p.node(start, &Expr{Kind: Call, Text: name, Args: args})
}

func (p *parser) expr() *Expr {
	defer p.backTo(p.deeper())
	return p.terms("or", func() *Expr { return p.terms("and", p.negation) })
}

func (p *parser) terms(operator string, term func() *Expr) *Expr {
	start, all := p.peek(), []*Expr{term()}
	for p.accept(operator) {
		all = append(all, term())
	}
	if len(all) == 1 {
		return all[0]
	}
	return p.call(start, operator, all...)
}

func (p *parser) negation() *Expr {
	start := p.peek()
	if !p.accept("not") {
		return p.comparison()
	}
	defer p.backTo(p.deeper())
	return p.call(start, "not", p.negation())
}

var synonyms = map[string]string{"==": "=", "!=": "<>", "regexp": "regexp_matches", "~": "regexp_matches", "!~": "regexp_matches"}

func (p *parser) comparison() *Expr {
	start, e := p.peek(), p.binary(0)
	for {
		if found, negated := p.nullTest(); found {
			e = p.call(start, "is null", e)
			if negated {
				e = p.call(start, "not", e)
			}
			continue
		}
		negated := p.is("!~") || p.ahead(1).is("between", "in", "like", "ilike", "regexp") && p.accept("not")
		operator := p.acceptOne("=", "==", "<>", "!=", "<", "<=", ">", ">=", "~", "!~", "regexp", "like", "ilike", "between", "in", "is").Text
		if synonym, ok := synonyms[operator]; ok {
			operator = synonym
		}
		switch operator {
		case "":
			return e
		case "is":
			negated = p.accept("not")
			e = p.test(start, e)
		case "in":
			e = p.membership(start, e)
		default:
			args := []*Expr{e, p.binary(0)}
			if operator == "between" {
				p.expect("and")
			}
			if operator == "between" || strings.HasSuffix(operator, "like") && p.accept("escape") {
				args = append(args, p.binary(0))
			}
			e = p.call(start, operator, args...)
		}
		if negated {
			e = p.call(start, "not", e)
		}
	}
}

// test reads what follows IS or IS NOT.
func (p *parser) test(start token, e *Expr) *Expr {
	switch {
	case p.accept("null"):
		return p.call(start, "is null", e)
	case p.accept("distinct", "from"):
		return p.call(start, "is distinct from", e, p.binary(0))
	case !p.peek().is("true", "false"):
		p.expected("NULL, TRUE, FALSE or DISTINCT FROM")
	}
	return p.call(start, "not", p.call(start, "is distinct from", e, p.primary()))
}

func (p *parser) membership(start token, e *Expr) *Expr {
	if p.peek().hasQuery {
		return p.subquery(start, "in", e)
	}
	return p.call(start, "in", append([]*Expr{e}, bracketed(p, p.expr)...)...)
}

// levels lists the operators that bind tighter than a comparison, from the loosest.
var levels = [][]string{{"||"}, {"+", "-"}, {"*", "/", "//", "%"}}

func (p *parser) binary(level int) *Expr {
	if level == len(levels) {
		return p.unary()
	}
	start, e := p.peek(), p.binary(level+1)
	for p.peek().is(levels[level]...) {
		operator := p.take().text
		e = p.call(start, operator, e, p.binary(level+1))
	}
	return e
}

func (p *parser) unary() *Expr {
	start := p.peek()
	if sign := p.acceptOne("-", "+").Text; sign != "" {
		defer p.backTo(p.deeper())
		e := p.unary()
		if sign == "-" && e.Kind == Number && e.Text[0] != '-' { // so that the least integer can be written
			return p.node(start, &Expr{Kind: Number, Text: "-" + e.Text})
		}
		return p.call(start, sign, e)
	}
	e := p.primary()
	for p.accept("::") {
		e = p.cast(start, e, false, "")
	}
	return e
}

// cast reads the type that e is cast to, and then any closing symbol. DECIMAL(10, 2) and DECIMAL(10) round.
func (p *parser) cast(start token, e *Expr, try bool, closing string) *Expr {
	name, sizes := p.typeName()
	if closing != "" {
		p.expect(closing)
	}
	e = p.node(start, &Expr{Kind: Cast, Args: []*Expr{e}, Text: name.Text, Try: try})
	if name.Text != "decimal" && name.Text != "numeric" || sizes == nil || len(sizes) == 1 && p.keepsLegacy(e.Span) {
		return e
	}
	return p.call(start, "round", append([]*Expr{e}, sizes[1:]...)...)
}

// typeName also returns the numbers after it, as in VARCHAR(20).
func (p *parser) typeName() (_ Name, sizes []*Expr) {
	if p.peek().kind != word {
		p.expected("a type")
	}
	t := p.take()
	p.accept("precision")
	if p.is("(") {
		sizes = bracketed(p, func() *Expr {
			size := p.peek()
			p.count()
			return p.node(size, &Expr{Kind: Number, Text: size.text})
		})
	}
	return Name{Span: t.Span, Text: t.text}, sizes
}

func (p *parser) primary() *Expr {
	start, next := p.peek(), p.ahead(1)
	switch {
	case start.kind == number && p.atUnit(1), start.is("interval") && (next.kind == number || next.kind == text || next.is("-") && p.atUnit(3)):
		return p.interval()
	case start.kind == number:
		return p.number()
	case start.kind == text:
		return p.node(start, &Expr{Kind: String, Text: p.take().text})
	case start.is("null", "true", "false"):
		return p.node(start, &Expr{Kind: Keyword, Text: p.take().text})
	case start.is("date", "timestamp") && next.kind == text:
		return p.node(start, &Expr{Kind: Cast, Text: p.take().text, Args: []*Expr{p.primary()}})
	case p.accept("case"):
		return p.choice(start)
	case p.is("exists", "("):
		return p.subquery(start, p.take().text)
	case start.hasQuery:
		return p.subquery(start, "scalar")
	case p.accept("(", ")"):
		return p.call(start, "row")
	case start.is("("):
		all := bracketed(p, p.expr)
		if len(all) > 1 {
			return p.call(start, "row", all...)
		}
		return all[0]
	case p.accept("grouping", "sets"):
		return p.call(start, "grouping sets", bracketed(p, p.expr)...)
	case start.kind == word && next.is("(") && (p.atName() || start.is("left", "right", "like", "ilike")):
		return p.function()
	case !p.atName() && !start.is("*"):
		p.expected(anExpression)
	}
	return p.column()
}

// number tells a share from a remainder by whether an operand follows the %.
func (p *parser) number() *Expr {
	start := p.take()
	if p.is("%") {
		p.at++
		t := p.peek()
		if t.kind != number && t.kind != text && !t.is("(", "-", "+", "case", "null") && (!p.atName() || t.is("end", "offset") || t.is("istream", "dstream", "rstream")) ||
			p.at >= 3 && p.tokens[p.at-3].is("error") {
			return p.node(start, &Expr{Kind: Share, Text: start.text + "%"})
		}
		p.at--
	}
	return p.node(start, &Expr{Kind: Number, Text: start.text})
}

func (p *parser) column() *Expr {
	start, e := p.peek(), &Expr{Kind: Column}
	for more := true; more; more = p.accept(".") {
		if p.accept("*") {
			e.Kind = Star
			break
		}
		e.Path = append(e.Path, p.step())
	}
	if e.Kind == Column {
		p.fields = append(p.fields, e.Path[len(e.Path)-1].Field())
	}
	return p.node(start, e)
}

// choice reads what follows CASE.
func (p *parser) choice(start token) *Expr {
	var subject *Expr
	var args []*Expr
	size := 0 // of the subject, with what it repeats itself
	before := p.repeated
	if !p.is("when") {
		subject = p.expr()
		size = subject.To - subject.From + p.repeated - before
	}
	for more := true; more; more = p.is("when") {
		p.expect("when")
		when, condition := p.peek(), p.expr()
		if subject != nil {
			condition = p.call(when, "=", subject, condition)
		}
		// Every WHEN shares the subject, so a CASE of a CASE multiplies the work of whatever walks the tree.
		if subject != nil && args != nil {
			if p.repeated += size; p.repeated > MaxSize {
				p.fail(subject.Span, "with this written out for each WHEN, the SQL is longer than the limit of %d MB; give it a name in a subquery", MaxSize>>20)
			}
		}
		p.expect("then")
		args = append(args, condition, p.expr())
	}
	otherwise := &Expr{Span: start.Span, Kind: Keyword, Text: "null"}
	if p.accept("else") {
		otherwise = p.expr()
	}
	p.expect("end")
	return p.call(start, "case", append(args, otherwise)...)
}
