// Package streamtest makes the seeded streams, and finds the public data, that
// tests check bounds against.
package streamtest

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// Shapes lists the kinds of stream that Numbers makes.
var Shapes = []string{"skewed", "uniform", "unique", "sorted", "bursty"}

// Rand returns a generator that depends on seed alone.
func Rand(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 1)) }

// Numbers returns a stream of n keys of the given shape.
func Numbers(rng *rand.Rand, shape string, n int) []uint64 {
	zipf := rand.NewZipf(rng, 1.1, 1, 1<<30)
	keys := make([]uint64, 0, n)
	for len(keys) < n {
		switch shape {
		case "skewed", "sorted":
			keys = append(keys, zipf.Uint64())
		case "uniform":
			keys = append(keys, rng.Uint64N(uint64(n/3+1)))
		case "unique":
			keys = append(keys, uint64(len(keys)))
		case "bursty":
			key, run := rng.Uint64N(uint64(n)), 1
			if rng.IntN(n/20+1) == 0 {
				key, run = key%50, 1+rng.IntN(n/25+1)
			}
			keys = append(keys, slices.Repeat([]uint64{key}, min(run, n-len(keys)))...)
		default:
			panic("streamtest: no shape " + shape)
		}
	}
	if shape == "sorted" {
		slices.Sort(keys)
	}
	return keys
}

// Spell gives each number a spelling of its own, from 1 to about 700 bytes long.
func Spell(number uint64) string {
	padding := int(number * 7 % 41)
	if number%211 == 5 {
		padding = 700
	}
	return strings.Repeat("/", padding) + strconv.FormatUint(number, 36)
}

// Data returns the path of a public data file. It skips the test if
// WEIR_TESTDATA is not set, and fails it if the file is not there.
func Data(t testing.TB, name string) string {
	t.Helper()
	root := os.Getenv("WEIR_TESTDATA")
	if root == "" {
		t.Skip("set WEIR_TESTDATA to the folder of public test data to run this test")
	}
	path := filepath.Join(root, name)
	if _, err := os.Stat(path); err != nil {
		t.Fatal(err)
	}
	return path
}
