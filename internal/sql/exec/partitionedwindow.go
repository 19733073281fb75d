package exec

import (
	"cmp"
	"slices"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/sql/keyindex"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/value"
)

// A partitionedWindow has the last rows of each key.
type partitionedWindow struct {
	*window
	keys       keyindex.Index
	partitions []rowQueue // by the number of the key
	size       int64      // of their rows

	batch   keyindex.Batch
	ids     []int32 // of the rows of a batch
	touched byte    // keeps the compiler from leaving out loads that only fill the cache
}

// queueBytes is the size of a rowQueue without its rows.
const queueBytes = 40

func (w *partitionedWindow) push(_ int, b *value.Batch) error {
	w.batch.Encode(b.Columns[len(w.Out):], b.Rows)
	w.ids = slices.Grow(w.ids[:0], len(b.Rows))[:len(b.Rows)]
	w.keys.Number(&w.batch, w.ids)
	w.grow()
	w.warm()
	j := 0
	w.each(b, func(i int32, t timedRow) {
		for b.Rows[j] != i {
			j++
		}
		p := &w.partitions[w.ids[j]]
		if int64(p.len) == w.Size {
			old := p.pop()
			if w.Live {
				w.out.Add(old.row, w.flow.now, -1)
			}
		}
		w.add(p, t)
		if w.Live {
			w.out.Add(t.row, w.flow.now, 1)
		}
	})
	return w.out.Flush()
}

// grow gives a partition to each key that has just been numbered.
func (w *partitionedWindow) grow() {
	w.partitions = append(w.partitions, make([]rowQueue, w.keys.Limit()-len(w.partitions))...)
}

// warm loads the partitions of a batch into the cache, so that the misses overlap.
func (w *partitionedWindow) warm() {
	touched := w.touched
	for _, id := range w.ids {
		if p := &w.partitions[id]; p.len > 0 {
			touched += p.data[p.head]
		}
	}
	w.touched = touched
}

func (w *partitionedWindow) add(p *rowQueue, t timedRow) {
	before := p.bytes()
	p.push(t)
	w.size += p.bytes() - before
}

func (w *partitionedWindow) advance(m *mark, _ []mark) error {
	if !m.end || w.Live {
		return nil
	}
	var all []timedRow
	for i := range w.partitions {
		all = slices.AppendSeq(all, w.partitions[i].all())
	}
	slices.SortFunc(all, func(a, b timedRow) int { return cmp.Compare(a.time, b.time) })
	for _, t := range all {
		w.out.Add(t.row, m.time, 1)
	}
	return w.out.Flush()
}

func (w *partitionedWindow) bytes() int64 {
	return w.size + w.keys.Bytes() + queueBytes*int64(cap(w.partitions))
}

func (w *partitionedWindow) save(to *envelope.Writer) error {
	w.window.save(to)
	to.Count(int64(len(w.partitions)))
	for id := range w.partitions {
		to.String(value.String(w.keys.Key(int32(id))))
		w.partitions[id].save(to)
	}
	return nil
}

func (w *partitionedWindow) load(r *envelope.Reader) {
	w.window.load(r)
	types := plan.Types(w.Out)
	for range r.Len("the partitions", 2) {
		key := r.Bytes("a key")
		id := w.keys.NumberOf(key, keyindex.Hash(key))
		w.grow()
		loadRows(r, types, func(t timedRow) { w.add(&w.partitions[id], t) })
	}
}
