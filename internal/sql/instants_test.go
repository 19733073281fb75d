package sql

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/weirstream/weir/internal/follow"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/sql/querygen"
	"github.com/weirstream/weir/internal/streamtest"
	"github.com/weirstream/weir/internal/value"
)

// The naive evaluator follows CQL's definitions. At each instant it works out
// what every window holds, writes those rows into the query, and runs that as a
// query on finished input, which the comparison with SQLite vouches for.

const second, epoch = int64(1e6), int64(1767225600e6)

type event struct {
	time  int64
	cells []string
}

// A leaf is a source with its window.
type leaf struct {
	source      int // 2 is the table
	kind        string
	size, slide int64
}

func (l leaf) String() string {
	name, unit := [...]string{"p", "q", "r"}[l.source], map[string]string{"RANGE": " SECONDS"}[l.kind]
	switch {
	case l.kind == "":
		return name
	case l.kind == "NOW":
		return name + " [NOW]"
	case l.slide > 0:
		return fmt.Sprintf("%s [%s %d%s SLIDE %d%[4]s]", name, l.kind, l.size, unit, l.slide)
	}
	return fmt.Sprintf("%s [%s %d%s]", name, l.kind, l.size, unit)
}

// A moment is an instant. The end of the input is one more at the same time.
type moment struct {
	time   int64
	before bool // the rows at that time have not come
	end    bool
}

// holds returns the rows of the window, and whether RSTREAM takes the moment for an instant.
func (l leaf) holds(events []event, m moment) (rows []event, ticks bool) {
	if l.source == 2 {
		return events, false
	}
	between := func(from, to int64) []event {
		return slices.DeleteFunc(slices.Clone(events), func(e event) bool { return e.time < from || e.time >= to || m.before && e.time >= m.time })
	}
	past := between(0, m.time+1)
	n, fresh := int64(len(past)), int64(len(between(m.time, m.time+1)))
	if m.end {
		fresh = 0
	}
	switch {
	case l.kind == "RANGE" && l.slide > 0:
		end := m.time - m.time%(l.slide*second)
		rows = between(end-l.size*second, end)
		return rows, end == m.time && !m.end && len(rows) > 0
	case l.kind == "ROWS" && l.slide > 0:
		end, before := n-n%l.slide, (n-fresh)-(n-fresh)%l.slide
		if m.end && end < n {
			end += l.slide
		}
		rows = past[min(n, max(0, end-l.size)):min(n, end)]
		return rows, end > before && len(rows) > 0
	case l.kind == "RANGE" || l.kind == "NOW":
		past = between(m.time-l.size*second, m.time+1)
	case l.kind == "ROWS":
		past = past[max(0, n-l.size):]
	case l.kind != "":
		kept := map[string]int64{}
		slices.Reverse(past)
		past = slices.DeleteFunc(past, func(e event) bool {
			kept[e.cells[0]]++
			return kept[e.cells[0]] > l.size
		})
	}
	return past, fresh > 0
}

// A trial is a generated query over windows, with its input.
type trial struct {
	*testing.T
	events   [3][]event // in order of time
	leaves   []leaf
	template string
	kinds    []int
	script   string
	known    map[string][][]any
}

func newTrial(t *testing.T, g *querygen.Generator) *trial {
	g.SemiJoins = true
	r := &trial{T: t, kinds: g.Kinds(), known: map[string][][]any{}}
	slack, slidesOnly := int64(querygen.Pick(g, 0, 0, 2)), g.IntN(4) == 0
	for i := range r.events {
		at := epoch
		for range 5 + g.IntN(10) {
			r.events[i] = append(r.events[i], event{at, g.Row()})
			at += second * querygen.Pick(g, int64(0), 0, 1, 1, 2, 7)
		}
		type delayed struct {
			event
			arrives int64
		}
		var file []delayed
		for _, e := range r.events[i] {
			file = append(file, delayed{e, e.time + g.Int64N(slack+1)*second})
		}
		slices.SortStableFunc(file, func(a, b delayed) int { return cmp.Compare(a.arrives, b.arrives) })
		data, name := "t,a,b,s,x\n", leaf{source: i}.String()
		for j, e := range file {
			data, r.events[i][j] = data+stamp(e.time)+","+querygen.CSVLine(e.cells), e.event
		}
		slices.SortStableFunc(r.events[i], func(a, b event) int { return cmp.Compare(a.time, b.time) })
		write(t, name+".csv", data)
		kind, order := "STREAM", fmt.Sprintf("ORDERED BY t SLACK %d SECONDS", slack)
		if i == 2 {
			kind, order = "TABLE", ""
		}
		r.script += fmt.Sprintf("CREATE %s %s (a INT, b INT, s TEXT, x FLOAT) FROM '%[2]s.csv' %s;\n", kind, name, order)
	}
	g.Source = func() string {
		l := leaf{source: g.IntN(2), kind: querygen.Pick(g, "RANGE", "RANGE", "ROWS", "ROWS", "PARTITION BY a ROWS", "NOW", ""), size: 1 + g.Int64N(5)}
		if slidesOnly {
			l.kind = "RANGE"
		}
		if l.kind == "NOW" {
			l.size = 0
		} else if (l.kind == "RANGE" || l.kind == "ROWS") && (slidesOnly || g.IntN(3) == 0) {
			l.slide = 1 + g.Int64N(4)
		}
		if len(r.leaves) > 0 && g.IntN(5) == 0 {
			l = leaf{source: 2}
		}
		r.leaves = append(r.leaves, l)
		return fmt.Sprintf("{%d}", len(r.leaves)-1)
	}
	r.template = g.Query(r.kinds, querygen.Pick(g, 0, 1, 1))
	return r
}

