package report

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/weirstream/weir/internal/value"
)

func TestPlainTextIsToldAtEveryPlace(t *testing.T) {
	for size := 1; size <= 25; size++ {
		for place := range size {
			for c := range 256 {
				text := []byte(strings.Repeat(" ~+-", 7)[:size])
				text[place] = byte(c)
				want := c >= ' ' && c <= '~'
				if plainASCII(string(text)) != want || plainWithout(string(text), '"', ',', ';') != (want && c != '"' && c != ',' && c != ';') {
					t.Fatalf("%q is misjudged", text)
				}
			}
		}
	}
}

func TestFloatsAreWrittenAsValueWritesThem(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 50000 {
		x := float64(random.Int64()>>random.IntN(64)*int64(1-2*random.IntN(2))) / math.Pow10(random.IntN(8))
		if got, want := appendFloat(nil, x), value.AppendFloat(nil, x, 64); string(got) != string(want) {
			t.Fatalf("got %s, want %s", got, want)
		}
	}
}
