package exec

import (
	"slices"

	"github.com/weirstream/weir/internal/bulk"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/value"
)

// A Timeline gives a flow the rows of its streams in the order of time, and sends the marks. The result
// depends only on the rows of each stream, and not on how they were split into batches or on which stream
// delivered first.
//
// It keeps batches as large as it can. It ends one at every instant only if the plan needs that, and otherwise
// only where a window slides or a report is due. The rows of a single stream without slack seldom have to
// wait, and then stay in the columns in which they came.
type Timeline struct {
	// If Every is not 0, Report is called at each multiple of it in the streams' own time.
	Every  int64
	Report func() error
	// Standing means that the input never ends. Results are read from copies, on which End is called.
	Standing bool

	flow     *Flow
	buffers  []*reorderBuffer // of each source; nil if it does not go by the clock
	builders []*value.Builder
	source   int // the source whose builder has rows
	sizes    []int64
	clocked  int // how many sources have a buffer

	part      value.View
	bypassing int64 // the rows that have bypassed their buffer, and have yet to take effect
	row       []byte
	times     []int64

	now, arrived int64 // the time reached, and that of the last row
	cut          int64 // a row at or after this time must start a new batch
	open         bool  // whether a batch has been started and not yet marked
	taken        int
	reportAt     int64
	reporting    bool
}

// mostUnmarkedRows is the most rows between two marks. Windows drop old rows only at a mark, so it bounds
// their memory.
const mostUnmarkedRows = 1024

// NewTimeline returns the timeline of a flow that has had no input.
func NewTimeline(f *Flow) *Timeline {
	t := &Timeline{flow: f, now: noTime, arrived: noTime, cut: noTime, sizes: make([]int64, len(f.plan.Sources))}
	for i, s := range f.plan.Sources {
		t.builders = append(t.builders, value.NewBuilder(s.Types(), func(b *value.Batch) error {
			plain := *b
			plain.Weights = nil
			return f.push(i, &plain)
		}))
		t.buffers = append(t.buffers, nil)
		if !s.Static && (s.Timed || f.plan.Clock == plan.Counted) {
			t.buffers[i] = newReorderBuffer(s, f.plan)
			t.clocked++
		}
	}
	t.reportAt = never
	return t
}

// Clocked reports whether the rows of a source must come through Offer.
func (t *Timeline) Clocked(source int) bool { return t.buffers[source] != nil }

// Watermark returns the time that a source has reached. The one with the least holds the others back.
func (t *Timeline) Watermark(source int) int64 {
	if b := t.buffers[source]; b != nil {
		return b.watermark
	}
	return noTime
}

// Offer takes rows of a source, with their times. The batch must have no gaps, and may be nil.
func (t *Timeline) Offer(source int, rows *value.Batch) error {
	b := t.buffers[source]
	if b == nil {
		return t.offerUnclocked(source, rows)
	}
	if b.counted && b.idle {
		b.watermark = max(b.watermark, t.now+1)
	}
	if rows == nil {
		return t.drain()
	}
	watermark, direct := b.watermark, 0
	if t.clocked == 1 && b.counted {
		numbered := *rows
		t.times = bulk.Resize(t.times, rows.Len)
		rows, numbered.Times = &numbered, t.times
		direct = b.bypassCounted(t.times)
	} else if t.clocked == 1 {
		direct = b.bypass(rows.Times)
	}
	for i := direct; i < rows.Len; i++ {
		t.row = value.EncodeRow(t.row[:0], rows.Columns, int32(i))
		b.offer(value.String(t.row), rows.Times[i])
	}
	if err := t.takeDirect(source, rows, direct, watermark); err != nil {
		return err
	}
	return t.drain()
}

func (t *Timeline) offerUnclocked(source int, rows *value.Batch) error {
	for from := 0; rows != nil && from < rows.Len; from += mostUnmarkedRows {
		part := t.part.Of(rows, from, min(from+mostUnmarkedRows, rows.Len))
		t.times = bulk.Resize(t.times, part.Len)
		for i := range t.times {
			t.times[i] = t.now
		}
		part.Times = t.times
		if err := t.flow.push(source, part); err != nil {
			return err
		}
	}
	return t.flow.advance(progress)
}

