package timestamp

import (
	"bytes"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/weirstream/weir/internal/streamtest"
)

// resolve reads values in batches of a size, and reports whether it had to guess.
func resolve(t *testing.T, zone string, values [][]byte, size int) (all []int64, guessed bool) {
	p, o := parserAt(t, "", zone), Order{}
	falling := p.Falling(values)
	for batch := range slices.Chunk(values, size) {
		times, shifts := make([]int64, len(batch)), make([]int64, len(batch))
		for i, text := range batch {
			var err error
			if times[i], shifts[i], err = p.ParseBoth(text); err != nil {
				t.Fatal(err)
			}
		}
		_, doubt := o.Resolve(times, shifts, falling)
		all, guessed = append(all, times...), guessed || doubt != nil
	}
	return all, guessed
}

func TestOrderTellsTheRepeatedHour(t *testing.T) {
	for _, c := range []struct {
		paris, utc string
		guessed    bool
	}{
		{"01:50 02:10 02:50 02:10 02:50 03:05", "23:50 00:10 00:50 01:10 01:50 02:05", false},
		{"03:05 02:50 02:10 02:50 02:10 01:50", "02:05 01:50 01:10 00:50 00:10 23:50", false},
		{"02:10 02:50 02:10", "00:10 00:50 01:10", false},
		{"01:00 02:30 02:15 03:00", "23:00 00:30 01:15 02:00", false},
		{"00:00 01:00 02:00 02:00 03:00", "22:00 23:00 00:00 01:00 02:00", false},
		{"01:59 02:01 02:00 02:59 02:00 02:59 02:01", "23:59 00:01 00:00 00:59 01:00 00:59 01:01", false},
		{"02:10+01:00 02:10+02:00", "01:10 00:10", false},
		{"02:30", "00:30", true},
		{"02:30 02:59 03:01", "01:30 01:59 02:01", true},
		{"01:59 02:01 03:30", "23:59 00:01 02:30", true},
		{"01:00 01:00 02:00 02:00 02:00 02:00 03:00", "23:00 23:00 00:00 00:00 00:00 00:00 02:00", true},
		{"01:59 02:04 02:08 02:01", "23:59 00:04 00:08 00:01", true},
	} {
		values := bytes.Split([]byte("2026-10-25T"+strings.ReplaceAll(c.paris, " ", " 2026-10-25T")), []byte(" "))
		times, guessed := resolve(t, "Europe/Paris", values, 100)
		var got []string
		for _, at := range times {
			got = append(got, time.UnixMicro(at).UTC().Format("15:04"))
		}
		if strings.Join(got, " ") != c.utc || guessed != c.guessed {
			t.Errorf("%s: got %v, %v; want %s, %v", c.paris, got, guessed, c.utc, c.guessed)
		}
	}
}

func TestDenseRecordsGetTheirTrueTimes(t *testing.T) {
	rng := streamtest.Rand(1)
	for name, change := range map[string]string{"Europe/Paris": "2026-10-25T01:00:00Z", "America/New_York": "2026-11-01T06:00:00Z", "Australia/Lord_Howe": "2026-04-04T15:00:00Z"} {
		zone, _ := Zone(name)
		middle, _ := time.Parse(time.RFC3339, change)
		var values [][]byte
		var want []int64
		for s := -7200; s < 7200; s += rng.IntN(20) {
			at := middle.Add(time.Duration(s-rng.IntN(30)) * time.Second)
			values, want = append(values, []byte(at.In(zone).Format(time.DateTime))), append(want, at.UnixMicro())
		}
		for _, size := range []int{1, 7, len(values)} {
			if got, guessed := resolve(t, name, values, size); !slices.Equal(got, want) || guessed {
				t.Errorf("%s in batches of %d: the times are wrong, or were guessed (%v)", name, size, guessed)
			}
		}
		if !AnyRepeated(want, zone) || AnyRepeated(want[:10], zone) {
			t.Errorf("%s: AnyRepeated is wrong", name)
		}
	}
}
