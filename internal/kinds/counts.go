package kinds

import (
	"cmp"
	"fmt"
	"math"
	"strconv"

	"github.com/weirstream/weir/freq"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/summary"
)

// Counts is the state that holds one table of frequent keys. It is that of top and trend, and a part of those of approximate SQL.
type Counts struct {
	Table *freq.Summary
	// Empty returns a table like this one for weights with that many decimals. It is nil if no rows will be added.
	Empty func(scale int) (*freq.Summary, error)
	// Spare is the share of its total that the table may add to its error when it is pressed for memory.
	Spare float64
	// Lean means that the table is a pane which is merged for answer after answer. Once it is no longer
	// exact, it then keeps only the keys that its error needs, which are few in a skewed stream.
	Lean bool

	compacted int64 // its size, if it has had no rows since it was compacted
}

// Add counts the keys that all the columns of a batch make.
func (c *Counts) Add(b *summary.Batch) error { return c.AddKeys(b.Keys(len(b.Header.Columns), 0), b) }

// AddKeys counts a key for each row of a batch, with the row's weight.
func (c *Counts) AddKeys(keys [][]byte, b *summary.Batch) error {
	weights, err := c.weights(b)
	if err != nil {
		return err
	}
	added, err := c.Table.AddBatch(keys, weights)
	if scale := c.Table.Scale(); err != nil && scale > 0 {
		err = message.Errorf("%w, in units of %d decimals; give a lower %s", err, scale, option.Precision)
	}
	if err != nil {
		return &summary.RowError{Row: b.Rows[added], Cause: err}
	}
	return nil
}

// weights returns those of a batch in the table's units, which it first makes as fine as the batch's.
func (c *Counts) weights(b *summary.Batch) ([]int64, error) {
	c.compacted = 0
	if b.Scale > c.Table.Scale() {
		finer, err := c.Empty(b.Scale)
		if err == nil && (c.Table.Total() != 0 || c.Table.Len() > 0) {
			err = finer.Merge(c.Table)
		}
		if err != nil {
			return nil, message.Errorf("weights with %d decimals: %w; give a lower %s", b.Scale, err, option.Precision)
		}
		c.Table = finer
	}
	return b.WeightsAt(c.Table.Scale())
}

// Merge takes another *Counts.
func (c *Counts) Merge(other summary.State) error {
	c.compacted = 0
	return c.Table.Merge(other.(*Counts).Table)
}

// Compact implements [summary.Compacter].
func (c *Counts) Compact(p summary.Pressure) error {
	allowed := int64(0)
	if p != summary.Lossless || c.Lean && c.Table.MaxError() > 0 {
		allowed = int64(c.Spare * float64(c.Table.Total()))
	}
	c.compacted = c.Table.Compact(allowed)
	return nil
}

// Bytes implements [summary.State].
func (c *Counts) Bytes() int64 {
	const keyBytes = 80
	return cmp.Or(c.compacted, keyBytes*int64(c.Table.Len()))
}

// MarshalBinary implements [summary.State].
func (c *Counts) MarshalBinary() ([]byte, error) { return c.Table.MarshalBinary() }

// TableOptions sizes one of n tables whose errors will add up. A roomy one uses all its memory before it prunes.
func TableOptions(q summary.Query, scale, n int, memory int64, roomy bool) []freq.Option {
	// A sixteenth of a table survives any prune, so it always has the rows wanted.
	slots := 16 * min(q.Limit, math.MaxInt32/16)
	if roomy {
		slots = math.MaxInt32
	}
	options := []freq.Option{freq.WithMemory(memory), freq.WithSlots(slots)}
	if count := q.LeastUnits(scale); count > 0 {
		options = append(options, freq.WithMinCount((count-1)/int64(n)+1))
	}
	return options
}

// TableBytes is about the size of a table of Lossy Counting whose keys are short.
func TableBytes(epsilon float64, limit int) int64 {
	return int64(min(64*max(2/epsilon, 32768, 16*float64(limit)), 1<<40))
}

// Enough suggests an ε, in per cent, for a job that has reached that error and has more to read.
func Enough(reached float64) string {
	unit := math.Pow10(int(math.Floor(math.Log10(100 * reached)))) // to round up to one digit
	enough, _ := strconv.ParseFloat(fmt.Sprintf("%.1g", min(math.Ceil(200*reached/unit)*unit, 90)), 64)
	return strconv.FormatFloat(enough, 'f', -1, 64) + "%"
}

// LoadTable loads a table with the options for its scale. Those hold the least count, in units that only the table knows.
func LoadTable(data []byte, options func(scale int) []freq.Option) (*freq.Summary, error) {
	t, err := freq.Load(data, options(0)...)
	if err != nil || t.Scale() == 0 {
		return t, err
	}
	return freq.Load(data, options(t.Scale())...)
}
