package envelope

import (
	"bytes"
	"reflect"
	"strings"
	"testing"
)

var sample = Envelope{Kind: Items, Params: []byte("pp"), Notes: []byte("n"), Payload: []byte("payload")}

func TestRoundTrip(t *testing.T) {
	data := sample.Append([]byte("before"))[len("before"):]
	if got, err := Open(data, Items); err != nil || !reflect.DeepEqual(got, sample) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestEveryCutAndFlipIsRefused(t *testing.T) {
	data := sample.Append(nil)
	for i := range data {
		if _, err := Parse(data[:i]); err == nil {
			t.Errorf("accepted the first %d bytes", i)
		}
		for bit := range 8 {
			flipped := bytes.Clone(data)
			flipped[i] ^= 1 << bit
			if _, err := Parse(flipped); err == nil {
				t.Errorf("accepted bit %d of byte %d flipped", bit, i)
			}
		}
	}
}

func TestErrorsSayWhich(t *testing.T) {
	good := sample.Append(nil)
	newer, flipped := bytes.Clone(good), bytes.Clone(good)
	newer[8] = Version + 1
	flipped[30] ^= 1
	for want, data := range map[string][]byte{
		"not a Weir summary":   []byte("key,count\n"),
		"newer than this Weir": newer,
		"checksum":             flipped,
		"cut short":            good[:len(good)-1],
		"follow its end":       append(bytes.Clone(good), 0),
		"another kind":         Envelope{Kind: 999}.Append(nil),
	} {
		if _, err := Open(data, Items); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(sample.Append(nil))
	f.Fuzz(func(t *testing.T, data []byte) {
		if e, err := Parse(data); err == nil && !bytes.Equal(e.Append(nil), data) {
			t.Errorf("%+v does not encode to what it was read from", e)
		}
	})
}
