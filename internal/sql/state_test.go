package sql

import (
	"errors"
	"testing"
	"time"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/sql/exec"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/value"
)

func discard(*value.Batch) error { return nil }

// halfway returns the plan of a query, and its state with all of its input taken but not ended.
func halfway(t testing.TB, query string) (*plan.Query, []byte) {
	q := prepared(t, Job{}, query).plan
	r := started(t, q, discard, nil)
	for i, s := range q.Sources {
		check(t, r.Timeline.Offer(i, delivered(t, s)))
		check(t, r.Timeline.Pause(i, time.Now(), 0))
	}
	state, err := r.Timeline.MarshalBinary()
	check(t, err)
	return q, state
}

func restored(t testing.TB, q *plan.Query, state []byte) (*exec.Timeline, error) {
	flow, err := exec.NewFlow(q, exec.Output{Rows: discard, Slid: func() error { return nil }})
	check(t, err)
	timeline := exec.NewTimeline(flow)
	return timeline, timeline.UnmarshalBinary(state)
}

func TestAStateIsForItsQuery(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "a.csv", "time,k,j,x,y\n2020-01-01T00:00:00Z,a,b,1,20\n2020-01-01T00:00:01Z,c,d,3,40\n")
	// The queries of a pair have operators of the same kinds, with columns of the same types.
	for _, pair := range [][2]string{
		{"SELECT sum(x), sum(y) FROM 'a.csv'", "SELECT sum(y), sum(x) FROM 'a.csv'"},
		{"SELECT min(x) FROM 'a.csv'", "SELECT max(x) FROM 'a.csv'"},
		{"SELECT sum(x + 1) FROM 'a.csv'", "SELECT sum(x + 2) FROM 'a.csv'"},
		{"SELECT quantile(x, 0.1) FROM 'a.csv'", "SELECT quantile(x, 0.9) FROM 'a.csv'"},
		{"SELECT k, count(*) FROM 'a.csv' GROUP BY k", "SELECT j, count(*) FROM 'a.csv' GROUP BY j"},
		{"SELECT k FROM 'a.csv' [RANGE 5 SECONDS]", "SELECT k FROM 'a.csv' [RANGE 6 SECONDS]"},
		{"SELECT k FROM 'a.csv' [ROWS 5]", "SELECT j FROM 'a.csv' [ROWS 5]"},
		{"SELECT k FROM 'a.csv' ORDER BY x DESC LIMIT 1", "SELECT k FROM 'a.csv' ORDER BY x  ASC LIMIT 1"},
		{"SELECT APPROXIMATE k, sum(x) FROM 'a.csv' GROUP BY k", "SELECT APPROXIMATE k, sum(y) FROM 'a.csv' GROUP BY k"},
		{"SELECT * FROM itemsets('a.csv', k, max_size => 1)", "SELECT * FROM itemsets('a.csv', j, max_size => 1)"},
	} {
		own, state := halfway(t, pair[0])
		other, _ := halfway(t, pair[1])
		if _, err := restored(t, own, state); err != nil {
			t.Errorf("%s: %v", pair[0], err)
		}
		if _, err := restored(t, other, state); !errors.Is(err, exec.ErrMismatch) {
			t.Errorf("the state of %s, in %s: %v", pair[0], pair[1], err)
		}
		state[len(state)/2] ^= 1
		if _, err := restored(t, own, state); err == nil {
			t.Error("a damaged state was taken")
		}
	}
}

// Revision 2 orders a window's columns otherwise, so its state does not fit a plan of revision 1.
func TestAStateIsForItsRevision(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "a.csv", "x,y\n1,20\n3,40\n")
	const query = "SELECT sum(y), sum(x) FROM 'a.csv' [ROWS 5]"
	_, state := halfway(t, query)
	old := prepared(t, Job{}, query)
	old.options.Revision = 1
	check(t, old.replan())
	if _, err := restored(t, old.plan, state); !errors.Is(err, exec.ErrMismatch) {
		t.Errorf("got %v", err)
	}
}

// FuzzState changes what the checksum covers, so that the operators see it.
func FuzzState(f *testing.F) {
	f.Chdir(f.TempDir())
	writeStream(f, "a.csv", "skewed", 1, 40)
	writeStream(f, "b.csv", "skewed", 2, 30)
	var plans []*plan.Query
	var states []envelope.Envelope
	for i, query := range stateful {
		q, state := halfway(f, query)
		e, err := envelope.Parse(state)
		check(f, err)
		plans, states = append(plans, q), append(states, e)
		f.Add(uint8(i), e.Payload)
	}
	f.Fuzz(func(t *testing.T, which uint8, payload []byte) {
		q, e := plans[int(which)%len(plans)], states[int(which)%len(plans)]
		e.Payload = payload
		if timeline, err := restored(t, q, e.Append(nil)); err == nil {
			again, err := timeline.MarshalBinary()
			check(t, err)
			_, err = restored(t, q, again)
			check(t, err)
			timeline.Facts()
		}
	})
}
