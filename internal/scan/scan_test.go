package scan

import (
	"bytes"
	"slices"
	"testing"

	"github.com/weirstream/weir/internal/streamtest"
)

func check(t *testing.T, data []byte, set Set) {
	t.Helper()
	var want []uint32
	for i, c := range data {
		if set.Has(c) {
			want = append(want, uint32(i))
		}
	}
	for i, k := range kernels() {
		room := make([]uint32, len(data)+2*step)
		got, ascii := k.findAll(data, set, room[:0:len(data)+step])
		if !slices.Equal(got, want) || ascii == slices.ContainsFunc(data, func(c byte) bool { return c >= 0x80 }) {
			t.Fatalf("kernel %d on %q with %+v: got %v, want %v", i, data, set, got, want)
		}
		if slices.Max(room[len(data)+step:]) != 0 {
			t.Fatalf("kernel %d wrote past its room", i)
		}
		if got := k.allOffsets(k.allMasks(data, set, nil), nil); !slices.Equal(got, want) {
			t.Fatalf("kernel %d, by way of masks, on %q with %+v: got %v, want %v", i, data, set, got, want)
		}
	}
}

func TestKernelsAgainstALoop(t *testing.T) {
	rng := streamtest.Rand(1)
	for range 5000 {
		data, low, span := make([]byte, rng.IntN(300)), rng.IntN(256), 1<<rng.IntN(9)
		pick := func() byte { return byte(low + rng.IntN(span)) }
		for i := range data {
			data[i] = pick()
		}
		check(t, data, Set{pick(), pick(), pick(), byte(rng.IntN(2) * rng.IntN(129))})
	}
}

func TestQuotedAgainstALoop(t *testing.T) {
	rng, inside, before := streamtest.Rand(2), uint64(0), uint64(0)
	for range 1000 {
		quotes, want := rng.Uint64()&rng.Uint64(), uint64(0)
		for i := range step {
			inside ^= quotes >> i & 1
			want |= inside << i
		}
		if before = Quoted(quotes, before); before != want {
			t.Fatalf("%064b gave %064b", quotes, before)
		}
	}
}

func FuzzFind(f *testing.F) {
	f.Add(bytes.Repeat([]byte("a,\"b\"\n"), 30), byte(','), byte('"'), byte(32))
	f.Fuzz(func(t *testing.T, data []byte, a, b, below byte) { check(t, data, Set{a, b, '\n', below % 129}) })
}

func BenchmarkFind(b *testing.B) {
	data := bytes.Repeat([]byte("2026-01-05T00:00:00Z,10.1.2.3,/blog/k3j2h1,200,5120\n"), 320)
	for i, k := range kernels() {
		b.Run([]string{"portable", "avx2", "avx512"}[i], func(b *testing.B) {
			b.SetBytes(int64(len(data)))
			var marks []uint32
			for b.Loop() {
				marks, _ = k.findAll(data, Of(',', '\n', '"'), marks)
			}
		})
	}
}
