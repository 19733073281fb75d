package freq

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/splitmix"
)

// goldenStream must never change: the files in testdata were written from it.
func goldenStream() []event {
	var stream []event
	for i := range uint64(3000) {
		stream = append(stream, event{numberKey(splitmix.Mix(i) % (1 + i%97)), int64(1 + i%3)})
	}
	return stream
}

// Files that a release wrote must open in every later one, and still merge
// with what it builds. A missing file is written, to be committed for good.
func TestGoldenFiles(t *testing.T) {
	eachMethod(t, func(t *testing.T, name string, build maker) {
		if name == "lossy" {
			build = certain(NewLossy)
		}
		fresh := feed(build(0.2, WithSeed(7), WithScale(2)), goldenStream())
		path := filepath.Join("testdata", "v1", name+".weir")
		data, err := os.ReadFile(path)
		if errors.Is(err, fs.ErrNotExist) {
			ok(t, os.WriteFile(path, must(fresh.MarshalBinary()), 0o644))
		}
		ok(t, err)
		var s Summary
		ok(t, s.UnmarshalBinary(data))
		if s.Algorithm() != name || s.Scale() != 2 || !bytes.Equal(must(s.MarshalBinary()), data) {
			t.Errorf("loaded %s at scale %d, or it saves differently", s.Algorithm(), s.Scale())
		}
		exact(goldenStream()).check(t, &s, 0.2)
		ok(t, s.Merge(fresh))
		exact(append(goldenStream(), goldenStream()...)).check(t, &s, 0.2)
	})
}

func forged(total, floor int64, rows ...Row) []byte {
	e := must(envelope.Parse(must(new(Summary).MarshalBinary())))
	var w envelope.Writer
	for _, n := range []int64{total, 0, lossySlots, floor, int64(len(rows))} {
		w.Count(n)
	}
	for _, row := range rows {
		w.String(row.Key)
		w.Count(row.Lower)
		w.Count(row.Upper - row.Lower)
	}
	e.Payload = w
	return e.Append(nil)
}

func TestImpossibleFilesAreRefused(t *testing.T) {
	a, b := Row{Key: "a", Lower: 2, Upper: 2}, Row{Key: "b", Lower: 1, Upper: 2}
	if s := must(Load(forged(9, 1, a, b))); s.Len() != 2 {
		t.Fatal("the forger is wrong")
	}
	for want, data := range map[string][]byte{
		`lists the key "a" twice`: forged(9, 1, a, a),
		"listed twice":            forged(9, 1, a, b, a),
		"a count":                 forged(2, 1, a, b),
		"an error bound":          forged(9, 0, a, b),
		"the floor":               forged(9, 10),
	} {
		s := words(new(Summary), "kept")
		if err := s.UnmarshalBinary(data); err == nil || !strings.Contains(err.Error(), want) || s.Total() != 1 {
			t.Errorf("got %v, want %q and no change", err, want)
		}
	}
}

// FuzzLoad seals its input in a valid envelope, so that it gets past the checksum.
func FuzzLoad(f *testing.F) {
	for _, build := range makers {
		e := must(envelope.Parse(must(feed(build(0.5), goldenStream()[:200]).MarshalBinary())))
		f.Add(e.Params, e.Payload)
	}
	f.Fuzz(func(t *testing.T, params, payload []byte) {
		s, err := Load(envelope.Envelope{Kind: envelope.Items, Params: params, Payload: payload}.Append(nil))
		if err != nil {
			return
		}
		_, _ = s.Merge(s), s.AddUint64(1) // they may overflow
		for _, row := range s.Top(5).Rows {
			if row.Lower > row.Upper {
				t.Errorf("got %+v", row)
			}
		}
		if _, err := Load(must(s.MarshalBinary())); err != nil {
			t.Errorf("cannot load what was saved: %v", err)
		}
	})
}
