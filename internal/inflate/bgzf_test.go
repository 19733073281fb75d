package inflate

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/weirstream/weir/internal/streamtest"
)

func bgzfMember(data []byte) []byte {
	var packed bytes.Buffer
	w, _ := gzip.NewWriterLevel(&packed, gzip.BestSpeed)
	w.Extra = []byte("BC\x02\x00..")
	_, _ = w.Write(data)
	_ = w.Close()
	binary.LittleEndian.PutUint16(packed.Bytes()[BGZFHeader-2:], uint16(packed.Len()-1))
	return packed.Bytes()
}

func TestBGZFIsReadAsAnyGzip(t *testing.T) {
	rng := streamtest.Rand(10)
	var members [][]byte
	for _, size := range []int{65280, 65280, 0, 100, 30_000, 65280, 65280, 65280, 50_000, 65280, 0} {
		members = append(members, bgzfMember(sample(rng, size)))
	}
	others := [][]byte{nil, zipped([]byte("plain"), 1), make([]byte, 100), []byte("what is not gzip"), bgzfMember(make([]byte, 3*largestBlock))}
	for trial := range 100 {
		at := 1 + rng.IntN(len(members))
		before := slices.Concat(members[:at]...)
		packed := slices.Concat(before, others[trial%len(others)], slices.Concat(members[at:]...))
		switch rng.IntN(4) {
		case 0:
			packed = packed[:1+rng.IntN(len(packed))]
		case 1:
			packed[min(len(before)-20+rng.IntN(40), len(packed)-1)] ^= 1 << rng.IntN(8)
		}
		checkBGZF(t, packed, rng)
	}
}

func checkBGZF(t *testing.T, packed []byte, rng *rand.Rand) {
	t.Helper()
	want, wantErr := io.ReadAll(NewReader(bytes.NewReader(packed), PaddedGzip))
	got, err := drain(NewBGZFReader(bytes.NewReader(packed), func() int { return 1 + rng.IntN(4) }), rng)
	if !bytes.Equal(got, want) || fmt.Sprint(err) != fmt.Sprint(wantErr) {
		t.Fatalf("got %d bytes and %v, want %d and %v", len(got), err, len(want), wantErr)
	}
}

func FuzzBGZF(f *testing.F) {
	f.Add(slices.Concat(bgzfMember([]byte("a line\na line\n")), bgzfMember([]byte("another")), bgzfMember(nil)))
	f.Fuzz(func(t *testing.T, packed []byte) {
		if IsBGZF(packed) {
			checkBGZF(t, packed, streamtest.Rand(1))
		}
	})
}
