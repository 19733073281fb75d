package decimal

import (
	"strings"
	"testing"
	"time"

	"github.com/weirstream/weir/internal/streamtest"
)

func TestUnits(t *testing.T) {
	for text, want := range map[string]string{
		"10ms": "10 ms", "2s": "2000 ms", "300µs": "0.3 ms", "300μs": "0.3 ms", "1ns": "0.000001 ms", "1m30s": "90000 ms", "-0h 1m 0.5s": "-60500 ms",
		"1.5 hours": "5400000 ms", "2d3h": "183600000 ms", "1e-3s": "1 ms", "1,500.5 MS": "1500.5 ms",
		"1.5 MB": "1500000 B", "512KiB": "524288 B", "64Mi": "67108864 B", "1.1kib": "1126.4 B", "3kb": "3000 B", "7 bytes": "7 B",
		"12": "12 ", "1e3": "1000 ", "250m": "250 m", "4.0K": "4 K", "3 Mb": "3 Mb", "5 mi": "5 mi", "7%": "7 %", "2 MB/s": "2 MB/s", "9 EUR": "9 EUR",
		"ms": "is not a number", "1h30": "is not a number", "1MB2KB": "is not a number", "0x1F": "is not a number", "1s-2ms": "is not a number",
		"9000 PiB": "does not fit in 64 bits", "100.015625 PiB": "112607582870306816 B",
	} {
		a, unit, err := ParseUnit([]byte(text), Point, false)
		got := string(Append(nil, a.Units, a.Scale)) + " " + unit
		if err != nil {
			got = err.Error()
		}
		if got != want {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}

func TestDurationsAgainstTheLibrary(t *testing.T) {
	rng := streamtest.Rand(1)
	for range 2000 {
		d := time.Duration(rng.Int64N(2<<rng.IntN(60)) * int64(1-2*rng.IntN(2)))
		a, unit, err := ParseUnit([]byte(d.String()), Point, false)
		if got, _ := a.At(6); err != nil || unit != Milliseconds || got != int64(d) {
			t.Fatalf("%v: got %v %s, %v", d, a, unit, err)
		}
	}
}

func FuzzParseUnit(f *testing.F) {
	f.Add("1h2m3.5s")
	f.Add("1.5 MiB")
	f.Fuzz(func(t *testing.T, text string) {
		a, unit, err := ParseUnit([]byte(text), Point, true)
		want, libErr := time.ParseDuration(text)
		// The library cuts each part to whole nanoseconds, in floating point.
		if err != nil || libErr != nil || unit == "" || strings.Contains(text, ".") {
			return
		}
		if got, err := a.At(6); err == nil && got != int64(want) {
			t.Errorf("got %v, want %v", time.Duration(got), want)
		}
	})
}
