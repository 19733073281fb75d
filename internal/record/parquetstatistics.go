package record

import (
	"bytes"
	"slices"
	"strconv"
	"time"

	schema "github.com/parquet-go/parquet-go/format"

	"github.com/weirstream/weir/internal/value"
)

// A Pruner finds the records for which a job has no use, so that most of their fields need not be read.
type Pruner interface {
	// Test reports whether the statistics of a row group rule out all its records. It also returns the
	// fields that must be read even for records that are ruled out, because their values may call for a warning.
	Test(g *RowGroup) (excluded bool, doubtful []int)
	// NewSieve returns one worker's test of whether the job may use any record of a batch.
	NewSieve(l *Layout) func(*Batch) bool
	// Uses reports whether a sieve looks at a field. The others are not in its batches.
	Uses(field int) bool
}

// Prune makes the layout's scanners mark the batches of such records as excluded.
func (l *Layout) Prune(p Pruner) { l.pruner = p }

// Excluded reports whether a Pruner has ruled out all the records of the batch. They count as read,
// but only the fields for which HasValues is true may be asked for.
func (b *Batch) Excluded() bool { return b.rows != nil && b.rows.excluded }

// HasValues reports whether field f of an excluded batch has been read.
func (b *Batch) HasValues(f int) bool { return slices.Contains(b.rows.doubtful, f) }

// A RowGroup is what a file says of some of its records before they are read.
type RowGroup struct {
	layout *Layout
	table  *parquetTable
	group  *parquetRowGroup
}

// A Range is what is known of the values that a field has in a row group, as one type of SQL.
type Range struct {
	// If Bounded, every value that is not NULL is from Low to High. There need not be one that equals either.
	Low, High value.Value
	Bounded   bool
	AllNull   bool
	Exact     bool // every value is of the type, with no Loss
}

// Range returns that of a field. Zoned is as in Batch.Numbers.
func (g *RowGroup) Range(field int, t value.Type, zoned bool) (r Range) {
	if text, constant := g.layout.Constant(field); constant {
		return constantRange(text, t, zoned)
	}
	r.Exact = t == value.Text
	n := g.table.nodes[g.layout.wanted[field].number]
	if n.children != nil || n.repetition > 0 || !fitsStorage(n.SchemaElement) {
		return r
	}
	stored, statistics := parquetTypeOf(n.SchemaElement), &g.group.Columns[n.chunk].MetaData.Statistics
	if statistics.NullCount == g.group.NumRows && n.definition > 0 {
		return Range{AllNull: true, Exact: true}
	}
	low, high := g.table.file.bounds(n, statistics)
	switch width := widthOf(n.SchemaElement); {
	case t == value.Text:
		r.Low.Text, r.High.Text = low, high
		r.Bounded = stored.format == nil && low != nil && high != nil && bytes.Compare(low, high) <= 0
	case !stored.converts(t, zoned):
	case width == 0 || len(low) != width || len(high) != width:
		r.Exact = t == value.Boolean || t == value.Integer && !stored.exact
	default:
		r = numberRange(&stored, t, slices.Concat(low, high))
		// NaN is left out of the bounds, and they say nothing of the nanoseconds between them.
		if timestamp, ok := logicalTypeOf(n.SchemaElement).(*schema.TimestampType); ok && timestamp.Unit.Value.Duration() == time.Nanosecond || stored.sql == value.Float && !stored.exact {
			r.Exact = false
		}
	}
	return r
}

// constantRange knows the spellings that the folders of a partitioned table have.
func constantRange(text []byte, t value.Type, zoned bool) Range {
	v, known := value.Value{Text: text}, t == value.Text
	switch {
	case text == nil:
		return Range{AllNull: true, Exact: true}
	case t == value.Integer:
		v.Num, _ = strconv.ParseInt(string(text), 10, 64)
		known = strconv.FormatInt(v.Num, 10) == string(text)
	case t == value.Date && !zoned:
		day, err := time.Parse(time.DateOnly, string(text))
		v.Num, known = day.UnixMicro(), err == nil && day.Year() > 0
	}
	return Range{Low: v, High: v, Bounded: known, Exact: known}
}

// numberRange converts two stored bounds. No conversion changes the order of values.
func numberRange(stored *storedType, t value.Type, both []byte) Range {
	ends := value.Vector{Type: t}
	ends.Resize(2)
	loss := stored.convert(&ends, &storedValues{width: len(both) / 2, data: both})
	low, high := ends.At(0), ends.At(1)
	if loss == NonFinite || loss == Unconverted || low.Number(t) > high.Number(t) {
		return Range{}
	}
	return Range{Low: low, High: high, Bounded: true, Exact: loss == Exact}
}

// bounds returns those of a leaf's statistics that can be trusted, or nil. A bound of text may be cut short, and is still a bound.
func (f *parquetFile) bounds(n *parquetNode, s *schema.Statistics) (low, high []byte) {
	physical := n.Type.V
	_, decimal := logicalTypeOf(n.SchemaElement).(*schema.DecimalType)
	integer, annotated := logicalTypeOf(n.SchemaElement).(*schema.IntType)
	whole := physical == schema.Int32 || physical == schema.Int64
	switch {
	case physical == schema.Int96 || decimal && !whole: // Writers have put these in several orders.
		return nil, nil
	case s.MinValue != nil && n.chunk < len(f.ColumnOrders) && f.ColumnOrders[n.chunk].OfType != nil:
		return s.MinValue, s.MaxValue
	case whole && (!annotated || integer.IsSigned): // The older statistics compare everything as signed.
		return s.Min, s.Max
	}
	return nil, nil
}
