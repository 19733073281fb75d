package record

import (
	"bytes"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/weirstream/weir/internal/streamtest"
)

func TestWordsAgainstBytes(t *testing.T) {
	const shape = "0000-00-00T00:00:00"
	rng, fits := streamtest.Rand(1), regexp.MustCompile("^"+strings.ReplaceAll(shape, "0", "[0-9]"))
	for range 20000 {
		text := []byte("2026-03-09T18:47:50.123456789Z")
		for range rng.IntN(3) {
			text[rng.IntN(len(text))] = []byte{byte(rng.IntN(256)), '\n', '=', ' ', '!', '9', ':', '/'}[rng.IntN(8)]
		}
		text = text[:8+rng.IntN(len(text)-7)]
		first := func(text []byte, is func(byte) bool) int {
			if at := slices.IndexFunc(text, is); at >= 0 {
				return at
			}
			return len(text)
		}
		got := []int{shapeSize(text, shape), firstControlOr(text, 0, '='), leadingDigits(text[len(text)-8:]), byLine{}.whole(text)}
		want := []int{len(fits.Find(text)), first(text, func(c byte) bool { return c <= ' ' || c == '=' }),
			first(text[len(text)-8:], func(c byte) bool { return !isDigit(c) }), bytes.LastIndexByte(text, '\n') + 1}
		if !slices.Equal(got, want) {
			t.Fatalf("%q: got %v, want %v", text, got, want)
		}
	}
}
