package timestamp

import (
	"bytes"
	"errors"
	"testing"
	"time"

	"github.com/weirstream/weir/internal/streamtest"
)

func TestSpellings(t *testing.T) {
	const noon = "2026-01-15T13:04:05Z"
	for _, c := range []struct{ text, format, zone, want string }{
		{"2026-01-15T14:04:05.1234567+01:00", "", "Asia/Tokyo", "2026-01-15T13:04:05.123456Z"},
		{"2026-01-15 13:04:05,250", "", "", "2026-01-15T13:04:05.25Z"},
		{"2026/1/15 8:04:05", "", "America/New_York", noon},
		{"2026-01-15 18:34:05", "", "+05:30", noon},
		{"2026-01-15", "", "", "2026-01-15T00:00:00Z"},
		{"[15/Jan/2026:06:04:05 -0700]", "", "", noon},
		{"Thu, 15 Jan 2026 13:04:05 GMT", "", "", noon},
		{"Thu Jan 15 14:04:05 CET 2026", "", "Europe/Paris", noon},
		{"Sun Oct 25 02:30:00 CEST 2026", "", "Europe/Paris", "2026-10-25T00:30:00Z"},
		{"Sun Oct 25 02:30:00 CET 2026", "", "Europe/Paris", "2026-10-25T01:30:00Z"},
		{"Dec 31 23:00:00", "", "", "2025-12-31T23:00:00Z"},
		{"January 15th, 2026 1:04:05\u202fPM", "", "", noon},
		{"15-Jan-26 13:04:05", "", "", noon},
		{"1/15/2026 12:04 AM", "", "", "2026-01-15T00:04:00Z"},
		{"15/01/2026 13:04:05", "", "", noon},
		{"02.01.2026", "", "", "2026-01-02T00:00:00Z"},
		{"02/01/26", "dmy", "", "2026-01-02T00:00:00Z"},
		{"02/01/26", "mdy", "", "2026-02-01T00:00:00Z"},
		{"02/01/2026 7:05", "%d/%m/%Y %H:%M", "", "2026-01-02T07:05:00Z"},
		{"20260115-130405", "%Y%m%d-%H%M%S", "", noon},
		{"2026 015", "2006 002", "", "2026-01-15T00:00:00Z"},
		{"3", "", "", "1970-01-01T00:00:03Z"},
		{"1e9", "", "", "2001-09-09T01:46:40Z"},
		{"1768482245", "", "Asia/Tokyo", noon},
		{"1768482245.000001999", "", "", "2026-01-15T13:04:05.000001Z"},
		{"1768482245.29", "", "", "2026-01-15T13:04:05.29Z"},
		{"1768482245000", "", "", noon},
		{"1768482245000000", "", "", noon},
		{"1768482245000000999", "", "", noon},
		{"1500", "ms", "", "1970-01-01T00:00:01.5Z"},
		{"46037.544502315", "excel", "", noon},
	} {
		p, err := NewParser(c.format, c.zone)
		if err != nil {
			t.Fatal(err)
		}
		p.now = time.Date(2026, 1, 15, 0, 0, 0, 0, time.UTC)
		micros, err := p.Parse([]byte(c.text))
		if got := time.UnixMicro(micros).UTC().Format(time.RFC3339Nano); err != nil || got != c.want {
			t.Errorf("%q: got %s, %v; want %s", c.text, got, err, c.want)
		}
	}
}

func TestRefusals(t *testing.T) {
	p, _ := NewParser("", "")
	for text, want := range map[string]error{
		"01/02/2026": ErrAmbiguous, "2026-01-15 10:00 CST": ErrZone, "": ErrSyntax, "-": ErrSyntax, "soon": ErrSyntax, "13:04:05": ErrSyntax,
		"2026-02-30": ErrSyntax, "2026-01-15 25:00": ErrSyntax, "13/13/2026": ErrSyntax, "10.0.0.1": ErrSyntax, "1e30": ErrSyntax,
	} {
		if _, err := p.Parse([]byte(text)); !errors.Is(err, want) {
			t.Errorf("%q: got %v, want %v", text, err, want)
		}
	}
	for _, bad := range [][2]string{{"%Q", ""}, {"soon", ""}, {"", "Mars/Olympus"}} {
		if _, err := NewParser(bad[0], bad[1]); err == nil {
			t.Errorf("accepted %q", bad)
		}
	}
}

func TestLearn(t *testing.T) {
	for want, values := range map[string][]string{
		"2026-02-01": {"01/02/2026", "13/02/2026"}, "2026-01-02": {"01/02/2026", "01/13/2026"}, "2026-01-05": {"20260105", "20260106"}, "1970-08-23": {"20260105", "20260199"},
	} {
		p, _ := NewParser("", "")
		p.Learn([][]byte{[]byte(values[0]), []byte(values[1])})
		if micros, err := p.Parse([]byte(values[0])); err != nil || time.UnixMicro(micros).UTC().Format(time.DateOnly) != want {
			t.Errorf("%v: got %v, %v", values, time.UnixMicro(micros), err)
		}
	}
}

