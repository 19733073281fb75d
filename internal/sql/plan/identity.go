package plan

import (
	"fmt"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/weirstream/weir/internal/expr"
)

// Revision is that of the planner. A stored query is always planned by the revision that first
// planned it, so a change that alters what any operator stores must raise this, apply only from
// the new revision on, and freeze a store in internal/standing/testdata.
const Revision = groupedPanes

// The revisions after the first, each named after its change.
const (
	// sortedWindowColumns stores the columns of a window in the order of their names. Before
	// it they were in the order in which the query used them.
	sortedWindowColumns = 2
	// correctedMeanings reads words such as ANTI and ISNULL as keywords, does arithmetic on decimals exactly, counts
	// row values that have NULLs, reads JSON paths strictly, merges streams by time wherever their order shows,
	// and prefers a column to an alias within an expression of ORDER BY.
	correctedMeanings = 3
	// groupedPanes has an aggregate keep a window that slides as panes of partial aggregates, in place of its rows. And
	// aggregates and windows that slide pass on only the rows that HAVING and LIMIT may keep.
	groupedPanes = 4
)

// IsLegacy reports whether the queries of a revision are parsed and bound with the meanings that have since been
// corrected.
func IsLegacy(revision int) bool { return revision < correctedMeanings }

// A Label says whose state some stored bytes are. Both parts are stored, so the way in which they
// are worked out must not change.
type Label struct {
	// Identity tells an operator from the others of its query. It comes from the place in the
	// query's text that the operator stands for, so it stays the same when the plan changes.
	Identity string
	// Fingerprint is a hash of the operator's settings, and of what each column of its input holds.
	Fingerprint uint64
}

// label gives a label to every node, and to the result.
func (q *Query) label() {
	l := labeller{meanings: map[*expr.Column]uint64{}, uses: map[string]int{}}
	l.label(q.Root)
	q.Result = Label{"result", hashOf(q.Keeps, l.columns(q.Root.Out))}
}

// Label returns the label of the rows that wait in a source for their time.
func (s *Source) Label() Label {
	identity, readings := "stream "+strings.ToLower(s.Title()), []any{s.Timed, s.TimeFields}
	if s.Static {
		identity = "table " + strings.ToLower(s.Title())
	}
	if s.Lists {
		identity += " as lists"
	}
	for _, r := range s.Readings {
		readings = append(readings, s.Fields[r.Field], r.Type)
	}
	return Label{identity, hashOf(readings...)}
}

type labeller struct {
	meanings map[*expr.Column]uint64 // a hash of how each column is worked out from the sources
	uses     map[string]int          // how many nodes have had each identity
}

func hashOf(parts ...any) uint64 {
	var text []byte
	for _, part := range parts {
		text = fmt.Appendf(text, "%q", fmt.Sprint(part))
	}
	return xxhash.Sum64(text)
}

func (l *labeller) label(n *Node) {
	var inputs []any
	for _, input := range n.Inputs {
		l.label(input)
		inputs = append(inputs, input.Retracts, l.columns(input.Out))
	}
	name, settings := l.settings(n)
	fingerprint := hashOf(name, hashOf(settings...), n.Live, inputs)

	// A view that is used twice gives two operators for one place.
	identity := fmt.Sprintf("%s at %d-%d", name, n.From, n.To)
	l.uses[identity]++
	if l.uses[identity] > 1 {
		identity += fmt.Sprintf(" #%d", l.uses[identity])
	}
	n.Label = Label{identity, fingerprint}

	for i, c := range n.Out {
		if _, passedOn := l.meanings[c]; !passedOn {
			l.meanings[c] = l.meaning(n, i, fingerprint)
		}
	}
}

// meaning returns the hash of a column that a node makes.
func (l *labeller) meaning(n *Node, column int, fingerprint uint64) uint64 {
	switch op := n.Op.(type) {
	case *Scan:
		r := op.Source.Readings[op.Readings[column]]
		return hashOf(strings.ToLower(op.Source.Title()), op.Source.Fields[r.Field], r.Type)
	case *Project:
		return l.expression(op.Exprs[column])
	}
	return hashOf(fingerprint, column, n.Out[column].Type)
}

func (l *labeller) columns(columns []*expr.Column) []uint64 {
	return l.expressions(expr.Refs(columns))
}

func (l *labeller) expressions(exprs []*expr.Expr) []uint64 {
	hashes := make([]uint64, len(exprs))
	for i, e := range exprs {
		hashes[i] = l.expression(e)
	}
	return hashes
}

func (l *labeller) expression(e *expr.Expr) uint64 {
	if e.Column != nil {
		return l.meanings[e.Column]
	}
	return hashOf(e.Op, e.Type, e.Value.Null, e.Value.Num, e.Value.Text, l.expressions(e.Args))
}

func (l *labeller) order(keys []Key) (parts []any) {
	for _, k := range keys {
		parts = append(parts, l.meanings[k.Column], k.Descending, k.NullsFirst)
	}
	return parts
}

// settings returns what a node is called in its label, and all that its state depends on besides its input.
func (l *labeller) settings(n *Node) (name string, settings []any) {
	switch op := n.Op.(type) {
	case *Window:
		if op.Grouped {
			return "window", []any{op.Rows, op.Size, op.Slide, "grouped"}
		}
		return "window", []any{op.Rows, op.Size, op.Slide, op.Partition, op.Paned}
	case *Join:
		return strings.TrimSpace(op.Only + " join"), []any{op.Left, op.Keys, op.RightFirst, l.expressions(op.Rest)}
	case *Aggregate:
		settings = []any{op.Signature(), op.Bucket != nil}
		if w := op.Window; w != nil {
			settings = append(settings, w.Rows, w.Size, w.Slide)
		}
		if op.Screen != nil && op.Bucket == nil && n.Live { // any other stores the same with or without
			settings = append(settings, "screened")
		}
		return "aggregate", settings
	case *SetOp:
		return op.Kind, []any{op.All}
	case *Sort:
		return "sort", append(l.order(op.Order), op.Limit, op.Offset)
	case *Stream:
		return op.Kind, nil
	case *Baskets:
		return "baskets", []any{op.Basket, op.Item, op.Key}
	case *Summary:
		return "summary", op.settings()
	}
	return "rows", nil
}
