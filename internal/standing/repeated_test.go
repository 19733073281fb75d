package standing

import "testing"

func TestTheRepeatedHourIsToldAcrossARestart(t *testing.T) {
	r := newRig(t, Config{})
	r.declare("local", "WITH (timezone = 'Europe/Paris')")
	r.ask("latest", "SELECT k FROM local [RANGE 1 HOUR] ORDER BY k")
	for _, record := range []string{`01:50","k":"a`, `02:10","k":"b`, `02:50","k":"c`, `02:10","k":"d`, `02:50","k":"e`, `03:05","k":"f`} {
		r.send("local", "jsonl", `{"time":"2025-10-26 `+record+`"}`)
		r.restart()
	}
	r.expect("latest", `[["d"],["e"],["f"]]`)
}