func TestAgainstTheLibrary(t *testing.T) {
	rng := streamtest.Rand(1)
	p, _ := NewParser("", "")
	for range 5000 {
		at := time.Unix(rng.Int64N(4e9), 0).In(time.FixedZone("", 900*(rng.IntN(100)-48)))
		for _, layout := range []string{time.RFC3339, time.RFC1123Z, time.RubyDate, "02/Jan/2006:15:04:05 -0700", "Jan 2, 2006 3:04:05 PM -07:00"} {
			if got, err := p.Parse([]byte(at.Format(layout))); err != nil || got != at.UnixMicro() {
				t.Fatalf("%s: got %v, %v", at.Format(layout), time.UnixMicro(got), err)
			}
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("2026-01-15T14:04:05.1234567+01:00")
	f.Add("1768482245.25")
	f.Fuzz(func(t *testing.T, text string) {
		p, _ := NewParser("", "")
		got, err := p.Parse([]byte(text))
		if want, libErr := time.Parse(time.RFC3339Nano, text); libErr == nil && err == nil && got != want.UnixMicro() {
			t.Errorf("got %v, want %v", time.UnixMicro(got), want)
		}
	})
}

func TestADayThatStartsLateIsStillThatDay(t *testing.T) {
	for format, text := range map[string]string{"": "2018-11-04", "%d/%m/%Y": "04/11/2018", "excel": "43408"} {
		p, _ := NewParser(format, "America/Sao_Paulo")
		if got, err := p.Parse([]byte(text)); err != nil || got != 1541300400e6 {
			t.Errorf("%q is %d, %v; want 01:00 on that day", text, got, err)
		}
	}
}

// parserAt returns a parser for which the present is the end of 2026.
func parserAt(t *testing.T, format, zone string) Parser {
	p, err := NewParser(format, zone)
	if err != nil {
		t.Fatal(err)
	}
	p.now = time.Date(2026, 12, 21, 0, 0, 0, 0, time.UTC)
	return p
}

func TestFirstValuesAreReadRightlyOrRefused(t *testing.T) {
	const eight, day, ambiguous, unread = "2026-03-02T08:00:00Z", "2026-03-02T00:00:00Z", "ambiguous", "unread"
	for _, c := range []struct{ values, format, want string }{
		{"02/Mar/2026:08:00:00.123", "", "2026-03-02T08:00:00.123Z"},
		{"2026-03-02T08:00:00.123456789Z", "", "2026-03-02T08:00:00.123456Z"},
		{"2026-03-02T08:00:00+0000", "", eight},
		{"Mar  2 08:00:00.123456", "", "2026-03-02T08:00:00.123456Z"},
		{"2026-03-02 08:00:00,101", "", "2026-03-02T08:00:00.101Z"},
		{"2026/03/02 08:00:00", "", eight},
		{"1772438400.123456", "", "2026-03-02T08:00:00.123456Z"},
		{"1772438400123456", "", "2026-03-02T08:00:00.123456Z"},
		{"[Mon Mar 02 08:00:00 2026]", "", eight},
		{"2026-03-02 08:00:00,", "", eight},

		{"26/03/02 08:00:00|26/03/03 00:10:00", "", ambiguous},
		{"26/03/02 08:00:00", "ymd", eight},
		{"26-03-02 08:00:00", "", ambiguous},
		{"26.03.02 08:00:00", "", ambiguous},
		{"27/03/02", "", ambiguous},
		{"17/06/09 20:10:40", "", ambiguous},
		{"02/03/26", "", ambiguous},
		{"03/03/26", "", ambiguous},
		{"15/01/26", "", ambiguous},
		{"25/12/01|26/01/01", "", ambiguous},
		{"24/01/01|25/01/01|26/01/01", "", ambiguous},
		{"99/12/31", "", ambiguous},
		{"31.02.26 08:00|02.03.26 08:00|03.03.26 08:00", "", unread},
		{"99/12/31", "ymd", "1999-12-31T00:00:00Z"},
		{"02/03/26|13/03/26|soon", "", day},
		{"03/02/26|03/13/26", "", day},
		{"31/12/25", "", "2025-12-31T00:00:00Z"},
		{"02.03.26", "", day},
		{"02-Mar-26", "", day},
		{"26-Mar-02", "ymd", day},
		{"26-Mar-02 08:00|26-Mar-03 08:00|26-Mar-04 08:00", "", ambiguous},
		{"26-Mar-02 08:00|26-Mar-03 08:00|26-Mar-04 08:00", "ymd", eight},
		{"26-Mar-02|26-Mar-03", "dmy", "2002-03-26T00:00:00Z"},
		{"26 Mar 04|26 Mar 03", "", ambiguous},
		{"25-Dec-30|25-Dec-31|26-Jan-01", "", ambiguous},
		{"26-Mar-02 08:00|26-Mar-02 09:00", "", ambiguous},
		{"26-Mar-25 08:00|26-Mar-25 09:00", "", "2025-03-26T08:00:00Z"},
		{"02-Mar-26|30-Feb-26|03-Mar-26", "", day},
		{"30-Feb-26|02-Mar-26|03-Mar-26", "", unread},
		{"99-Dec-31", "", ambiguous},
		{"00-Jan-01|00-Jan-02", "", ambiguous},
		{"02-Mar-26|03-Mar-26|04-Mar-26", "", day},
		{"02-Mar-26|02-Apr-26|02-Jan-27", "", day},
		{"02-Mar-26|17-Jul-19|28-Jan-23|09-Nov-21", "", day},
		{"01-Jan-24|01-Jan-25|01-Jan-26", "", "2024-01-01T00:00:00Z"},
		{"31-Dec-24|31-Dec-25", "", "2024-12-31T00:00:00Z"},
		{"15-Jun-98|15-Jun-99", "", "1998-06-15T00:00:00Z"},
		{"Mar 02 26|Mar 02 27", "", day},
		{"99/12/31 23:00|00/01/01 01:00", "", ambiguous},
		{"00/01/01 01:00", "", ambiguous},
		{"991231 230000", "", ambiguous},
		{"99/12/31 23:00", "ymd", "1999-12-31T23:00:00Z"},
		{"02/Mar/16:08:00:00", "", "2016-03-02T08:00:00Z"},

		{"260302 080000", "", ambiguous},
		{"260302 080000", "ymd", eight},
		{"260302  8:00:00", "ymd", eight},
		{"020326 080000", "dmy", eight},
		{"260302 080000", "%y%m%d %H%M%S", eight},
		{"081109 203615|081110 000117", "", ambiguous},
		{"20260302 080000", "", eight},
		{"20260302 0800", "", eight},
		{"20260302_080000", "", eight},
		{"20260302T080000Z", "", eight},
		{"20260302T090000.5+0100", "", "2026-03-02T08:00:00.5Z"},
		{"20260302-08:00:00:606", "", "2026-03-02T08:00:00.606Z"},
		{"2026-03-02 080000", "", eight},
		{"20260302-1234", "", unread},
		{"20260302 250000", "", unread},
		{"20260302", "", day},
		{"20260302|20260303|0|n/a", "", day},
		{"202603020800", "", eight},
		{"20260302080000", "", eight},
		{"20260302080000Z", "", eight},
		{"20260302080000.25", "", "2026-03-02T08:00:00.25Z"},
		{"20260302080000123", "", "2026-03-02T08:00:00.123Z"},
		{"260302", "", ambiguous},
		{"260302", "ymd", day},
		{"260302", "s", "1970-01-04T00:18:22Z"},
		{"202603", "", ambiguous},
		{"202603", "%Y%m", "2026-03-01T00:00:00Z"},
		{"02032026", "", ambiguous},
		{"02032026", "dmy", day},
		{"20032026", "dmy", "2026-03-20T00:00:00Z"},
		{"2026030208", "", ambiguous},
		{"260302080000", "", ambiguous},
		{"1701011200", "", "2023-11-26T15:06:40Z"},
		{"100101|109999", "", "1970-01-02T03:48:21Z"},
	} {
		p, values := parserAt(t, c.format, ""), bytes.Split([]byte(c.values), []byte("|"))
		p.Learn(values)
		micros, err := p.Parse(values[0])
		got := time.UnixMicro(micros).UTC().Format(time.RFC3339Nano)
		if errors.Is(err, ErrAmbiguous) {
			got = ambiguous
		} else if err != nil {
			got = unread
		}
		if got != c.want {
			t.Errorf("%q as %q: got %s, want %s", c.values, c.format, got, c.want)
		}
	}
}

func TestTheSecondDayCanShowThatTheYearIsFirst(t *testing.T) {
	for later, want := range map[string]error{"26-Mar-21": ErrAmbiguous, "27-Mar-20|26-Mar-21": nil} {
		p := parserAt(t, "", "")
		p.Learn([][]byte{[]byte("26-Mar-20 08:00"), []byte("26-Mar-20 09:00")})
		for text := range bytes.SplitSeq([]byte(later), []byte("|")) {
			if _, err := p.Parse(text); !errors.Is(err, want) {
				t.Errorf("%s in %s: got %v, want %v", text, later, err, want)
			}
		}
	}
}

func FuzzLearn(f *testing.F) {
	f.Add("260302 080000|20260302080000.5|26/03/02", uint8(0))
	f.Add("26-Mar-02 08:00|26-Mar-03|99/12/31", uint8(0))
	f.Add("20261025T023000|20261025T021000", uint8(1))
	f.Fuzz(func(t *testing.T, text string, format uint8) {
		p, values := parserAt(t, []string{"", "ymd", "dmy", "mdy"}[format%4], "Europe/Paris"), bytes.Split([]byte(text), []byte("|"))
		p.Learn(values)
		for _, v := range values {
			one, err := p.Parse(v)
			if first, shift, _ := p.ParseBoth(v); err == nil && one != first && one != first+shift {
				t.Errorf("%q is %d, and also %d or %d later", v, one, first, shift)
			}
		}
	})
}
