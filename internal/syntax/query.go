package syntax

var streamOperators = []string{"istream", "dstream", "rstream"}

// atQuery reports whether a query starts n tokens ahead.
func (p *parser) atQuery(n int) bool {
	t := p.ahead(n)
	return t.is("select", "with") || t.is("values", "istream", "dstream", "rstream") && p.ahead(n+1).is("(")
}

func (p *parser) bracketedQuery() *Query {
	p.expect("(")
	defer p.expect(")")
	return p.query()
}

func (p *parser) query() *Query {
	defer p.backTo(p.deeper())
	start := p.peek()
	var with []*Create
	if p.accept("with") {
		if p.is("recursive") && !p.ahead(1).is("as") {
			p.fail(p.peek().Span, "WITH RECURSIVE is not supported")
		}
		with = list(p, p.commonTable)
	}
	q := p.setOperation(func() *Query { return p.setOperation(p.operand, "intersect") }, "union", "except")
	q.With = with
	p.errorClause(q)
	if p.accept("order", "by") {
		q.OrderBy = list(p, p.order)
	}
	if p.accept("limit") {
		q.Limit = p.expr()
	}
	if p.accept("offset") {
		q.Offset = p.expr()
	}
	p.errorClause(q)
	q.Span = p.since(start)
	return q
}

func (p *parser) commonTable() *Create {
	start := p.peek()
	c := &Create{Kind: "view", Name: p.name(), Columns: p.columnNames()}
	p.expect("as")
	c.Query = p.bracketedQuery()
	c.Span = p.since(start)
	return c
}

func (p *parser) errorClause(q *Query) {
	if q.Error != nil || !p.accept("with", "error") {
		return
	}
	if p.peek().kind != number {
		p.expected("a share, such as 0.01%")
	}
	q.Error = p.number()
}

func (p *parser) order() Order {
	o := Order{Expr: p.expr(), Descending: p.acceptOne("asc", "desc").Text == "desc"}
	if o.NullsFirst = p.accept("nulls", "first"); !o.NullsFirst {
		p.accept("nulls", "last")
	}
	return o
}

func (p *parser) setOperation(operand func() *Query, operators ...string) *Query {
	defer p.endMeasure(p.measure())
	start, q := p.peek(), operand()
	for p.peek().is(operators...) {
		p.link()
		q = &Query{Left: q, Operator: p.acceptOne(operators...), All: p.acceptOne("all", "distinct").Text == "all", Right: operand()}
		q.Span = p.since(start)
	}
	return q
}

func (p *parser) operand() *Query {
	start, q := p.peek(), new(Query)
	switch {
	case start.is("(") || start.is(streamOperators...):
		q.Stream, q.Left = p.acceptOne(streamOperators...), p.bracketedQuery()
	case p.accept("values"):
		q.Values = list(p, func() *Expr {
			start := p.peek()
			return p.call(start, "row", bracketed(p, p.expr)...)
		})
	default:
		p.expect("select")
		p.selection(q)
	}
	q.Span = p.since(start)
	return q
}

// selection reads what follows SELECT.
func (p *parser) selection(q *Query) {
	s := new(Select)
	q.Select = s
	p.modifiers(q)
	wrapped := false
	if q.Stream = p.acceptOne(streamOperators...); q.Stream.Text != "" {
		wrapped = p.wrapsItems() && p.accept("(")
		p.modifiers(q)
	}
	s.Items = list(p, func() Item { return Item{p.expr(), p.alias()} })
	if wrapped {
		p.expect(")")
	}
	if p.accept("from") {
		s.From = list(p, p.joins)
	}
	if p.accept("where") {
		s.Where = p.expr()
	}
	if s.GroupAll = p.accept("group", "by", "all"); !s.GroupAll && p.accept("group", "by") {
		s.GroupBy = list(p, p.expr)
	}
	if p.accept("having") {
		s.Having = p.expr()
	}
}

func (p *parser) modifiers(q *Query) {
	for s := q.Select; ; {
		switch {
		case p.is("approximate") && !p.ahead(1).is(",", "from", "as"):
			s.Approximate = p.acceptOne("approximate")
			p.errorClause(q)
		case p.accept("distinct"):
			s.Distinct = true
		case !p.accept("all"):
			return
		}
	}
}

// wrapsItems tells ISTREAM(a, b) FROM from ISTREAM (a + b) / 2 FROM.
func (p *parser) wrapsItems() bool {
	closer := p.peek().closer
	return closer > 0 && (p.tokens[closer+1].is("from", ";", ")") || p.tokens[closer+1].kind == end)
}
