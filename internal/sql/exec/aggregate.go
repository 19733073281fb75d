package exec

import (
	"cmp"
	"slices"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/sql/group"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/internal/value"
)

// An aggregator writes its groups in one of three ways: all at the end; each bucket
// once time has passed it; or, if it is live, the changes at every mark that settles.
type aggregator struct {
	*stage
	op     *plan.Aggregate
	groups *group.Table
	out    *value.Builder
	facts  summary.Facts

	// These fields are for an aggregator that writes changes.
	shown  []shownGroup
	flags  []groupFlags
	dirty  []int32
	gone   []int32
	held   int64 // bytes of rows
	values []value.Value
	row    []byte
	screen *screen // nil if it shows every group

	// These fields are for one that keeps a window.
	window *group.Window
	slider *slider
	others []int32

	// These fields are for one that closes buckets.
	bucketOf *expr.Program
	clock    value.Batch
	open     int64 // the start of the oldest bucket that is still open
	kept     value.Batch
	lateness
}

// A shownGroup is the row that a live aggregator last wrote for a group.
type shownGroup struct {
	row       string // empty if it has not gone out
	estimates int32
}

// groupFlags are kept apart from the rows, so that those of many groups fit the processor's cache.
type groupFlags struct{ dirty, shown bool }

func newAggregator(s *stage, op *plan.Aggregate) *aggregator {
	a := &aggregator{stage: s, op: op, groups: group.NewTable(&op.Grouping, s.inputTypes(0)), out: s.builder(), open: noTime}
	if b := op.Bucket; b != nil {
		a.bucketOf = s.compile([]*expr.Expr{b.Of}, []*expr.Column{b.Time})
		a.clock = value.Batch{Len: 1, Rows: []int32{0}, Columns: []*value.Vector{{Type: value.Timestamp}}}
		a.clock.Columns[0].Resize(1)
	} else if s.Live {
		a.groups.Touch = a.touch
		a.touch(a.groups.All(false, nil))
	}
	if op.Window != nil {
		a.keepWindow()
	}
	if op.Screen != nil {
		a.screen = newScreen(s, op.Screen, a.groups)
	}
	return a
}

func (a *aggregator) touch(ids []int32) {
	a.shown = append(a.shown, make([]shownGroup, len(a.groups.Counts)-len(a.shown))...)
	a.flags = append(a.flags, make([]groupFlags, len(a.shown)-len(a.flags))...)
	for _, id := range ids {
		if !a.flags[id].dirty {
			a.flags[id].dirty, a.dirty = true, append(a.dirty, id)
		}
	}
}

func (a *aggregator) push(_ int, b *value.Batch) error {
	if a.window != nil {
		return a.addToPanes(b)
	} else if a.bucketOf == nil {
		return a.groups.Add(b)
	}
	if err := a.close(a.flow.now); err != nil {
		return err
	}
	buckets, rows := b.Columns[a.op.Bucket.Key], a.kept.Rows[:0]
	for _, i := range b.Rows {
		if !buckets.Nulls[i] && buckets.Nums[i] < a.open {
			a.late += b.Weight(i)
		} else {
			rows = append(rows, i)
		}
	}
	a.kept = *b
	a.kept.Rows = rows
	return a.groups.Add(&a.kept)
}

// close writes and frees the buckets before that of a time.
func (a *aggregator) close(time int64) error {
	if time == noTime || a.op.Bucket.Lazy && !a.flow.closeBuckets {
		return nil
	}
	over := time
	if a.flow.used.Load() < a.flow.plan.Memory/4 {
		over -= a.op.Bucket.Grace
	}
	a.clock.Columns[0].Set(0, value.OfInt(min(max(over, value.FirstTime), value.LastTime)))
	results, err := a.bucketOf.Run(&a.clock)
	if err != nil || results[0].Nums[0] <= a.open {
		return err
	}
	a.open = results[0].Nums[0]
	return a.writeBuckets(time, a.open)
}

