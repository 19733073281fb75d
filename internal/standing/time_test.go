package standing

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
)

func dated(at time.Time) string { return fmt.Sprintf(`{"time":%q}`, at.Format(time.RFC3339Nano)) }

func TestAWrongClockDoesNotTakeTheWindowWithIt(t *testing.T) {
	r := newRig(t, Config{})
	for _, name := range []string{"live", "misled"} {
		r.declare(name, "SLACK 30 SECONDS")
		r.ask(name, "SELECT count(*) FROM "+name+" [RANGE 5 MINUTES]")
	}
	now, ahead := dated(time.Now()), dated(time.Now().Add(time.Hour))
	r.send("live", "jsonl", now, now, dated(time.Now().Add(-2*time.Minute)), ahead, now)
	r.send("misled", "jsonl", ahead, now)
	r.restart()
	r.send("live", "jsonl", ahead)
	if text, err := r.Result("live"); err != nil || !strings.Contains(string(text), `"early":2,"columns":["count"],"rows":[[4]]`) {
		t.Errorf("got %s, %v", text, err)
	}
	for _, name := range []string{"live", "misled"} {
		if r.result(name); !strings.Contains(fmt.Sprint(r.describe(name).Warnings), "senders' clocks") {
			t.Errorf("got %+v", r.describe(name))
		}
	}
}

func TestBucketsWaitForStragglersUnlessAnOrderIsDeclared(t *testing.T) {
	r, at := newRig(t, Config{}), time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)
	for name, want := range map[string]string{"loose": "[[2],[1],[1]]", "ordered": "[[1],[1],[1]]"} {
		r.declare(name, map[string]string{"ordered": "ORDERED BY time"}[name])
		r.ask(name, "SELECT count(*) FROM "+name+" GROUP BY date_trunc('second', time)")
		r.send(name, "jsonl", dated(at), dated(at.Add(time.Minute)), dated(at), dated(at.Add(time.Hour)), dated(at))
		if r.expect(name, want); r.result(name).Complete || r.result(name).Late == 0 {
			t.Errorf("got %+v", r.result(name))
		}
	}
}

func TestAReplayWaitsForItsOtherStream(t *testing.T) {
	r, at := newRig(t, Config{}), time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)
	r.declare("x", "")
	r.declare("y", "")
	lines := slices.Repeat([]string{dated(at)}, 300) // enough to settle the types
	r.send("x", "jsonl", lines...)
	r.send("y", "jsonl", lines...)
	r.ask("q", "SELECT count(*) FROM (SELECT ISTREAM a.time FROM x [RANGE 10 SECONDS] a JOIN y [RANGE 10 SECONDS] b USING (time))")
	lines = []string{dated(at), dated(at.Add(time.Minute)), dated(at.Add(2 * time.Minute))}
	r.send("x", "jsonl", lines...)
	time.Sleep(2500 * time.Millisecond)
	r.send("y", "jsonl", lines...)
	r.expect("q", "[[3]]")
}

func TestTheTimeIsAFieldThatMostRecordsHave(t *testing.T) {
	r := newRig(t, Config{})
	for _, name := range []string{"rare", "tested"} {
		r.declare(name, "")
	}
	r.send("tested", Logs, "hello")
	for _, name := range []string{"rare", "tested"} {
		r.ask(name, "SELECT count(*) FROM "+name+" [RANGE 1 HOUR]")
	}
	r.send("rare", "jsonl", "{}", "{}")
	r.send("rare", "jsonl", `{"date":"2020-01-01"}`)
	r.expect("rare", "[[3]]")
	r.send("tested", Logs, `{"time":"2020-01-01T00:00:00Z"}`, `{"time":"2020-01-01T02:00:00Z"}`)
	r.expect("tested", "[[1]]")
}

func TestTimePassesOnlyForRecordsThatKeepUp(t *testing.T) {
	r := newRig(t, Config{})
	for name, clauses := range map[string]string{"arrival": "", "current": "", "old": "", "declared": "HEARTBEAT 100 MILLISECONDS", "never": "HEARTBEAT NONE"} {
		r.declare(name, clauses)
		r.ask(name, "SELECT count(*) FROM "+name+" [RANGE 2 SECONDS]")
		at := time.Now()
		if name == "old" || name == "declared" {
			at = at.AddDate(-1, 0, 0)
		}
		r.send(name, "jsonl", fmt.Sprintf(`{%q:%q}`, map[bool]string{true: "other", false: "time"}[name == "arrival"], at.Format(time.RFC3339Nano)))
	}
	for _, name := range []string{"arrival", "current", "declared"} {
		r.await(name, "[[0]]")
	}
	time.Sleep(2 * tickEvery)
	r.expect("old", "[[1]]")
	r.expect("never", "[[1]]")
}

func TestRecordsThatWaitedForARestartAreNotLate(t *testing.T) {
	r := newRig(t, Config{})
	r.declare("s", "ORDERED BY time HEARTBEAT 1 SECOND")
	r.ask("q", "SELECT count(*) FROM s GROUP BY date_trunc('second', time)")
	const line = `{"time":"2020-01-01T00:00:00.5Z"}`
	r.send("s", "jsonl", line)
	ok(t, r.Close())
	time.Sleep(1500 * time.Millisecond)
	r.open(r.dir)
	r.send("s", "jsonl", line)
	r.expect("q", "[[2]]")
}

// The flag of a topic that is down is not stored, so the log must say what it said.
func TestTimeStandsStillForATopicThatWasDown(t *testing.T) {
	r := newRig(t, Config{})
	r.declare("down", "(time TIMESTAMP) ORDERED BY time HEARTBEAT 1 SECOND")
	r.declare("up", "(time TIMESTAMP) ORDERED BY time HEARTBEAT 1 SECOND")
	r.ask("q", "SELECT count(*) FROM (SELECT time FROM down UNION ALL SELECT time FROM up) GROUP BY date_trunc('second', time)")
	lines := slices.Repeat([]string{`{"time":"2020-01-01T00:00:00.5Z"}`}, 300)
	r.send("down", "jsonl", lines...)
	down, err := r.stream("down")
	ok(t, err)
	down.trouble.Store(new("no broker"))
	r.send("up", "jsonl", lines...)
	time.Sleep(1500 * time.Millisecond)
	r.send("up", "jsonl", `{"time":"2020-01-01T00:00:05Z"}`)
	r.crash()
	r.send("down", "jsonl", lines[0])
	if r.result("q").Late != 0 {
		t.Errorf("got %+v", r.result("q"))
	}
}
