package itemset

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"strconv"
	"testing"

	"github.com/weirstream/weir/internal/envelope"
)

// goldenStream must never change: the file in testdata was written from it.
func goldenStream() []basket {
	var stream []basket
	for i := range 1000 {
		b := basket{weight: int64(1 + i%2)}
		for _, prime := range []int{2, 3, 5, 7, 31} {
			b.items = append(b.items, strconv.Itoa(i*i%prime+prime))
		}
		stream = append(stream, b)
	}
	return stream
}

func goldenSummary() *Summary {
	return feed(must(New(0.1, WithEpsilon(0.08), WithMemory(32<<10), WithScale(1))), goldenStream())
}

// A file that a release wrote must open in every later one. If it is missing it
// is written, to be committed for good.
func TestGoldenFile(t *testing.T) {
	const path = "testdata/v1/itemsets.weir"
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		ok(t, os.WriteFile(path, must(goldenSummary().MarshalBinary()), 0o644))
	}
	ok(t, err)
	var s Summary
	ok(t, s.UnmarshalBinary(data))
	if s.MaxError() == 0 || s.buffer.baskets == 0 || s.Scale() != 1 || !bytes.Equal(must(s.MarshalBinary()), data) {
		t.Errorf("error %d and %d baskets, or it saves differently", s.MaxError(), s.buffer.baskets)
	}
	exact(goldenStream()).checkKinds(t, &s, 150)
	ok(t, s.Merge(goldenSummary()))
	exact(append(goldenStream(), goldenStream()...)).checkKinds(t, &s, 300)
}

// FuzzLoad seals its input in a valid envelope, so that it gets past the checksum.
func FuzzLoad(f *testing.F) {
	e := must(envelope.Parse(must(goldenSummary().MarshalBinary())))
	f.Add(e.Params, e.Payload)
	f.Fuzz(func(t *testing.T, params, payload []byte) {
		s, err := Load(envelope.Envelope{Kind: envelope.Itemsets, Params: params, Payload: payload}.Append(nil))
		if err != nil {
			return
		}
		_ = s.Merge(s) // it may overflow
		_, _ = s.Rules(RuleQuery{Query: Query{Threshold: s.Total()/10 + 1, Kind: Closed, MaxSize: 3}})
		if _, err := Load(must(s.MarshalBinary())); err != nil {
			t.Errorf("cannot load what was saved: %v", err)
		}
	})
}
