package syntax

import "strings"

// A Name is an identifier, or the text of a string.
type Name struct {
	Span
	Text   string
	Quoted bool
}

// Field returns the name as -k would take it, with 3 for $3 and 0 for line.
func (n Name) Field() string {
	if number, found := strings.CutPrefix(n.Text, "$"); found && !n.Quoted && number != "" && strings.Trim(number, "0123456789") == "" {
		return number
	} else if strings.EqualFold(n.Text, "line") {
		return "0"
	}
	return n.Text
}

// Dotted returns a path as one name.
func Dotted(path []Name) Name {
	name, steps := path[0], make([]string, len(path))
	for i, step := range path {
		steps[i], name.To = step.Text, step.To
	}
	name.Text = strings.Join(steps, ".")
	return name
}

// A Kind is a kind of expression.
type Kind uint8

// The kinds, and what an Expr of each has.
const (
	Column   Kind = iota // Path
	Star                 // Path, which may be empty
	Number               // Text
	Share                // Text, such as 0.1%
	String               // Text
	Interval             // Micros
	Keyword              // Text: null, true or false
	Call                 // Text, in lower case, and Args
	Cast                 // Text, the type in lower case, Args[0] and Try
	Subquery             // Text: in, exists or scalar; Query; and for in, Args[0]
)

// An Expr is an expression. An operator is a Call of its symbol or of its words,
// such as "+", "is null" or "and", which takes any number of terms. A list in
// brackets calls "row". CASE calls "case" with each condition and its result,
// and then the ELSE.
type Expr struct {
	Span
	Kind   Kind
	Text   string
	Path   []Name
	Micros int64
	Args   []*Expr
	Query  *Query
	Try    bool

	// These are for an aggregate.
	Distinct bool
	Filter   *Expr

	height int
}

// Is reports whether e is a call of that name.
func (e *Expr) Is(name string) bool { return e.Kind == Call && e.Text == name }

// A Statement is a declaration or a query.
type Statement struct {
	Create   *Create
	Query    *Query
	Explain  bool
	Describe bool
	// Mentioned has the Field of each name in it that may be a column.
	Mentioned []string
}

// A Create declares a stream, a table or a view.
type Create struct {
	Span
	Kind    string // stream, table or view, which is what CREATE QUERY makes too
	Name    Name
	Replace bool
	Columns []ColumnDef
	Query   *Query // of a view, or of a stream or table that is made AS one

	Paths     []Name // "-" is standard input
	Options   []Argument
	OrderedBy []Name
	Slack     *Expr
	Heartbeat *Expr
}

// A ColumnDef is a column's name and, in lower case, its type. A view's have none.
type ColumnDef struct{ Name, Type Name }

// An Argument is an option, or an argument of a table function, which need have no name.
type Argument struct {
	Name  Name
	Value *Expr
}

// A Query is one of Select, Values, a set operation on Left and Right, and Left
// alone, with the clauses that any of them may have.
type Query struct {
	Span
	With []*Create

	Select      *Select
	Values      []*Expr // each calls "row"
	Operator    Name    // union, intersect or except
	All         bool
	Left, Right *Query

	Stream        Name // istream, dstream or rstream
	OrderBy       []Order
	Limit, Offset *Expr
	Error         *Expr

	// Outdated is text that would have another meaning if its source were not legacy, if there is any.
	Outdated Span
}

// A Select is the clauses from SELECT to HAVING.
type Select struct {
	Approximate Name
	Distinct    bool
	Items       []Item
	From        []*Table
	Where       *Expr
	GroupBy     []*Expr // may call "cube", "rollup", "grouping sets" and "row"
	GroupAll    bool
	Having      *Expr
}

// An Item is a column of a result.
type Item struct {
	*Expr
	Alias Name
}

// An Order is a key of ORDER BY.
type Order struct {
	*Expr
	Descending, NullsFirst bool
}

// A TableKind is a kind of item in FROM.
type TableKind uint8

// The kinds, and what a Table of each has.
const (
	Named    TableKind = iota // Name
	Path                      // Name
	Derived                   // Query
	Function                  // Name, in lower case, its input Left, and Args
	Join                      // Left, Right, Name (inner, left, right, semi or anti), and On, Using or neither
)

// A Table is an item in FROM.
type Table struct {
	Span
	Kind        TableKind
	Name        Name
	Query       *Query
	Left, Right *Table
	Args        []Argument
	On          *Expr
	Using       []Name

	Alias   Name
	Columns []ColumnDef
	Window  *Window
}

// A Window turns a stream into a relation.
type Window struct {
	Span
	Rows        bool // Size and Slide are rows, and otherwise microseconds
	Unbounded   bool
	Size, Slide int64
	Partition   []*Expr
}
