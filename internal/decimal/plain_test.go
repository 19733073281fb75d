package decimal

import (
	"math/rand/v2"
	"regexp"
	"strconv"
	"testing"
)

var (
	plainInteger = regexp.MustCompile(`^-?(0|[1-9][0-9]*)$`)
	plainFloat   = regexp.MustCompile(`^-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?$`)
)

// checkPlain reads the text with and without digits in its spare capacity.
func checkPlain(t *testing.T, text string) {
	for _, spare := range []string{"", "99999999"} {
		b := []byte(text + spare)[: len(text) : len(text)+len(spare)]
		want, err := strconv.ParseInt(text, 10, 64)
		if n, ok := PlainInteger(b); ok != (plainInteger.MatchString(text) && err == nil && want != -1<<63) || ok && n != want {
			t.Fatalf("%q is the integer %d, %v", text, n, ok)
		}
		wantAmount, err := parse(b, Point)
		if a, ok := plainAmount(b); ok && (err != nil || a != wantAmount) {
			t.Fatalf("%q is the amount %v, want %v, %v", text, a, wantAmount, err)
		}
		wantFloat, _ := strconv.ParseFloat(text, 64)
		if x, ok := PlainFloat(b); ok != plainFloat.MatchString(text) || ok && x != wantFloat {
			t.Fatalf("%q is the float %v, %v", text, x, ok)
		}
	}
}

func TestPlainNumbersAgreeWithStrconv(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 50000 {
		text := make([]byte, random.IntN(24))
		for i := range text {
			text[i] = byte('0' + random.IntN(10))
		}
		for range min(len(text), random.IntN(3)) {
			text[random.IntN(len(text))] = "....-/:e\xb5"[random.IntN(9)]
		}
		checkPlain(t, "-"[:random.IntN(2)]+string(text))
	}
}

func FuzzPlainNumbers(f *testing.F) {
	for _, text := range []string{"", "-", "-0", "1.", ".5", "9223372036854775807", "-9223372036854775808", "0.30000000000000004"} {
		f.Add(text)
	}
	f.Fuzz(checkPlain)
}
