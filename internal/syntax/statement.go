package syntax

func (p *parser) statement() *Statement {
	if p.is("create") {
		return &Statement{Create: p.create()}
	}
	start := p.peek()
	if p.accept("describe") {
		if p.atQuery(0) {
			return &Statement{Describe: true, Query: p.query()}
		}
		all := &Select{Items: []Item{{Expr: &Expr{Span: start.Span, Kind: Star}}}, From: []*Table{p.table()}}
		return &Statement{Describe: true, Query: &Query{Span: p.since(start), Select: all}}
	}
	explain := p.accept("explain")
	if !p.atQuery(0) && !p.is("(") {
		p.expected("SELECT, WITH, CREATE, DESCRIBE or EXPLAIN")
	}
	q := p.query()
	q.Outdated = p.outdated
	return &Statement{Explain: explain, Query: q}
}

func (p *parser) create() *Create {
	start := p.take()
	c := &Create{Replace: p.accept("or", "replace"), Kind: p.acceptOne("stream", "table", "view", "query").Text}
	if c.Kind == "" {
		p.expected("STREAM, TABLE, VIEW or QUERY")
	}
	if c.Kind == "query" {
		c.Kind = "view"
	}
	c.Name = p.name()
	if c.Kind == "view" {
		c.Columns = p.columnNames()
	} else if p.is("(") {
		c.Columns = bracketed(p, p.columnDef)
	}
	if c.Kind == "view" || p.is("as") && c.Columns == nil {
		p.expect("as")
		c.Query = p.query()
	} else {
		p.sourceClauses(c)
	}
	c.Span = p.since(start)
	return c
}

func (p *parser) columnDef() (c ColumnDef) {
	c.Name = p.field()
	c.Type, _ = p.typeName()
	return c
}

// sourceClauses reads them in any order.
func (p *parser) sourceClauses(c *Create) {
	for {
		switch {
		case c.Paths == nil && p.accept("from"):
			c.Paths = list(p, p.path)
		case c.Options == nil && p.accept("with"):
			c.Options = bracketed(p, func() Argument { return p.argument("=", "=>") })
		case c.OrderedBy == nil && p.accept("ordered", "by"):
			c.OrderedBy = list(p, p.field)
		case c.Slack == nil && p.accept("slack"):
			c.Slack = p.interval()
		case c.Heartbeat == nil && p.accept("heartbeat"):
			start := p.peek()
			if p.accept("none") {
				c.Heartbeat = &Expr{Span: start.Span, Kind: Interval}
			} else {
				c.Heartbeat = p.interval()
			}
		default:
			return
		}
	}
}

func (p *parser) path() Name {
	if stdin := p.acceptOne("stdin"); stdin.Text != "" {
		return Name{Span: stdin.Span, Text: "-"}
	} else if p.peek().kind != text {
		p.expected("a path in single quotes, or stdin")
	}
	return p.take().name()
}

// field takes a dotted path into JSON as one name.
func (p *parser) field() Name {
	start, path := p.peek(), []Name{p.name()}
	for p.accept(".") {
		path = append(path, p.step())
	}
	name := Dotted(path)
	name.Span, p.fields = p.since(start), append(p.fields, name.Field())
	return name
}
