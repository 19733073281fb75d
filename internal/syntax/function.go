package syntax

// function reads a call. Those that SQL spells with words in place of commas become plain ones.
func (p *parser) function() *Expr {
	p.refuseUnnest()
	start := p.take()
	p.expect("(")
	e := &Expr{Kind: Call, Text: start.text}
	switch {
	case start.is("cast", "try_cast"):
		arg := p.expr()
		p.expect("as")
		return p.cast(start, arg, start.is("try_cast"), ")")
	case start.is("extract"):
		part := p.take()
		p.expect("from")
		e.Text, e.Args = "date_part", []*Expr{{Span: part.Span, Kind: String, Text: part.text}, p.expr()}
	case start.is("position"):
		needle := p.binary(0)
		p.expect("in")
		e.Text, e.Args = "strpos", []*Expr{p.expr(), needle}
	case !p.is(")"):
		if e.Distinct = p.accept("distinct"); !e.Distinct {
			p.accept("all")
		}
		e.Args = list(p, p.expr)
		if start.is("substring") && p.is("for") && len(e.Args) == 1 {
			e.Args = append(e.Args, &Expr{Span: p.peek().Span, Kind: Number, Text: "1"})
		}
		for _, w := range [...]string{"from", "for"} {
			if start.is("substring") && p.accept(w) {
				e.Args = append(e.Args, p.expr())
			}
		}
	}
	p.expect(")")
	if p.accept("within", "group", "(", "order", "by") {
		e.Args = append([]*Expr{p.expr()}, e.Args...)
		p.accept("asc")
		p.expect(")")
	}
	if p.accept("filter", "(", "where") {
		e.Filter = p.expr()
		p.expect(")")
	}
	if p.is("over", "(") {
		p.fail(p.peek().Span, "OVER is not supported; put a window after the source, as in FROM 'access.log' [ROWS 100]")
	}
	return p.node(start, e)
}
