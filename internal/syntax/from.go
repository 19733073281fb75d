package syntax

import "strconv"

func (p *parser) joins() *Table {
	defer p.backTo(p.deeper())
	defer p.endMeasure(p.measure())
	start, t := p.peek(), p.table()
	for p.peek().is(joinWords...) || p.atJoinKind() {
		p.link()
		cross := p.is("cross")
		kind := p.joinKind()
		p.expect("join")
		t = &Table{Kind: Join, Name: kind, Left: t, Right: p.table()}
		switch {
		case cross:
		case p.accept("using"):
			t.Using = bracketed(p, p.field)
		case p.accept("on"):
			t.On = p.expr()
		default:
			p.expected("ON or USING")
		}
		t.Span = p.since(start)
	}
	return t
}

func (p *parser) table() *Table {
	p.refuseUnnest()
	start, t := p.peek(), new(Table)
	switch {
	case start.kind == text:
		t.Kind, t.Name = Path, p.take().name()
	case start.hasQuery:
		t.Kind, t.Query = Derived, p.bracketedQuery()
	case p.accept("("):
		defer p.expect(")")
		return p.joins()
	case start.kind == word && p.atName() && p.ahead(1).is("("):
		defer p.backTo(p.deeper())
		t.Kind, t.Name = Function, p.acceptOne(start.text)
		p.expect("(")
		for t.Left = p.table(); p.accept(","); {
			t.Args = append(t.Args, p.argument("=>"))
		}
		p.expect(")")
	default:
		t.Name = p.source()
	}
	t.Window = p.window()
	if t.Alias = p.alias(); t.Alias.Text != "" {
		t.Columns = p.columnNames()
	}
	if t.Window == nil {
		t.Window = p.window()
	}
	t.Span = p.since(start)
	return t
}

// source reads the name of a source, and notices a path that lacks its quotes.
func (p *parser) source() Name {
	if p.peek().is(".", "/", "~", "*") || p.peek().kind == word && p.ahead(1).is(".", "/", "-") {
		p.fail(p.peek().Span, "put a path in single quotes, as in FROM 'access.log'")
	} else if !p.atName() {
		p.expected("a source, such as 'access.log'")
	}
	return p.name()
}

func (p *parser) columnNames() []ColumnDef {
	if !p.is("(") {
		return nil
	}
	return bracketed(p, func() ColumnDef { return ColumnDef{Name: p.name()} })
}

// argument reads a value, which a name and one of the signs may come before.
func (p *parser) argument(signs ...string) (a Argument) {
	if t := p.peek(); t.kind == word && p.ahead(1).is(signs...) {
		a.Name = p.acceptOne(t.text)
		p.take()
	}
	a.Value = p.expr()
	return a
}

func (p *parser) window() *Window {
	start, w := p.peek(), new(Window)
	if !p.accept("[") {
		return nil
	}
	if p.accept("partition", "by") {
		w.Partition = list(p, p.expr)
		if !p.is("rows") {
			p.expected("ROWS")
		}
	}
	size := p.positiveSpan
	switch kind := p.acceptOne("rows", "range", "now", "unbounded").Text; {
	case kind == "":
		p.expected("ROWS, RANGE, PARTITION BY, NOW or UNBOUNDED")
	case kind == "now":
	case kind == "unbounded" || p.accept("unbounded"):
		w.Unbounded = true
	default:
		if w.Rows = kind == "rows"; w.Rows {
			size = p.positiveCount
		}
		w.Size = size()
		if w.Partition != nil && p.is("slide") {
			p.fail(p.peek().Span, "a partitioned window cannot have a SLIDE")
		} else if p.accept("slide") {
			w.Slide = size()
		}
	}
	p.expect("]")
	w.Span = p.since(start)
	return w
}

func (p *parser) positiveSpan() int64 {
	e := p.interval()
	if e.Micros <= 0 {
		p.fail(e.Span, "a span must be above 0; for one instant write [NOW]")
	}
	return e.Micros
}

func (p *parser) count() int64 {
	n, err := strconv.ParseInt(p.peek().text, 10, 56)
	if p.peek().kind != number || err != nil {
		p.expected("a whole number")
	}
	p.take()
	return n
}

func (p *parser) positiveCount() int64 {
	at, n := p.peek().Span, p.count()
	if n == 0 {
		p.fail(at, "a window needs at least one row")
	}
	return n
}
