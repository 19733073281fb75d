package exec

import (
	"iter"
	"math"
	"slices"
	"sync"

	"github.com/weirstream/weir/internal/bulk"
	"github.com/weirstream/weir/internal/sql/keyindex"
	"github.com/weirstream/weir/internal/value"
)

// A runSet is packed rows in sorted runs, each of which was small enough to be sorted in the cache.
//
// Sorting all the rows at once would cost several cache misses for each, and merging hundreds of runs would cost
// many comparisons. So the runs are cut at splitters, which come from a sample of their rows. What lies between
// two splitters is a stretch of each run. Those are copied together, and again sorted in the cache.
type runSet struct {
	runs    []run
	samples []string
	store   *keyindex.List // that has the latest runs
	earlier int64          // the bytes of those that it has absorbed
}

// A run is the rows of a list from a place on.
type run struct {
	store *keyindex.List
	at    keyindex.Ref
	left  int
}

const (
	runBytes    = 1 << 20
	sampleBytes = 16 << 10 // of a run, for each row in the sample
	// A part is the rows between two splitters. It has at least so many bytes, and so many for each run.
	partBytes, stretchBytes = 512 << 10, 1 << 10
	// batchRows is the size of the batches that joins and sorts make.
	batchRows = 1024
)

func (s *runSet) bytes() int64 {
	size := s.earlier + int64(24*cap(s.runs)+16*cap(s.samples))
	if s.store != nil {
		size += s.store.Bytes()
	}
	return size
}

// add sorts some rows, and moves them into a new run.
func (s *runSet) add(rows *keyindex.List) {
	if rows.Len() == 0 {
		return
	} else if s.store == nil {
		s.store = new(keyindex.List)
	}
	// If every run had its samples at the same places, the splitters would come in clusters.
	_, phase := math.Modf(float64(len(s.runs)) * math.Phi)
	r, due := run{store: s.store, left: rows.Len()}, int((1-phase)*sampleBytes)
	for i, ref := range rows.Sorted() {
		row := rows.Key(ref)
		stored := s.store.Add(row)
		if i == 0 {
			r.at = stored
		}
		for due -= len(row); due < 0; due += sampleBytes {
			s.samples = append(s.samples, value.String(s.store.Key(stored)))
		}
	}
	s.runs = append(s.runs, r)
	rows.Reset()
}

func (s *runSet) absorb(other *runSet) {
	s.runs, s.samples, s.earlier = append(s.runs, other.runs...), append(s.samples, other.samples...), s.earlier+other.bytes()
	*other = runSet{}
}

// all yields the rows in no order.
func (s *runSet) all(yield func(packed []byte) bool) {
	for _, r := range s.runs {
		for ; r.left > 0; r.advance() {
			if !yield(r.store.Key(r.at)) {
				return
			}
		}
	}
}

func (r *run) advance() { r.at, r.left = r.store.Next(r.at), r.left-1 }

// cut moves the first rows of all the runs to a list, up to the next splitter. The samples must be sorted.
func (s *runSet) cut(part *keyindex.List) {
	size := max(partBytes, stretchBytes*len(s.runs))
	splitter, last := "", len(s.samples) <= size/sampleBytes
	if !last {
		splitter, s.samples = s.samples[size/sampleBytes-1], s.samples[size/sampleBytes:]
	}
	for i := range s.runs {
		for r := &s.runs[i]; r.left > 0; r.advance() {
			// Any number of rows may equal the splitter, and those can as well start the next part.
			row := r.store.Key(r.at)
			if !last && string(row) >= splitter && (size <= 0 || string(row) != splitter) {
				break
			}
			part.Add(row)
			size -= len(row)
		}
	}
	s.runs = slices.DeleteFunc(s.runs, func(r run) bool { return r.left == 0 })
}

// A sortedPart is the rows of a part, with the batches that they are decoded into.
type sortedPart struct {
	rows    keyindex.List
	batches []*value.Batch
	count   int // of those that are in use
	working sync.WaitGroup
}

// mostParts is how many parts are worth sorting at once, since one goroutine cuts them and takes their batches.
const mostParts = 4

// drain yields the rows in order, as batches whose Times and Rows are for the caller to fill.
func (s *runSet) drain(types []value.Type, workers int) iter.Seq[*value.Batch] {
	return func(yield func(*value.Batch) bool) {
		slices.Sort(s.samples)
		parts := make([]sortedPart, min(2*workers-1, mostParts))
		for turn, busy := 0, 0; len(s.runs) > 0 || busy > 0; turn++ {
			p := &parts[turn%len(parts)]
			p.working.Wait()
			if p.rows.Len() > 0 {
				busy--
			}
			for _, b := range p.batches[:p.count] {
				if !yield(b) {
					return
				}
			}
			p.rows.Reset()
			p.count = 0
			s.cut(&p.rows)
			if p.rows.Len() > 0 {
				busy++
				p.working.Go(func() { p.sort(types) })
			}
		}
	}
}

func (p *sortedPart) sort(types []value.Type) {
	for refs := range slices.Chunk(p.rows.Sorted(), batchRows) {
		if p.count == len(p.batches) {
			p.batches = append(p.batches, &value.Batch{Columns: newVectors(types)})
		}
		b := p.batches[p.count]
		b.Len, b.Times, b.Weights = len(refs), bulk.Resize(b.Times, len(refs)), bulk.Resize(b.Weights, len(refs))
		for _, v := range b.Columns {
			v.Resize(b.Len)
		}
		for i, ref := range refs {
			r := unpack(p.rows.Key(ref))
			value.DecodeRow(b.Columns, int32(i), r.row())
			b.Weights[i] = r.weight
		}
		p.count++
	}
}

func newVectors(types []value.Type) (vectors []*value.Vector) {
	for _, t := range types {
		vectors = append(vectors, &value.Vector{Type: t})
	}
	return vectors
}