// Close says that a source has no more rows.
func (t *Timeline) Close(source int) error {
	b := t.buffers[source]
	if b == nil {
		return t.flow.End(source)
	}
	b.close(t.excludesEarly(b))
	return t.drain()
}

// excludesEarly reports whether the early rows of a source stay out at the end. They would take a
// window of time with them, and on a standing query that keeps up, their time has not come.
func (t *Timeline) excludesEarly(b *reorderBuffer) bool {
	return t.flow.windowed() || t.Standing && b.clock.KeepsUp()
}

// limit returns the time before which no more rows can come, and whether any can come at all.
func (t *Timeline) limit() (limit int64, more bool) {
	limit, rested := int64(never), int64(noTime)
	for _, b := range t.buffers {
		if b == nil {
			continue
		}
		more = more || !b.closed
		if !b.closed && !b.idle {
			limit = min(limit, b.watermark)
		}
		rested = max(rested, b.watermark)
	}
	if limit == never && more {
		return rested, true
	}
	return limit, more
}

// drain gives the flow every row that no stream can still precede.
func (t *Timeline) drain() error {
	limit, more := t.limit()
	for !t.flow.enough {
		source, first := -1, int64(never)
		for i, b := range t.buffers {
			if b != nil && b.ready.first() < first {
				source, first = i, b.ready.first()
			}
		}
		// Within an instant, the rows of an earlier source come first.
		if source < 0 || first > limit || first == limit && t.awaited(source, limit) {
			break
		}
		if err := t.take(source); err != nil {
			return err
		}
	}
	for i, b := range t.buffers {
		if b != nil {
			if err := t.flow.result.charge(&t.sizes[i], b.bytes()); err != nil {
				return b.Errorf("%w", ErrMemory)
			}
		}
	}
	q := t.flow.plan
	switch {
	case !more:
		return nil
	case q.Clock == plan.Timed && limit > t.now:
		if err := t.reach(limit); err != nil {
			return err
		}
		return t.markBefore()
	case q.EveryInstant && limit <= t.now:
		return t.flush() // the instant is still open
	}
	return t.endBatch()
}

// markBefore sends a mark for the present time, at which more rows may still come.
func (t *Timeline) markBefore() error {
	if t.flow.plan.EveryInstant {
		t.flow.now--
	}
	return t.flow.advance(progress)
}

func (t *Timeline) awaited(source int, at int64) bool {
	return slices.ContainsFunc(t.buffers[:source], func(b *reorderBuffer) bool { return b != nil && !b.closed && !b.idle && b.watermark <= at })
}

func (t *Timeline) take(source int) error {
	b := t.buffers[source]
	row, _ := b.ready.at(b.ready.head)
	if err := t.enter(source, row.time, row.weight); err != nil {
		return err
	}
	t.builders[source].Add(b.ready.pop().row, row.weight, 1)
	return t.builders[source].Err()
}

// takeDirect is take for the first n rows of a batch, which have bypassed the reorder buffer. They go
// to the flow as parts of that batch. The watermark is the one that the first of them met.
func (t *Timeline) takeDirect(source int, rows *value.Batch, n int, watermark int64) error {
	times := rows.Times[:n]
	defer func() { t.bypassing = 0 }()
	for from, to := 0, 0; from < n && !t.flow.enough; from = to {
		t.bypassing, watermark = int64(n-from), max(watermark, times[from])
		marked := watermark > t.now || !t.open // every row before this one is about to have had its mark
		if err := t.enter(source, watermark, times[from]); err != nil {
			return err
		}
		last := min(n, from+mostUnmarkedRows-t.taken%mostUnmarkedRows)
		to = from + 1
		if marked && t.flow.gate != nil {
			to += t.skipInstants(times[to:min(last, from+t.flow.gate.rowsToSlide())])
			watermark = max(watermark, slices.Max(times[from:to]))
		}
		for ; to < last && !t.flow.enough && !t.cuts(max(t.now, times[to]), times[to]); to++ {
			t.now, watermark = max(t.now, times[to]), max(watermark, times[to])
		}
		t.taken, t.arrived, t.flow.latest[source] = t.taken+to-from-1, t.now, t.now
		if err := t.flow.push(source, t.part.Of(rows, from, to)); err != nil {
			return err
		}
	}
	return nil
}

