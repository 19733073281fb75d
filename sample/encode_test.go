package sample

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/weirstream/weir/internal/envelope"
)

// golden must never change: the files in testdata were written from it.
func (d design) golden() sampler { return d.feed(d.build(3, 7), 0, 40) }

// Files that a release wrote must open in every later one. A missing file is
// written, to be committed for good.
func TestGoldenFiles(t *testing.T) {
	eachDesign(t, func(t *testing.T, d design) {
		path := filepath.Join("testdata", "v1", d.name+".weir")
		data, err := os.ReadFile(path)
		if errors.Is(err, fs.ErrNotExist) {
			ok(t, os.WriteFile(path, must(d.golden().MarshalBinary()), 0o644))
		}
		ok(t, err)
		s := d.blank()
		ok(t, s.UnmarshalBinary(data))
		if !bytes.Equal(must(s.MarshalBinary()), data) || s.Total() != 40 || !slices.Equal(numbers(s), numbers(d.golden())) {
			t.Errorf("loaded %v of %d, or it saves differently", numbers(s), s.Total())
		}
	})
}

func TestDamageIsRefused(t *testing.T) {
	eachDesign(t, func(t *testing.T, d design) {
		s := d.golden()
		whole := must(envelope.Parse(must(s.MarshalBinary())))
		damaged := []envelope.Envelope{whole, whole, whole, whole}
		damaged[0].Payload = whole.Payload[:len(whole.Payload)-1]
		damaged[1].Params = make([]byte, len(whole.Params))
		damaged[2].Payload = append([]byte{1}, whole.Payload[1:]...) // the total
		damaged[3].Kind = envelope.KLL
		for i, e := range damaged {
			if s.UnmarshalBinary(e.Append(nil)) == nil || !same(s, d.golden()) {
				t.Errorf("damage %d was accepted or changed the sample", i)
			}
		}
	})
}

// FuzzLoad seals its input in a valid envelope, so that it gets past the checksum.
func FuzzLoad(f *testing.F) {
	for _, d := range designs {
		e := must(envelope.Parse(must(d.golden().MarshalBinary())))
		f.Add(uint16(e.Kind), e.Params, e.Payload)
	}
	f.Fuzz(func(t *testing.T, kind uint16, params, payload []byte) {
		data := envelope.Envelope{Kind: envelope.Kind(kind), Params: params, Payload: payload}.Append(nil)
		for _, d := range designs {
			s := d.blank()
			if s.UnmarshalBinary(data) != nil || s.Total() > maxTotal/4 {
				continue
			}
			if d.merge != nil {
				ok(t, d.merge(s, s))
			}
			for i := range 20 {
				_ = d.add(s, i) // it may be refused
			}
			for item := range s.All() {
				if !(item.Probability > 0 && item.Probability <= 1) {
					t.Errorf("got %+v", item)
				}
			}
			ok(t, s.UnmarshalBinary(must(s.MarshalBinary())))
		}
	})
}
