package key

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"
)

// randomField returns a field of about the size of a block, or nil. Most have other bytes beyond their length.
func randomField(rng *rand.Rand, alphabet string) []byte {
	if rng.IntN(10) == 0 {
		return nil
	}
	text := make([]byte, rng.IntN(3*block))
	for i := range text {
		text[i] = alphabet[rng.IntN(len(alphabet))]
	}
	return text[:rng.IntN(len(text)+1)]
}

func TestKeysAreTheirFieldsJoinedAndSplitBack(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var encoder Encoder
	for round := range 500 {
		alphabet := []string{"ab", "ab\xff", "ab\xff\x00\x01"}[round%3]
		columns, rows := make([][][]byte, 2+rng.IntN(3)), rng.IntN(20)
		for c := range columns {
			for range rows {
				columns[c] = append(columns[c], randomField(rng, alphabet))
			}
		}
		keys := encoder.Keys(columns)
		if len(keys) != rows {
			t.Fatalf("%d keys for %d rows", len(keys), rows)
		}
		for i, key := range keys {
			var parts [][]byte
			for c, value := range Split(string(key), len(columns)) {
				field := columns[c][i]
				if value.Missing != (field == nil) || value.Text != string(field) {
					t.Fatalf("field %q came back as %+v", field, value)
				}
				parts = append(parts, appendEscaped(nil, field))
			}
			if want := bytes.Join(parts, []byte{Separator}); !bytes.Equal(key, want) {
				t.Fatalf("the key is %q, want %q", key, want)
			}
		}
	}
}

func TestAppendFieldWithAndWithoutRoom(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 2000 {
		field, start := randomField(rng, "ab\xff"), append(make([]byte, 0, 1+rng.IntN(3*block)), 'x')
		want := appendEscaped(slices.Clone(start), field)
		if got := AppendField(start, field); !bytes.Equal(got, want) {
			t.Fatalf("appending %q gave %q, want %q", field, got, want)
		}
	}
}
