package standing

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/weirstream/weir/internal/streamtest"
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
	for name, want := range map[string]string{"loose": "[[2],[200],[200]]", "ordered": "[[1],[200],[200]]"} {
		r.declare(name, map[string]string{"ordered": "ORDERED BY time"}[name])
		r.ask(name, "SELECT count(*) FROM "+name+" GROUP BY date_trunc('second', time)")
		for _, later := range []time.Duration{time.Minute, time.Hour} {
			r.send(name, "jsonl", dated(at))
			r.send(name, "jsonl", slices.Repeat([]string{dated(at.Add(later))}, 200)...)
		}
		r.send(name, "jsonl", dated(at))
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

func lineOf(e streamtest.Event) string {
	return fmt.Sprintf(`{"time":%q,"stray":%v}`, e.At.Format(time.RFC3339Nano), e.Stray)
}

// Each stream with strays has a twin without them. The batches are of any size, and the hub is restarted among them.
func TestStraysLeaveOtherCountsAsTheyWere(t *testing.T) {
	queries := []string{
		"SELECT count(*) FROM %s [RANGE 1 MINUTE] WHERE NOT stray",
		"SELECT time_bucket(1 MINUTE, time), count(*) FROM %s WHERE NOT stray GROUP BY 1",
		"SELECT APPROXIMATE stray, count(*) FROM %s [RANGE 1 MINUTE SLIDE 20 SECONDS] WHERE NOT stray GROUP BY 1 ORDER BY 2 DESC LIMIT 1",
	}
	for seed := range uint64(12) {
		r, rng := newRig(t, Config{}), streamtest.Rand(seed)
		for _, name := range []string{"with", "without"} {
			r.declare(name+"_strays", []string{"", "SLACK 20 SECONDS", "ORDERED BY time"}[seed%3])
			for i, query := range queries {
				r.ask(fmt.Sprint(name, i), fmt.Sprintf(query, name+"_strays"))
			}
		}
		for events := streamtest.WithStrays(rng, time.Unix(1.7e9, 0).UTC(), time.Minute, 1500); len(events) > 0; {
			var with, without []string
			for n := 1 + rng.IntN(1<<rng.IntN(10)); n > 0 && len(events) > 0; n, events = n-1, events[1:] {
				if with = append(with, lineOf(events[0])); !events[0].Stray {
					without = append(without, lineOf(events[0]))
				}
			}
			r.send("with_strays", "jsonl", with...)
			r.send("without_strays", "jsonl", without...)
			r.result("with0") // a result must not end a vote
			if rng.IntN(15) == 0 {
				[]func(){r.restart, r.crash}[rng.IntN(2)]()
			}
		}
		for i, query := range queries {
			if got, want := r.result(fmt.Sprint("with", i)), r.result(fmt.Sprint("without", i)); !reflect.DeepEqual(got.Rows, want.Rows) || got.Late != 0 {
				t.Errorf("seed %d, %s: got %.200s with %v late, want %.200s", seed, query, got.Rows, got.Late, want.Rows)
			}
		}
	}
}

func TestOneWrongClockAmongLiveSenders(t *testing.T) {
	for name, c := range map[string]struct {
		window                  string
		ahead, lag              time.Duration
		earlier, before, strays int // the records before the query, those before the strays, and the strays
	}{
		"under a quarter of an hour": {window: "5 MINUTES", ahead: 14 * time.Minute, before: 1000, strays: 1},
		"a short window":             {window: "1 MINUTE", ahead: 2 * time.Minute, before: 1000, strays: 100},
		"a large batch":              {window: "1 MINUTE", ahead: 2 * time.Minute, before: 1000, strays: 1500},
		"the first of a stream":      {window: "30 MINUTES", ahead: 2 * time.Hour, strays: 100},
		"the first of a query":       {window: "30 MINUTES", ahead: 2 * time.Hour, earlier: 1000, strays: 1},
		"senders that lag":           {window: "30 MINUTES", ahead: 2 * time.Hour, lag: 90 * time.Second, before: 1000, strays: 100},
	} {
		for _, clauses := range []string{"", "SLACK 30 SECONDS"} {
			r := newRig(t, Config{})
			r.declare("s", clauses)
			send := func(n int, e streamtest.Event) { r.send("s", "jsonl", slices.Repeat([]string{lineOf(e)}, n)...) }
			now, want := time.Now().Add(-c.lag), c.before+2000
			send(c.earlier, streamtest.Event{At: now})
			r.ask("range", "SELECT count(*) FROM s [RANGE "+c.window+"]")
			r.ask("share", "SELECT stray, count(*) FROM s [RANGE "+c.window+"] GROUP BY 1 HAVING count(*) > 10%")
			r.ask("buckets", "SELECT count(*) FROM s WHERE NOT stray GROUP BY date_trunc('minute', time)")
			send(c.before, streamtest.Event{At: now})
			send(c.strays, streamtest.Event{At: now.Add(c.ahead), Stray: true})
			r.result("range")
			send(2000, streamtest.Event{At: now})
			got := fmt.Sprintf("%s %s %s", r.result("range").Rows, r.result("share").Rows, r.result("buckets").Rows)
			if text, _ := r.Result("range"); got != fmt.Sprintf("[[%d]] [[false,%[1]d]] [[%[1]d]]", want) || !strings.Contains(string(text), fmt.Sprintf(`"late":0,"early":%d,`, c.strays)) {
				t.Errorf("%s, %q: got %s in %s", name, clauses, got, text)
			}
		}
	}
}

func TestALiveStreamMovesOnIfAllItsClocksJump(t *testing.T) {
	r, now := newRig(t, Config{}), time.Now()
	r.declare("s", "")
	r.ask("q", "SELECT count(*) FROM s [RANGE 5 MINUTES]")
	r.send("s", "jsonl", slices.Repeat([]string{dated(now)}, 1000)...)
	r.send("s", "jsonl", slices.Repeat([]string{dated(now.Add(time.Hour))}, 300)...)
	r.expect("q", "[[300]]")
}

func TestEarlyRecordsKeepToTheirRoom(t *testing.T) {
	r, now := newRig(t, Config{Memory: 1 << 20}), time.Now()
	r.declare("s", "")
	r.ask("q", "SELECT count(*) FROM s [RANGE 5 MINUTES]")
	for _, ahead := range []time.Duration{0, time.Hour, 0} {
		r.send("s", "jsonl", slices.Repeat([]string{dated(now.Add(ahead))}, 200+int(ahead.Hours())*30_000)...)
	}
	if text, err := r.Result("q"); err != nil || !strings.Contains(string(text), `"early":30200,"columns":["count"],"rows":[[400]]`) {
		t.Errorf("got %s, %v", text, err)
	}
}
