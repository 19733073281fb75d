package exec

import (
	"iter"
	"slices"
	"sync"

	"github.com/weirstream/weir/internal/bulk"
	"github.com/weirstream/weir/internal/sql/keyindex"
	"github.com/weirstream/weir/internal/value"
)

const (
	// batchRows is the size of the batches that joins and sorts make.
	batchRows = 1024
	// warmRows is how many rows are brought into the cache together.
	warmRows = 64
	// batchesAhead is how many batches a goroutine decodes before it hands them over, so that it seldom has to be woken.
	batchesAhead = 8
)

// decodeAhead yields packed rows as batches, whose Times and Rows are for the caller to fill. Sorted rows are
// scattered over memory, so if there are many, another goroutine fetches the next ones while the caller works.
func decodeAhead(rows *keyindex.List, refs []keyindex.Ref, types []value.Type, workers int) iter.Seq[*value.Batch] {
	return func(yield func(*value.Batch) bool) {
		var ready, next []*value.Batch
		var fetching sync.WaitGroup
		defer fetching.Wait()
		for part := range slices.Chunk(refs, batchesAhead*batchRows) {
			fetching.Wait()
			ready, next = next, ready
			fetch := func() { next = decodeSorted(next, rows, part, types) }
			if workers > 1 && len(ready) > 0 {
				fetching.Go(fetch)
			} else {
				fetch()
			}
			if slices.ContainsFunc(ready, func(b *value.Batch) bool { return !yield(b) }) {
				return
			}
		}
		fetching.Wait()
		for i := 0; i < len(next) && yield(next[i]); i++ {
		}
	}
}

// decodeSorted returns some packed rows as batches, in the space of earlier ones.
func decodeSorted(spare []*value.Batch, rows *keyindex.List, refs []keyindex.Ref, types []value.Type) []*value.Batch {
	n := 0
	for part := range slices.Chunk(refs, batchRows) {
		if n == len(spare) {
			spare = append(spare, &value.Batch{Columns: newVectors(types)})
		}
		b := spare[n]
		b.Len, b.Times, b.Weights, n = len(part), bulk.Resize(b.Times, len(part)), bulk.Resize(b.Weights, len(part)), n+1
		for _, v := range b.Columns {
			v.Resize(b.Len)
		}
		for i, ref := range part {
			if i%warmRows == 0 {
				rows.Warm(part[i:min(i+warmRows, len(part))])
			}
			r := unpack(rows.Key(ref))
			decodeRow(b.Columns, int32(i), r.row())
			b.Weights[i] = r.weight
		}
	}
	return spare[:n]
}

func newVectors(types []value.Type) (vectors []*value.Vector) {
	for _, t := range types {
		vectors = append(vectors, &value.Vector{Type: t})
	}
	return vectors
}

// decodeRow sets place i of some vectors to the values of an encoded row, whose text they may share.
func decodeRow(columns []*value.Vector, i int32, row string) {
	for _, v := range columns {
		x, rest := value.Decode(row, v.Type)
		if v.Type == value.Text {
			v.Texts[i], v.Nulls[i] = x.Text, x.Null
		} else {
			v.Nums[i], v.Nulls[i] = x.Num, x.Null
		}
		row = rest
	}
}
