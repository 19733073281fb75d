package plan

import (
	"cmp"
	"slices"
	"strings"

	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/sql/aggregate"
	"github.com/weirstream/weir/internal/syntax"
	"github.com/weirstream/weir/internal/value"
)

const boolean = value.Boolean

// A scope gives meaning to the names in the clauses of one query.
type scope struct {
	*planner
	*from
	context
	clause string // for messages

	items   []*item
	visible int  // how many of them may be named
	aliases bool // whether aliases take precedence over columns that are not group keys

	group   *grouping // nil where there can be no aggregate
	pending []*subquery
	instant bool // instant() may be called
}

// An item is a column of a result.
type item struct {
	syntax *syntax.Expr
	name   string
	alias  bool
	plain  *expr.Expr // as it is before grouping, once that has been needed
	bound  *expr.Expr
}

func (p *planner) newScope(f *from, c context, clause string) *scope {
	return &scope{planner: p, from: f, context: c, clause: clause}
}

func (s *scope) bind(e *syntax.Expr) *expr.Expr {
	defer func(outer func(*syntax.Expr) *expr.Expr) { s.Resolve = outer }(s.Resolve)
	s.Resolve = s.resolve
	return s.Bind(e)
}

func (s *scope) resolve(e *syntax.Expr) *expr.Expr {
	switch {
	case e.Kind == syntax.Column:
		return s.name(e)
	case e.Kind == syntax.Subquery:
		return s.subquery(e)
	case e.Is("instant") && (!s.instant || len(e.Args) > 0):
		return s.Fail(e.Span, "instant() takes no argument, and is for a column of its own in ISTREAM, DSTREAM or RSTREAM")
	case e.Is("instant"):
		return expr.Instant()
	case (aggregate.Is(e) || e.Is("grouping")) && s.group == nil:
		return s.Fail(e.Span, "an aggregate cannot be used in %s", s.clause)
	case aggregate.Is(e):
		return s.aggregate(e)
	case e.Is("grouping"):
		return s.rolledUp(e)
	case e.Kind == syntax.Call && len(e.Args) == 2 && s.group != nil && slices.Contains([]string{"<", "<=", ">", ">="}, e.Text):
		return s.shareTest(e)
	}
	return nil
}

// all returns the columns of a binding that * stands for.
func (p *planner) all(b *binding) []named {
	if b.scan == nil {
		return b.columns
	}
	var columns []named
	for _, f := range b.scan.Source.columns() {
		columns = append(columns, named{f.Name, p.column(b.scan, f)})
	}
	return columns
}

// A finding is a column that a name may refer to.
type finding struct {
	sure, unseen []*expr.Column
	err          error
}

func (s *scope) search(f *finding, b *binding, name syntax.Name, qualified bool) {
	var found []*expr.Column
	if b.scan == nil {
		for _, i := range Match(b.columns, func(c named) string { return c.name }, name.Text) {
			found = append(found, b.columns[i].column)
		}
	} else if field, err := b.scan.Source.field(name); err != nil {
		f.err = cmp.Or(f.err, err)
	} else {
		c := s.column(b.scan, field)
		if field.Unseen {
			f.unseen = append(f.unseen, c)
		} else {
			found = append(found, c)
		}
	}
	for _, c := range found {
		if (qualified || !slices.Contains(b.joined, c)) && !slices.Contains(f.sure, c) {
			f.sure = append(f.sure, c)
		}
	}
}

// find takes a.b as column b of a, and failing that as a path into JSON.
func (s *scope) find(path []syntax.Name) (f finding, within []*binding) {
	if len(path) > 1 {
		for _, i := range Match(s.bindings, func(b *binding) string { return b.alias }, path[0].Text) {
			s.search(&f, s.bindings[i], syntax.Dotted(path[1:]), true)
			within = append(within, s.bindings[i])
		}
	}
	if f.sure != nil {
		return f, within
	}
	var whole finding
	for _, b := range s.bindings {
		s.search(&whole, b, syntax.Dotted(path), false)
	}
	if within != nil && whole.sure == nil {
		return f, within
	}
	return whole, s.bindings
}

