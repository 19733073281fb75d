package moment

import (
	"bytes"
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/weirstream/weir/internal/envelope"
)

// golden must never change: the file in testdata was written from it.
func golden() *Sketch {
	c := counts{}
	for i := range int64(500) {
		c[uint64(i)] = i%11 - 3
	}
	return c.into(must(New(0.5, 0.05, WithSeed(7))))
}

// The same keys must give the same bytes in every release, or old files would
// no longer merge. A missing file is written, to be committed for good.
func TestGoldenFile(t *testing.T) {
	path := filepath.Join("testdata", "v1", "ams.weir")
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		ok(t, os.WriteFile(path, saved(golden()), 0o644))
	}
	ok(t, err)
	var s Sketch
	ok(t, s.UnmarshalBinary(data))
	if !bytes.Equal(must(s.AppendBinary([]byte("x")))[1:], data) || !bytes.Equal(saved(golden()), data) {
		t.Error("it saves differently")
	}
}

func forged(delta float64, width, depth int64, counters ...int64) []byte {
	var params, payload envelope.Writer
	params.Float(delta)
	params.Word(0)
	params.Count(width)
	params.Count(depth)
	for _, n := range counters {
		payload.Int(n)
	}
	return envelope.Envelope{Kind: envelope.AMS, Params: params, Payload: payload}.Append(nil)
}

func TestImpossibleFilesAreRefused(t *testing.T) {
	row := make([]int64, 20)
	ok(t, new(Sketch).UnmarshalBinary(forged(0.5, 20, 1, row...)))
	for _, c := range []struct {
		data []byte
		want string
	}{
		{forged(math.NaN(), 20, 1, row...), "delta"},
		{forged(0.5, 0, 1), "no epsilon"},
		{forged(0.5, 20, 0), "no epsilon"},
		{forged(0.5, 10, 2, row...), "no epsilon"},
		{forged(0.001, 20, 1, row...), "no epsilon"},
		{forged(0.5, maxCounters, 255, row...), "too short"},
		{forged(0.5, 19, 1, row...), "left over"},
		{forged(0.5, 21, 1, append(row, math.MinInt64)...), "a counter"},
		{envelope.Envelope{Kind: envelope.Items}.Append(nil), "another kind"},
	} {
		s := golden()
		if refused(t, s.UnmarshalBinary(c.data), c.want); !bytes.Equal(saved(s), saved(golden())) {
			t.Errorf("the sketch changed after %q", c.want)
		}
	}
}

// FuzzLoad seals its input in a valid envelope, so that it gets past the checksum.
func FuzzLoad(f *testing.F) {
	for _, s := range []*Sketch{golden(), must(New(0.9, 0.9))} {
		e := must(envelope.Parse(saved(s)))
		f.Add(e.Params, e.Payload)
	}
	f.Fuzz(func(t *testing.T, params, payload []byte) {
		var s Sketch
		if s.UnmarshalBinary(envelope.Envelope{Kind: envelope.AMS, Params: params, Payload: payload}.Append(nil)) != nil {
			return
		}
		_, _ = s.Merge(&s), s.AddUint64(1) // they may overflow
		for _, e := range []Estimate{s.SecondMoment(), must(s.JoinSize(&s))} {
			if !(e.Lower <= e.Value && e.Value <= e.Upper) {
				t.Errorf("got %+v", e)
			}
		}
		ok(t, s.UnmarshalBinary(saved(&s)))
	})
}
