package timestamp

import (
	"math/rand/v2"
	"strconv"
	"testing"
	"time"
)

// The clocks of these change at midnight, by half an hour, by a whole day, and by a rule that began within a year.
var oddZones = []string{"", "+05:30", "America/Sao_Paulo", "Australia/Lord_Howe", "Pacific/Apia", "America/Ciudad_Juarez"}

// checkShortCuts reports whether a short cut read the text, and fails if the general routines disagree.
func checkShortCuts(t *testing.T, p *Parser, text []byte) bool {
	got, local, ok := p.parseStandard(text)
	if !ok {
		got, ok = p.ParseCount(text)
		local = false
	}
	if want, wantLocal, err := p.parseAny(text); ok && (err != nil || got != want || local != wantLocal) {
		t.Fatalf("%q in %v is %d, %v, but in general %d, %v, %v", text, p.zone, got, local, want, wantLocal, err)
	}
	return ok
}

// nearChange returns a time that is often close to a change of a zone's clocks.
func nearChange(random *rand.Rand, zone *time.Location) time.Time {
	moment := time.UnixMicro(1.2e15 + random.Int64N(7e14)).In(zone)
	if _, end := moment.ZoneBounds(); !end.IsZero() && random.IntN(2) == 0 {
		return end.Add(time.Duration(random.NormFloat64() * float64(24*time.Hour)))
	}
	return moment
}

func TestShortCutsAgreeWithTheGeneralRoutines(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	layouts := []string{time.RFC3339, time.RFC3339Nano, time.DateTime, time.DateOnly, "2006-01-02 15:04:05.000 -0700",
		"2006-01-02T15:04:05-07", "2006-01-02 15:04:05 UTC", "02/Jan/2006:15:04:05 -0700", "02/Jan/2006 15:04:05"}
	for _, zone := range oddZones {
		for _, format := range []string{"", "ymd", "ms"} {
			p, quick := parserAt(t, format, zone), 0
			for range 6000 {
				p.numbers = numbers(random.IntN(3))
				moment := nearChange(random, p.zone)
				text := moment.AppendFormat(nil, layouts[random.IntN(len(layouts))])
				if random.IntN(3) == 0 {
					text = strconv.AppendInt(nil, moment.UnixNano(), 10)[:8+random.IntN(12)]
					if len(text) > 10 && random.IntN(2) == 0 {
						text[10] = '.'
					}
				}
				if random.IntN(3) == 0 {
					const marks = "0123456789:-+/. TZ\xb0"
					text[random.IntN(len(text))] = marks[random.IntN(len(marks))]
				}
				if checkShortCuts(t, &p, text) {
					quick++
				}
			}
			if quick < 300 {
				t.Errorf("only %d times of %q in %q took a short cut", quick, format, zone)
			}
		}
	}
}

func FuzzShortCuts(f *testing.F) {
	for _, text := range []string{"2026-03-02T08:00:00.25+01:00", "0001-01-01 00:00:00", "02/Mar/2026:08:00:00 -0700", "1772438400.5", "9223372036854775807"} {
		f.Add(text, uint8(2))
	}
	f.Fuzz(func(t *testing.T, text string, choice uint8) {
		p := parserAt(t, []string{"", "dmy", "s", "ns"}[choice/64], oddZones[int(choice)%len(oddZones)])
		p.numbers = numbers(len(text) % 2)
		checkShortCuts(t, &p, []byte(text))
	})
}

func TestOffsetsAgreeWithTheLibrary(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, name := range oddZones {
		zone, _ := Zone(name)
		var offsets Offsets
		for range 20000 {
			moment := nearChange(random, zone)
			p := offsets.At(moment.UnixMicro(), zone)
			for _, at := range []int64{moment.UnixMicro(), max(p.From, 0), min(p.To-1, last)} {
				if _, want := time.UnixMicro(at).In(zone).Zone(); !p.Has(at) || p.Offset != int64(want)*second {
					t.Fatalf("%v is in %+v, but the offset at %d is %d", moment, p, at, want)
				}
			}
		}
	}
}

func TestFormatterAgreesWithTheLibrary(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for _, name := range oddZones {
		zone, _ := Zone(name)
		f, moment := NewFormatter(zone), time.Time{}
		for range 10000 {
			switch random.IntN(8) {
			case 0:
				moment = nearChange(random, zone)
			case 1:
				moment = time.UnixMicro([]int64{first, last, first + random.Int64N(last-first)}[random.IntN(3)])
			}
			moment = moment.Add(time.Duration(random.NormFloat64() * float64(time.Hour))).Truncate([]time.Duration{1e3, 1e6, 1e9}[random.IntN(3)]).In(zone)
			got := f.AppendDate(f.Append(nil, moment.UnixMicro()), moment.UnixMicro())
			if want := moment.Format(time.RFC3339Nano) + moment.Format(time.DateOnly); string(got) != want {
				t.Fatalf("got %s, want %s", got, want)
			}
		}
	}
}