func (s *scope) name(e *syntax.Expr) *expr.Expr {
	f, within := s.find(e.Path)
	isKey := len(f.sure) == 1 && s.group != nil && s.group.place(expr.Ref(f.sure[0])) >= 0
	if len(e.Path) == 1 && (f.sure == nil || s.aliases && s.group != nil && !isKey) {
		for _, i := range Match(s.items[:s.visible], func(it *item) string { return it.name }, e.Path[0].Text) {
			if s.items[i].alias || f.sure == nil && s.items[i].bound != nil {
				return s.item(i)
			}
		}
	}
	switch {
	case len(f.sure) > 1:
		return s.Fail(e.Span, "there are several columns named %s; put the alias of its source before it", e.Span)
	case len(f.sure) == 1:
		return expr.Ref(f.sure[0])
	case len(f.unseen) > 0:
		o := s.origins[f.unseen[0]]
		o.scan.Source.Doubted[o.Ask] = e.Span
		return expr.Ref(f.unseen[0])
	}
	return s.noColumn(e, within, f.err)
}

// A NoColumnError reports a name that a query uses as a column, and that its sources do not have.
type NoColumnError struct {
	Name  string
	Cause error
}

func (e *NoColumnError) Error() string { return e.Cause.Error() }
func (e *NoColumnError) Unwrap() error { return e.Cause }

// Spell makes the error a [message.Speller].
func (e *NoColumnError) Spell(s message.Spelling) string { return message.Spell(e.Cause, s) }

func (s *scope) noColumn(e *syntax.Expr, within []*binding, cause error) *expr.Expr {
	name, hint := syntax.Dotted(e.Path), ""
	if len(e.Path) == 1 && (name.Quoted || len(name.Text) > 2 && strings.Trim(name.Text, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") == "") { // as in method = GET
		hint = "; text goes in 'single quotes'"
	} else if s.inner {
		hint = "; a subquery cannot use the columns around it, so write a join for that"
	}
	if len(within) == 1 && cause != nil {
		return s.Fail(e.Span, "%w%s", cause, hint)
	}
	var names []string
	for _, b := range within {
		for _, c := range s.all(b) {
			names = append(names, c.name)
		}
	}
	cause = message.Errorf("there is no column %q%s%s", name.Text, misuse.Suggest(e.Path[len(e.Path)-1].Text, "columns", names), hint)
	return s.Fail(e.Span, "%w", &NoColumnError{name.Text, cause})
}

// item returns what a column of the result stands for in the present clause.
func (s *scope) item(i int) *expr.Expr {
	it := s.items[i]
	if s.group != nil && it.bound != nil {
		return it.bound
	} else if it.plain != nil {
		return it.plain
	}
	defer func(visible int) { s.visible = visible }(s.visible)
	s.visible = i
	bound := s.bind(it.syntax)
	if s.group == nil {
		it.plain = bound
	}
	return bound
}

// expand lists the items of a SELECT, with each * spelled out.
func (s *scope) expand(items []syntax.Item) {
	for _, it := range items {
		if it.Kind != syntax.Star {
			s.items = append(s.items, &item{syntax: it.Expr, name: cmp.Or(it.Alias.Text, title(it.Expr)), alias: it.Alias.Text != ""})
			continue
		}
		found := false
		for _, b := range s.bindings {
			if it.Path != nil && !strings.EqualFold(b.alias, syntax.Dotted(it.Path).Text) {
				continue
			}
			for _, c := range s.all(b) {
				if it.Path != nil || !slices.Contains(b.joined, c.column) {
					s.items = append(s.items, &item{name: c.name, plain: expr.Ref(c.column).At(it.Span)})
				}
			}
			found = true
		}
		if !found || it.Alias.Text != "" {
			s.Fail(it.Span, "* needs a source in FROM that it stands for, and takes no alias")
		}
	}
	s.visible = len(s.items)
}

// title is the name of a column that has no alias.
func title(e *syntax.Expr) string {
	switch {
	case e.Kind == syntax.Column:
		return e.Path[len(e.Path)-1].Text
	case e.Is("count") && e.Filter == nil && (len(e.Args) == 0 || e.Args[0].Kind == syntax.Star), e.Is("instant"):
		return e.Text
	}
	return e.String()
}
