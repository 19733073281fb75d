package exec

import (
	"iter"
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
	// A goroutine decodes up to so many batches and bytes before it hands them over, so that it seldom has to be woken.
	batchesAhead, textAhead = 8, 1 << 20
)

// decodeAhead yields packed rows as batches, whose Times and Rows are for the caller to fill. Sorted rows are
// scattered over memory, so if there are many, another goroutine fetches the next ones while the caller works.
func decodeAhead(rows *keyindex.List, refs []keyindex.Ref, types []value.Type, workers int) iter.Seq[*value.Batch] {
	return func(yield func(*value.Batch) bool) {
		ready, next := new(fetched), new(fetched)
		var fetching sync.WaitGroup
		defer fetching.Wait()
		for refs = next.fill(rows, refs, types); next.count > 0; fetching.Wait() {
			ready, next = next, ready
			fetch := func() { refs = next.fill(rows, refs, types) }
			if workers > 1 && len(refs) > 0 {
				fetching.Go(fetch)
			} else {
				fetch()
			}
			for _, b := range ready.batches[:ready.count] {
				if !yield(b) {
					return
				}
			}
		}
	}
}

// fetched is some batches of sorted rows. Their text is copied, so that whoever reads it finds it in order in memory.
type fetched struct {
	batches []*value.Batch
	count   int // of those that are in use
	text    []byte
}

// fill takes the first of some packed rows, and returns the rest.
func (f *fetched) fill(rows *keyindex.List, refs []keyindex.Ref, types []value.Type) []keyindex.Ref {
	f.text = f.text[:0]
	for f.count = 0; len(refs) > 0 && f.count < batchesAhead && len(f.text) < textAhead; f.count++ {
		if f.count == len(f.batches) {
			f.batches = append(f.batches, &value.Batch{Columns: newVectors(types)})
		}
		b, size := f.batches[f.count], min(len(refs), batchRows)
		for _, v := range b.Columns {
			v.Resize(size)
		}
		b.Weights = b.Weights[:0]
		for i := 0; i < size && len(f.text) < textAhead; i++ {
			if i%warmRows == 0 {
				rows.Warm(refs[i:min(i+warmRows, size)])
			}
			r, start := unpack(rows.Key(refs[i])), len(f.text)
			f.text, b.Weights = append(f.text, r.row()...), append(b.Weights, r.weight)
			value.DecodeRow(b.Columns, int32(i), value.String(f.text[start:]))
		}
		b.Len, b.Times, refs = len(b.Weights), bulk.Resize(b.Times, len(b.Weights)), refs[len(b.Weights):]
		for _, v := range b.Columns {
			v.Resize(b.Len)
		}
	}
	return refs
}

func newVectors(types []value.Type) (vectors []*value.Vector) {
	for _, t := range types {
		vectors = append(vectors, &value.Vector{Type: t})
	}
	return vectors
}