func (a *aggregator) writeBuckets(time, before int64) error {
	g := a.groups
	ids, column := g.All(false, nil), &value.Vector{Type: g.KeyTypes[a.op.Bucket.Key]}
	if err := g.Fill(column, a.op.Bucket.Key, ids); err != nil {
		return err
	}
	buckets := make([]int64, len(g.Counts))
	for j, id := range ids {
		buckets[id] = column.Nums[j]
		if column.Nulls[j] {
			buckets[id] = never - 1
		}
	}
	closed := slices.DeleteFunc(ids, func(id int32) bool { return buckets[id] >= before })
	defer g.RemoveAll(closed)
	wanted, err := a.screen.passing(closed, len(g.Counts))
	if err != nil {
		return err
	}
	ids = g.All(true, func(id int32) bool { return wanted[id] })
	byBucket := func(x, y int32) int { return cmp.Compare(buckets[x], buckets[y]) }
	if a.op.Bucket.Key > 0 && !slices.IsSortedFunc(ids, byBucket) {
		slices.SortStableFunc(ids, byBucket)
	}
	return g.Send(a.emit, plan.Types(a.Out), ids, time, &a.facts)
}

func (a *aggregator) advance(m *mark, _ []mark) error {
	if a.window != nil {
		if err := a.window.Slide(a.slider.end); err != nil {
			return err
		}
	}
	switch {
	case a.bucketOf != nil && m.end:
		return a.writeBuckets(m.time, never)
	case a.bucketOf != nil:
		return a.close(m.time)
	case !m.settle:
		return nil
	case a.Live:
		return a.writeChanges(m.time)
	}
	defer a.reset()
	// The operators above will need memory for the rows, and each group is finished with once it is written.
	_ = a.charge(&a.size, 0)
	ids, err := a.finished()
	if err != nil {
		return err
	}
	if a.op.Sorted {
		a.groups.Sort(ids)
	}
	return a.groups.Send(a.emit, plan.Types(a.Out), ids, m.time, &a.facts)
}

// finished returns the groups to write, if each is written once.
func (a *aggregator) finished() ([]int32, error) {
	switch {
	case a.screen != nil:
		return a.screen.wanted()
	case a.window != nil: // some groups may be only in panes that have yet to enter
		return a.groups.All(false, a.groups.Exists), nil
	}
	return a.groups.All(false, nil), nil
}

func (a *aggregator) reset() {
	a.groups.Reset()
	if a.window != nil {
		a.window = group.NewWindow(a.groups)
	}
}

func (a *aggregator) writeChanges(time int64) error {
	g, types := a.groups, plan.Types(a.Out[len(a.groups.KeyTypes):])
	if g.Totals != nil && len(a.dirty) > 0 {
		a.touch(g.All(false, nil))
	}
	if a.screen != nil {
		toggled, err := a.screen.update(a.dirty)
		if err != nil {
			return err
		}
		a.touch(toggled)
	}
	a.gone = a.gone[:0]
	for _, id := range a.dirty {
		exists, flags := g.Exists(id), &a.flags[id]
		if !exists && (a.window == nil || !a.window.Holds(id)) {
			a.gone = append(a.gone, id)
		}
		shows := exists && (a.screen == nil || a.screen.shows(id))
		if shows || flags.shown {
			if err := a.writeChange(id, shows, types, time); err != nil {
				return err
			}
		}
		*flags = groupFlags{shown: shows}
	}
	g.RemoveAll(a.gone)
	a.dirty = a.dirty[:0]
	return a.out.Flush()
}

// writeChange replaces the row of a group, whose results have those types, with its new one or with none.
func (a *aggregator) writeChange(id int32, shows bool, types []value.Type, time int64) (err error) {
	var facts summary.Facts
	a.row = a.row[:0]
	if shows {
		if a.values, err = a.groups.Results(a.values[:0], id, &facts); err != nil {
			return err
		}
		a.row = append(append(a.row, '+'), a.groups.Key(id)...) // so that no row is empty
		for i, v := range a.values {
			a.row = value.Encode(a.row, v, types[i])
		}
	}
	if shown := &a.shown[id]; shown.row != string(a.row) {
		a.show(shown, time, &facts)
	}
	return nil
}

