package quantile

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/splitmix"
)

// goldenValues must never change: the files in testdata were written from it.
func goldenValues() []float64 {
	values := make([]float64, 2100)
	for i := range values {
		values[i] = float64(splitmix.Mix(uint64(i))%4000)/4 - 100
	}
	return values
}

func goldenSummaries() map[string]saver {
	dyadic := must(NewDyadic(12, 0.3, 0.2, WithSeed(7)))
	for _, x := range goldenValues() {
		_ = dyadic.Add(uint64(4 * (x + 100)))
	}
	return map[string]saver{
		"kll":      feed(must(NewKLL(0.2, 0.1, WithSeed(7))), goldenValues()...),
		"gk":       feed(must(NewGK(0.1)), goldenValues()...),
		"ddsketch": feed(must(NewDDSketch(0.1)), goldenValues()...),
		"dyadic":   dyadic,
	}
}

func blanks() map[string]saver {
	return map[string]saver{"kll": new(KLL), "gk": new(GK), "ddsketch": new(DDSketch), "dyadic": new(Dyadic)}
}

// Files that a release wrote must open in every later one. A missing file is
// written, to be committed for good.
func TestGoldenFiles(t *testing.T) {
	for name, fresh := range goldenSummaries() {
		path := filepath.Join("testdata", "v1", name+".weir")
		data, err := os.ReadFile(path)
		if errors.Is(err, fs.ErrNotExist) {
			ok(t, os.WriteFile(path, must(fresh.MarshalBinary()), 0o644))
		}
		ok(t, err)
		s := blanks()[name]
		ok(t, s.UnmarshalBinary(data))
		if !bytes.Equal(must(s.MarshalBinary()), data) {
			t.Errorf("%s saves differently", name)
		}
		if source, isSource := s.(Source); isSource {
			exact(goldenValues()).check(t, source, 420)
		} else if !bytes.Equal(must(fresh.MarshalBinary()), data) {
			t.Errorf("the hashes of %s have changed", name)
		}
	}
}

func TestDamageIsRefused(t *testing.T) {
	for name, s := range goldenSummaries() {
		data := must(s.MarshalBinary())
		for other, blank := range blanks() {
			if other != name && blank.UnmarshalBinary(data) == nil {
				t.Errorf("%s loads as %s", name, other)
			}
		}
		whole := must(envelope.Parse(data))
		damaged := []envelope.Envelope{whole, whole, whole}
		damaged[0].Payload = whole.Payload[:len(whole.Payload)-1]
		damaged[1].Params = make([]byte, len(whole.Params))
		damaged[2].Payload = bytes.Clone(whole.Payload)
		damaged[2].Payload[0] ^= 1 // the total, or the number of sketched levels
		for i, e := range damaged {
			if s.UnmarshalBinary(e.Append(nil)) == nil || !bytes.Equal(must(s.MarshalBinary()), data) {
				t.Errorf("%s: damage %d was accepted or changed the summary", name, i)
			}
		}
	}
}

// FuzzLoad seals its input in a valid envelope, so that it gets past the checksum.
func FuzzLoad(f *testing.F) {
	for _, s := range goldenSummaries() {
		e := must(envelope.Parse(must(s.MarshalBinary())))
		f.Add(uint16(e.Kind), e.Params, e.Payload)
	}
	f.Fuzz(func(t *testing.T, kind uint16, params, payload []byte) {
		data := envelope.Envelope{Kind: envelope.Kind(kind), Params: params, Payload: payload}.Append(nil)
		exercise[KLL](t, data)
		exercise[GK](t, data)
		exercise[DDSketch](t, data)
		if s := new(Dyadic); s.UnmarshalBinary(data) == nil {
			_, _, _ = s.Merge(s), s.Add(1), s.AddWeighted(0, -1) // they may be refused
			if e, _ := s.Quantile(0.5); e.Lower > e.Value || e.Value > e.Upper {
				t.Errorf("got %+v", e)
			}
			ok(t, s.UnmarshalBinary(must(s.MarshalBinary())))
		}
	})
}

func exercise[T any, S summary[T]](t *testing.T, data []byte) {
	s := S(new(T))
	if s.UnmarshalBinary(data) != nil || s.Merge(s) != nil || s.Total() == maxTotal {
		return
	}
	s.Add(1)
	if e := s.Quantile(0.5); !(e.Lower <= e.Value && e.Value <= e.Upper) {
		t.Errorf("got %+v", e)
	}
	if lower, upper := s.Rank(1); lower > upper {
		t.Errorf("got ranks %d to %d", lower, upper)
	}
	ok(t, s.UnmarshalBinary(must(s.MarshalBinary())))
}
