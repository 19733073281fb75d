package distinct

import (
	"bytes"
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/weirstream/weir/internal/envelope"
)

// golden must never change: the files in testdata were written from it.
func golden(f family, n int) sketch {
	s := must(f.new(0.25, 0.05, 7))
	for i := range n {
		if w, timed := s.(*stillWindow); timed {
			w.Window.AddUint64(second(2*i), uint64(i))
		} else {
			s.AddUint64(uint64(i))
		}
		if i%3 == 0 { // other lengths take the other hash
			s.AddString(strconv.Itoa(i))
		}
	}
	return s
}

// The same keys must give the same bytes in every release, or old files would
// no longer merge. A missing file is written, to be committed for good.
func TestGoldenFiles(t *testing.T) {
	eachFamily(t, func(t *testing.T, f family) {
		for suffix, n := range map[string]int{"-small.weir": 10, ".weir": 3000} {
			fresh, path := golden(f, n), filepath.Join("testdata", "v1", f.name+suffix)
			data, err := os.ReadFile(path)
			if errors.Is(err, fs.ErrNotExist) {
				t.Errorf("writing %s: %v", path, os.WriteFile(path, saved(fresh), 0o644))
				continue
			}
			s := f.zero()
			ok(t, s.UnmarshalBinary(data))
			if !bytes.Equal(must(s.AppendBinary([]byte("x")))[1:], data) || !bytes.Equal(saved(fresh), data) {
				t.Errorf("%s saves differently", path)
			}
			if clear(data); s.Count() != fresh.Count() {
				t.Errorf("%s counts %+v, not %+v", path, s.Count(), fresh.Count())
			}
		}
	})
}

// fields encodes an int as a count, a uint64 as a word, and floats and strings as such.
func fields(values ...any) []byte {
	var w envelope.Writer
	for _, value := range values {
		switch v := value.(type) {
		case int:
			w.Count(int64(v))
		case uint64:
			w.Word(v)
		case float64:
			w.Float(v)
		case string:
			w.String(v)
		}
	}
	return w
}

func TestImpossibleFilesAreRefused(t *testing.T) {
	const zero, one, two, all = uint64(0), uint64(1), uint64(2), uint64(math.MaxUint64)
	hll, theta, sample, window := families[0], families[1], families[2], families[3]
	registers, kept, timed := fields(0.1, zero, 8), fields(0.1, zero, 16), fields(0.1, zero, 8, 5)
	marks := func(values ...any) []byte { return append(fields(values...), make([]byte, 255)...) }
	for _, c := range []struct {
		family
		params, payload []byte
		want            string
	}{
		{hll, fields(math.NaN(), zero, 8), fields(0, 0), "delta"},
		{hll, fields(0.1, zero, 7), fields(0, 0), "the precision"},
		{hll, fields(0.1, zero, 29), fields(0, 0), "the precision"},
		{hll, registers, fields(0, 2, one, one), "listed twice"},
		{hll, registers, marks(0, 25), "more hashes"},
		{hll, registers, fields(0, 0, 0), "left over"},
		{hll, registers, fields(1, "\x01"), "does not have the registers"},
		{hll, registers, fields(1, strings.Repeat("\x3a", 256)), "highest rank"},
		{theta, kept, fields(all, 2, two, one), "out of order"},
		{theta, kept, fields(one, 1, two), "above the limit"},
		{theta, kept, fields(all, 1<<30), "number of hashes"},
		{sample, kept, fields(all, 2, "a", "a"), "listed twice"},
		{sample, kept, fields(one, 1, "a"), "does not fit"},
		{sample, kept, marks(one, 16), "above the limit"},
		{window, fields(0.1, zero, 8, 0), marks(one, one, 0), "span"},
		{window, fields(0.1, zero, 22, 5), marks(one, one, 0), "too short"},
		{window, timed, marks(two, one, 0), "earliest"},
		{window, timed, marks(zero, uint64(9), 1, 6, 1), "age"},
		{window, timed, marks(zero, two, 2, 1, 2, 1, 1), "age"},
		{window, timed, marks(zero, two, 2, 1, 2, 0, 2), "rank"},
		{window, timed, marks(zero, two, 1, 1, 0), "rank 0"},
	} {
		s := golden(c.family, 100)
		refused(t, s.UnmarshalBinary(envelope.Envelope{Kind: c.kind, Params: c.params, Payload: c.payload}.Append(nil)), c.want)
		refused(t, s.UnmarshalBinary(envelope.Envelope{Kind: envelope.Items}.Append(nil)), "another kind")
		if !bytes.Equal(saved(s), saved(golden(c.family, 100))) {
			t.Errorf("%s changed after %q", c.name, c.want)
		}
	}
}

// FuzzLoad seals its input in a valid envelope, so that it gets past the checksum.
func FuzzLoad(f *testing.F) {
	for i, family := range families {
		for _, n := range []int{0, 3, 200} {
			e := must(envelope.Parse(saved(golden(family, n))))
			f.Add(uint8(i), e.Params, e.Payload)
		}
	}
	f.Fuzz(func(t *testing.T, which uint8, params, payload []byte) {
		family := families[int(which)%len(families)]
		s := family.zero()
		if s.UnmarshalBinary(envelope.Envelope{Kind: family.kind, Params: params, Payload: payload}.Append(nil)) != nil {
			return
		}
		if e := s.Count(); !(0 <= e.Lower && e.Lower <= e.Value && e.Value <= e.Upper) {
			t.Errorf("got %+v", e)
		}
		_ = family.merge(s, golden(family, 100)) // the seeds may differ
		s.AddUint64(1)
		ok(t, family.zero().UnmarshalBinary(saved(s)))
	})
}

// A large sketch inserts its hashes in groups, which nothing that reads it may notice.
func TestLargeSketchHasEveryKeyWheneverItIsRead(t *testing.T) {
	large, _ := NewHyperLogLog(0.005, 0.01)
	plain := large.Clone()
	for key := range uint64(100000) {
		large.AddUint64(key)
		plain.insert(plain.hashUint64(key))
		if key%7777 != 7776 {
			continue
		}
		merged, _ := NewHyperLogLog(0.005, 0.01)
		if err := merged.Merge(large.Clone()); err != nil {
			t.Fatal(err)
		}
		got, _ := large.Clone().MarshalBinary()
		want, _ := plain.MarshalBinary()
		if string(got) != string(want) || merged.Count() != plain.Count() || large.Count() != plain.Count() {
			t.Fatalf("after %d keys it counts %v, and merged %v; want %v", key+1, large.Count(), merged.Count(), plain.Count())
		}
	}
	if large.waiting == nil {
		t.Error("the sketch is too small for this test")
	}
}