// skipInstants adds the first of some rows to the open batch though they have other instants, because nothing
// can change at those. It returns how many it has added.
func (t *Timeline) skipInstants(times []int64) (n int) {
	for ; n < len(times) && times[n] < t.reportAt; n++ {
		t.now = max(t.now, times[n])
	}
	t.flow.now, t.cut = t.now, t.now+1
	return n
}

// enter moves time to the instant of the next row, and starts a new batch if the row needs one.
func (t *Timeline) enter(source int, instant, own int64) error {
	at := max(instant, t.now)
	if source != t.source {
		if err := t.flush(); err != nil {
			return err
		}
		t.source = source
	}
	t.taken++
	if t.cuts(at, own) || !t.open || t.taken%mostUnmarkedRows == 0 {
		if err := t.reach(at); err != nil {
			return err
		}
		t.begin(at)
	}
	t.now, t.arrived, t.flow.latest[source] = at, at, at
	return nil
}

// cuts reports whether a row that takes effect at an instant is out of place in the open batch. Operators
// compare a row's own time with the time of its batch to see whether it is late, so such a row may need a new one.
func (t *Timeline) cuts(at, own int64) bool { return at >= t.cut || own < at && at != t.flow.now }

func (t *Timeline) begin(at int64) {
	if t.Every > 0 && t.reportAt == never {
		t.reportAt = value.Floor(at, t.Every) + t.Every
	}
	t.open, t.cut = true, t.reportAt
	if t.flow.plan.EveryInstant {
		t.cut = at + 1
	}
	for _, slide := range t.flow.plan.Slides {
		t.cut = min(t.cut, value.Floor(at, slide)+slide)
	}
}

func (t *Timeline) flush() error {
	if len(t.builders) == 0 {
		return nil
	}
	return t.builders[t.source].Flush()
}

// endBatch pushes the rows of the open batch, and sends a mark with the time of the last.
func (t *Timeline) endBatch() error {
	if err := t.flush(); err != nil || !t.open {
		return err
	}
	t.open, t.flow.now = false, t.now
	if t.flow.plan.EveryInstant {
		return t.flow.advance(instant)
	}
	return t.flow.advance(progress)
}

// reach moves time up to at, and on the way sends the marks and makes the reports that are due.
func (t *Timeline) reach(at int64) error {
	q := t.flow.plan
	if at > t.now || !q.EveryInstant {
		if err := t.endBatch(); err != nil {
			return err
		}
	}
	// If every instant matters, what is due at this one is done together with its rows.
	last := at
	if q.EveryInstant {
		last--
	}
	for !t.flow.enough {
		var err error
		if due := t.flow.due(); due <= last && (due < t.reportAt || due == t.reportAt && !q.EveryInstant) {
			t.flow.now = max(due, t.flow.now)
			err = t.flow.advance(instant)
		} else if t.reportAt <= at {
			err = t.report()
		} else {
			break
		}
		if err != nil {
			return err
		}
	}
	t.now, t.flow.now = at, at
	return nil
}

func (t *Timeline) report() error {
	q, at := t.flow.plan, t.reportAt
	t.flow.now, t.reportAt = at, never
	if q.Keeps && at < t.arrived+q.Reach && t.Every > 0 {
		t.reportAt = at + t.Every
	}
	if err := t.markBefore(); err != nil || t.Every == 0 {
		return err
	}
	t.reporting = true
	defer func() { t.reporting = false }()
	return t.Report()
}

// End finishes the query. Time runs on to the next slide, so that the last rows are in their windows.
func (t *Timeline) End() error {
	var sources []int
	for source := range t.buffers {
		sources = append(sources, source)
		if t.buffers[source] != nil && !t.buffers[source].closed {
			if err := t.Close(source); err != nil {
				return err
			}
		}
	}
	last := t.now
	for _, slide := range t.flow.plan.Slides {
		if t.arrived != noTime {
			last = max(last, value.Floor(t.arrived, slide)+slide)
		}
	}
	if t.reportAt >= last {
		t.reportAt = never // the last report is the caller's
	}
	if err := t.reach(last); err != nil {
		return err
	}
	t.Every, t.open = 0, t.open || t.flow.due() <= last
	if err := t.endBatch(); err != nil {
		return err
	}
	return t.flow.End(sources...)
}