func (a *aggregator) show(shown *shownGroup, time int64, f *summary.Facts) {
	if shown.row != "" {
		a.out.Add(shown.row[1:], time, -1)
	}
	a.held += int64(len(a.row) - len(shown.row))
	a.facts.Estimates, a.facts.MaxError = a.facts.Estimates+f.Estimates-int64(shown.estimates), max(a.facts.MaxError, f.MaxError)
	shown.row, shown.estimates = string(a.row), int32(f.Estimates)
	if shown.row != "" {
		a.out.Add(shown.row[1:], time, 1)
	}
}

func (a *aggregator) addFacts(f *Facts) {
	for _, call := range a.groups.Calls {
		if call.Sketch != nil {
			a.facts.Delta = float64(a.facts.Estimates) * call.Sketch.Delta
		}
	}
	f.add(&Facts{Facts: a.facts})
	a.lateness.addFacts(f)
}

func (a *aggregator) split(_, workers int) (partial, error) {
	if a.Live || a.bucketOf != nil {
		return nil, nil
	}
	a.groups.Workers = workers
	own := group.NewTable(&a.op.Grouping, a.inputTypes(0))
	own.ResetLike(a.groups)
	return &partialGroups{own, a.groups}, nil
}

type partialGroups struct {
	own, final *group.Table
}

func (p *partialGroups) add(b *value.Batch) error { return p.own.Add(b) }
func (p *partialGroups) bytes() int64             { return p.own.Bytes() }

func (p *partialGroups) flush() error {
	defer p.own.Reset()
	return p.final.Absorb(p.own, true)
}

func (a *aggregator) bytes() int64 {
	size := a.groups.Bytes() + a.held + 26*int64(len(a.shown))
	if a.window != nil {
		size += a.window.Bytes()
	}
	if a.screen != nil {
		size += a.screen.cutoff.bytes()
	}
	return size
}

// A groupStore saves and loads groups, with more after each of them.
type groupStore interface {
	Save(w *envelope.Writer, more func(id int32))
	Load(r *envelope.Reader, more func(id int32))
}

func (a *aggregator) store() groupStore {
	if a.window != nil {
		return a.window
	}
	return a.groups
}

func (a *aggregator) save(w *envelope.Writer) error {
	w.Int(a.open)
	w.Count(a.facts.Estimates)
	w.Count(a.facts.MaxError)
	a.lateness.save(w)
	a.store().Save(w, func(id int32) {
		if a.groups.Touch == nil {
			return
		}
		a.touch(nil)
		shown := a.shown[id]
		w.Bool(a.flags[id].dirty)
		w.Count(int64(shown.estimates))
		w.Bool(shown.row != "")
		if shown.row != "" {
			w.String(shown.row[1:])
		}
	})
	return nil
}

func (a *aggregator) load(r *envelope.Reader) {
	a.open, a.facts.Estimates, a.facts.MaxError = loadTime(r), loadCount(r), loadCount(r)
	a.lateness.load(r)
	a.shown, a.flags, a.dirty = nil, nil, nil
	a.store().Load(r, func(id int32) {
		if a.groups.Touch == nil {
			return
		}
		a.touch(nil)
		if r.Bool("a flag") || a.screen != nil { // a screen is not saved, and has to see every group
			a.touch([]int32{id})
		}
		a.shown[id].estimates = int32(r.Count("a count", 1<<30))
		if r.Bool("a flag") {
			a.shown[id].row, a.flags[id].shown = "+"+group.LoadRow(r, plan.Types(a.Out)), true
			a.held += int64(len(a.shown[id].row))
		}
	})
}