func stamp(micros int64) string { return time.UnixMicro(micros).UTC().Format(time.RFC3339Nano) }

func (r *trial) with(spell func(leaf) string) string {
	query := r.template
	for i, l := range r.leaves {
		query = strings.ReplaceAll(query, fmt.Sprintf("{%d}", i), spell(l))
	}
	return query
}

// used returns the leaves that made it into the query.
func (r *trial) used() (leaves []leaf) {
	for i, l := range r.leaves {
		if strings.Contains(r.template, fmt.Sprintf("{%d}", i)) && l.source < 2 {
			leaves = append(leaves, l)
		}
	}
	return leaves
}

func (r *trial) relation(m moment) [][]any {
	query := r.with(func(l leaf) string {
		values := "(false, 0, 0, '', 0.5)"
		rows, _ := l.holds(r.events[l.source], m)
		for _, e := range rows {
			values += ", (true, " + strings.Join(e.cells, ", ") + ")"
		}
		return "(SELECT * FROM (VALUES " + values + ") v (kept, a, b, s, x) WHERE kept)"
	})
	if _, ok := r.known[query]; !ok {
		r.known[query] = rowsOf(answers(r, Job{}, query)...)
	}
	return r.known[query]
}

// moments lists every time at which something may change.
func (r *trial) moments() (all []moment) {
	first, arrived := int64(1<<62), int64(0)
	for _, l := range r.used() {
		events := r.events[l.source]
		if arrived = max(arrived, events[len(events)-1].time); l.kind == "RANGE" && l.slide > 0 {
			first = min(first, value.Floor(epoch, l.slide*second)+l.slide*second)
		} else {
			first = epoch
		}
	}
	last := arrived
	for _, l := range r.used() {
		if l.kind == "RANGE" && l.slide > 0 {
			last = max(last, value.Floor(arrived, l.slide*second)+l.slide*second)
		}
	}
	for at := first; at < last; at += second {
		all = append(all, moment{time: at}, moment{time: at + 1})
	}
	return append(all, moment{time: last}, moment{time: last, end: true})
}

func without(these, those [][]any) (rest [][]any) {
	others := spelled(those, false)
	for i, line := range spelled(these, false) {
		if j := slices.Index(others, line); j >= 0 {
			others = slices.Delete(others, j, j+1)
		} else {
			rest = append(rest, these[i])
		}
	}
	return rest
}

func (r *trial) stream(kind string) (rows [][]any) {
	var before [][]any
	for _, m := range r.moments() {
		now := r.relation(m)
		out := map[string][][]any{"ISTREAM": without(now, before), "DSTREAM": without(before, now)}[kind]
		for _, l := range r.used() {
			if _, ticks := l.holds(r.events[l.source], m); ticks && kind == "RSTREAM" {
				out = now
			}
		}
		for _, row := range out {
			rows = append(rows, append([]any{stamp(m.time)}, row...))
		}
		before = now
	}
	return rows
}

func (r *trial) compare(query string, got, want [][]any) {
	r.Helper()
	if got, want := spelled(got, true), spelled(want, true); !slices.Equal(got, want) {
		r.Fatalf("%s%s\n%v\ngot  %q\nwant %q", r.script, query, r.events, got, want)
	}
}

