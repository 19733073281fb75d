package decimal

import (
	"errors"
	"math"
	"math/big"
	"regexp"
	"testing"
)

func TestParse(t *testing.T) {
	for _, c := range []struct {
		text string
		mark Mark
		want string
		err  error
	}{
		{"42", LikelyPoint, "42", nil},
		{"007", Comma, "7", nil},
		{" -1.50 ", LikelyPoint, "-1.5", nil},
		{".05", LikelyPoint, "0.05", nil},
		{"1.5e3", LikelyPoint, "1500", nil},
		{"1E-2", Point, "0.01", nil},
		{"0.30000000000000004", LikelyPoint, "0.3", nil},
		{"9.9999999996", Point, "10", nil},
		{"0.0000000005", Point, "0.000000001", nil},
		{"9223372036854775807", Point, "9223372036854775807", nil},
		{"9223372036854775808", Point, "", ErrRange},
		{"1e19", LikelyPoint, "", ErrRange},
		{"$1,234.50", LikelyPoint, "1234.5", nil},
		{"-€5", LikelyPoint, "-5", nil},
		{"1,234,567", LikelyPoint, "1234567", nil},
		{"12,34,567", Point, "1234567", nil},
		{"1.234", LikelyPoint, "1.234", nil},
		{"1,234", LikelyPoint, "", ErrAmbiguous},
		{"1,5", LikelyPoint, "", ErrAmbiguous},
		{"1,234", Point, "1234", nil},
		{"1,234", Comma, "1.234", nil},
		{"1.234,5 €", Comma, "1234.5", nil},
		{"1\u202f234,5", Comma, "1234.5", nil},
		{"1'234.5", Point, "1234.5", nil},
		{"1.234", Unknown, "", ErrAmbiguous},
		{"0,234", Unknown, "0.234", nil},
		{"1,5", Unknown, "1.5", nil},
		{"1.5", Unknown, "1.5", nil},
		{"1,5", Point, "", ErrSyntax},
		{"1.5", Comma, "", ErrSyntax},
		{"1 2", Point, "", ErrSyntax},
		{"", Point, "", ErrSyntax},
		{"-", Point, "", ErrSyntax},
		{"NaN", Point, "", ErrSyntax},
		{"12ms", Point, "", ErrSyntax},
		{"0x10", Point, "", ErrSyntax},
	} {
		a, err := Parse([]byte(c.text), c.mark)
		if got := string(Append(nil, a.Units, a.Scale)); !errors.Is(err, c.err) || err == nil && got != c.want {
			t.Errorf("Parse(%q, %d) = %s, %v; want %s, %v", c.text, c.mark, got, err, c.want, c.err)
		}
	}
}

func TestAppend(t *testing.T) {
	for want, a := range map[string]Amount{
		"0.00": {Scale: 2}, "-0.05": {Units: -5, Scale: 2}, "12.30": {Units: 1230, Scale: 2},
		"9.223372036854775807": {Units: math.MaxInt64, Scale: 18},
	} {
		if got := string(Append(nil, a.Units, a.Scale)); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestThresholdsAreExact(t *testing.T) {
	for _, c := range []struct {
		share   string
		n, want int64
	}{
		{"0.28", 25, 7}, {"28%", 25, 7}, {"0.07", 100, 7}, {"0.1%", 88162, 89}, {"1e-3", 1000, 1}, {"010%", 100, 10},
		{"100%", math.MaxInt64, math.MaxInt64}, {"50%", 0, 0}, {"1e30", 5, math.MaxInt64},
	} {
		if e, err := ParseExact(c.share); err != nil || e.Ceil(c.n) != c.want {
			t.Errorf("%s of %d: got %d, %v; want %d", c.share, c.n, e.Ceil(c.n), err, c.want)
		}
	}
	for _, bad := range []string{"", "-1", "1/3", "0x1p-2", "%", "1e999", "NaN", "0,5"} {
		if _, err := ParseExact(bad); err == nil {
			t.Errorf("accepted %q", bad)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"1.5", "-12e3", "1,234.5", "0.0000000015", "€ 1 000,25"} {
		f.Add(seed)
	}
	plain := regexp.MustCompile(`^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?$`)
	f.Fuzz(func(t *testing.T, text string) {
		_, _ = Parse([]byte(text), Unknown)
		a, err := Parse([]byte(text), Point)
		if !plain.MatchString(text) || errors.Is(err, ErrRange) {
			return
		}
		want, _ := new(big.Rat).SetString(text)
		rounded, _ := new(big.Rat).SetString(want.FloatString(MaxScale))
		got, _ := new(big.Rat).SetString(string(Append(nil, a.Units, a.Scale)))
		if err != nil || got.Cmp(rounded) != 0 || a.Rounded != (want.Cmp(rounded) != 0) {
			t.Errorf("%q: got %+v, %v", text, a, err)
		}
	})
}
