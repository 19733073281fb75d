package exec

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/value"
)

// A partitionedWindow has the last rows of each key.
type partitionedWindow struct {
	window
	partitions map[string]*partition
	key        []byte
	size       int64
}

type partition struct{ rows []timedRow }

func (w *partitionedWindow) push(_ int, b *value.Batch) error {
	w.each(b, func(i int32, t timedRow) {
		w.key = value.EncodeRow(w.key[:0], b.Columns[len(w.Out):], i)
		p := w.partition(w.key)
		if int64(len(p.rows)) == w.Size {
			old := p.rows[0].row
			p.rows, w.size = p.rows[1:], w.size-timedBytes-int64(len(old))
			if w.Live {
				w.out.Add(old, w.flow.now, -1)
			}
		}
		w.add(p, t)
		if w.Live {
			w.out.Add(t.row, w.flow.now, 1)
		}
	})
	return w.out.Flush()
}

func (w *partitionedWindow) partition(key []byte) *partition {
	p := w.partitions[string(key)]
	if p == nil {
		p, w.size = new(partition), w.size+entryBytes+int64(len(key))
		w.partitions[string(key)] = p
	}
	return p
}

func (w *partitionedWindow) add(p *partition, t timedRow) {
	t.row = strings.Clone(t.row)
	p.rows, w.size = append(p.rows, t), w.size+timedBytes+int64(len(t.row))
}

func (w *partitionedWindow) advance(m *mark, _ []mark) error {
	if !m.end || w.Live {
		return nil
	}
	var all []timedRow
	for _, p := range w.partitions {
		all = append(all, p.rows...)
	}
	slices.SortFunc(all, func(a, b timedRow) int { return cmp.Compare(a.time, b.time) })
	for _, t := range all {
		w.out.Add(t.row, m.time, 1)
	}
	return w.out.Flush()
}

func (w *partitionedWindow) bytes() int64 { return w.size }

func (w *partitionedWindow) save(to *envelope.Writer) error {
	w.window.save(to)
	to.Count(int64(len(w.partitions)))
	for _, key := range slices.Sorted(maps.Keys(w.partitions)) {
		to.String(key)
		saveRows(to, len(w.partitions[key].rows), slices.Values(w.partitions[key].rows))
	}
	return nil
}

func (w *partitionedWindow) load(r *envelope.Reader) {
	w.window.load(r)
	for range r.Len("the partitions", 2) {
		p := w.partition(r.Bytes("a key"))
		loadRows(r, plan.Types(w.Out), func(t timedRow) { w.add(p, t) })
	}
}