func TestAgainstEveryInstant(t *testing.T) {
	t.Chdir(t.TempDir())
	rows, paned := 0, 0
	for seed := range 150 * *seeds {
		g := &querygen.Generator{Rand: streamtest.Rand(seed)}
		r := newTrial(t, g)
		if r.used() == nil {
			continue
		}
		query, moments := r.with(leaf.String), r.moments()
		final := r.relation(moments[len(moments)-1])
		r.compare(query, rowsOf(answers(t, Job{}, r.script+query)...), final)
		r.compare(query+" (resumed)", resumed(t, g, Job{Every: time.Hour}, r.script+query), final)
		for _, kind := range []string{"ISTREAM", "DSTREAM", "RSTREAM"} {
			query := fmt.Sprintf("SELECT %s(instant(), %s) FROM (%s)", kind, querygen.Names(r.kinds), query)
			want := r.stream(kind)
			got := rowsOf(answers(t, Job{}, r.script+query)...)
			r.compare(query, got, want)
			r.compare(query+" (resumed)", resumed(t, g, Job{}, r.script+query), want)
			rows += len(want)
			if panes, _ := shortcuts(prepared(t, Job{}, r.script+query).plan); panes {
				paned++
			}
		}
	}
	if rows < 1500 || paned < 20 {
		t.Errorf("the queries had only %d rows, and %d had panes", rows, paned)
	}
}

func TestReportsOnTheWay(t *testing.T) {
	t.Chdir(t.TempDir())
	reports := 0
	for seed := range 80 * *seeds {
		g := &querygen.Generator{Rand: streamtest.Rand(seed + 1000)}
		r := newTrial(t, g)
		// The long window brings a report at every interval, even one with no records.
		query := fmt.Sprintf("SELECT * FROM (SELECT max(t) FROM p [RANGE 1 HOUR]) LEFT JOIN (%s) ON true", r.with(leaf.String))
		if slices.ContainsFunc(r.used(), func(l leaf) bool { return l.kind == "NOW" }) {
			continue
		}
		all := answers(t, Job{Every: 3 * time.Second}, r.script+query)
		for i, a := range all[:len(all)-1] {
			want := r.relation(moment{time: epoch + 3*second*int64(i+1), before: true})
			var got [][]any
			for _, row := range a.Rows {
				got = append(got, row[1:])
			}
			if reports++; want == nil {
				want = [][]any{make([]any, len(r.kinds))}
			}
			r.compare(fmt.Sprint(query, " at report ", i), got, want)
		}
	}
	if reports < 200 {
		t.Errorf("there were only %d reports", reports)
	}
}

// resumed feeds a query its streams in random turns and pieces, and moves its state to a new flow again and again.
func resumed(t *testing.T, g *querygen.Generator, job Job, script string) (rows [][]any) {
	q := prepared(t, job, script)
	collect := func(b *value.Batch) error {
		rows = append(rows, cells(b, len(q.plan.Names))...)
		return nil
	}
	running := started(t, q.plan, collect, nil)
	var streams []*value.Batch
	for i, s := range q.plan.Sources {
		streams = append(streams, delivered(t, s))
		if s.Static {
			check(t, running.Timeline.Offer(i, streams[i]))
			check(t, running.Timeline.Close(i))
			streams[i] = new(value.Batch)
		}
	}
	for slices.ContainsFunc(streams, func(s *value.Batch) bool { return s.Len > 0 }) {
		i := g.IntN(len(streams))
		rest, n := streams[i], 1+g.IntN(1+streams[i].Len/2)
		if rest.Len == 0 {
			continue
		}
		check(t, running.Timeline.Offer(i, new(value.View).Of(rest, 0, n)))
		streams[i] = new(value.View).Of(rest, n, rest.Len)
		if len(q.plan.Sources[i].TimeFields) > 0 && g.IntN(4) > 0 {
			check(t, running.Timeline.Pause(i, time.Now(), 0)) // so that its rows do not all wait for the first vote
		}
		if q.plan.Keeps && g.IntN(2) == 0 {
			check(t, running.Flow.Snapshot(func(*value.Batch) error { return nil }))
		}
		state, err := running.Timeline.MarshalBinary()
		check(t, err)
		running = started(t, q.plan, collect, state)
	}
	if check(t, running.Timeline.End()); q.plan.Keeps {
		check(t, running.Flow.Snapshot(collect))
	}
	return rows
}

// delivered returns the rows of a source.
func delivered(t testing.TB, s *plan.Source) *value.Batch {
	var all value.Buffer
	check(t, relay(t.Context(), s, 2, func() follow.Typer { return newReader(s).Read }, func(d follow.Delivery) error {
		if d.Rows != nil {
			all.Append(d.Rows)
		}
		return nil
	}))
	return all.Rows()
}
