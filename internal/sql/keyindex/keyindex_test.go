package keyindex

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/weirstream/weir/internal/streamtest"
	"github.com/weirstream/weir/internal/value"
)

// Hashes with few bits make long runs, and runs that wrap around.
func TestIndexAgainstAMap(t *testing.T) {
	for seed, mask := range []uint32{^uint32(0), 0xf0000003, 0xc0000000} {
		rng, want := streamtest.Rand(uint64(seed)), map[string]int32{}
		var x Index
		var batch Batch
		for step := range 60000 {
			key := []byte(streamtest.Spell(rng.Uint64N(300)))
			hash := Hash(key)&mask | ^mask>>1
			id, found := want[string(key)]
			if got := x.Find(key, hash); found && got != id || !found && got != -1 {
				t.Fatalf("step %d: %q is %d, want %d, %v", step, key, got, id, found)
			}
			if growing := step/5000%2 == 0; !found && growing {
				want[string(key)] = x.Insert(key, hash)
			} else if found && (!growing || rng.IntN(4) == 0) {
				x.Remove(id)
				delete(want, string(key))
			}
			batch.Warm(&x)
		}
		if x.live != len(want) || len(x.byID) > 300 || x.Bytes() > 1<<20 {
			t.Errorf("it has %d keys, %d numbers and %d bytes; want %d keys", x.live, len(x.byID), x.Bytes(), len(want))
		}
	}
}

// A model is an index beside the keys that it should have, by number.
type model struct {
	Index
	keys []string
	ids  map[string]int32
}

func (m *model) add(key string) int32 {
	if _, found := m.ids[key]; !found {
		m.ids[key], m.keys = int32(len(m.keys)), append(m.keys, key)
	}
	return m.ids[key]
}

// filled numbers that many random keys, in batches. Few bits of their hashes are kept, so that many are equal.
func filled(t *testing.T, rng *rand.Rand, n int, different uint64) *model {
	m := &model{ids: map[string]int32{}}
	var batch Batch
	for n > 0 {
		ids := make([]int32, min(n, 1+rng.IntN(200)))
		n -= len(ids)
		batch.Reset()
		for j := range ids {
			batch.Text = fmt.Append(batch.Text, rng.Uint64N(different))
			batch.End()
			batch.spans[j].hash &= 0xffffc000
		}
		batch.Warm(&m.Index)
		m.Number(&batch, ids)
		for j, id := range ids {
			if key, _ := batch.At(j); id != m.add(string(key)) {
				t.Fatalf("%q is %d, want %d", key, id, m.ids[string(key)])
			}
		}
	}
	return m
}

func TestMergeNumbersAsInsertingInOrderWould(t *testing.T) {
	rng := streamtest.Rand(1)
	for _, different := range []uint64{50, 30000, 1 << 40} {
		all := filled(t, rng, 20000, different)
		for _, take := range []bool{true, false, true} {
			other := filled(t, rng, 25000, different)
			other.Remove(3)
			for from, id := range all.Merge(&other.Index, take, 3) {
				if from == 3 && id != -1 || from != 3 && id != all.add(other.keys[from]) {
					t.Fatalf("%q, number %d of the other, became %d", other.keys[from], from, id)
				}
			}
		}
		for id, key := range all.keys {
			if got := all.Find([]byte(key), Hash([]byte(key))&0xffffc000); got != int32(id) || string(all.Key(got)) != key {
				t.Fatalf("%q is %d, want %d", key, got, id)
			}
			if id%3 > 0 {
				all.Remove(int32(id))
			}
		}
	}
}

func TestSortAgainstComparison(t *testing.T) {
	rng := streamtest.Rand(2)
	for _, n := range []int{0, 5, 40, 30000} {
		for _, prefix := range []string{"", "abc", strings.Repeat("x", 21)} {
			var x Index
			for range n {
				key := []byte(prefix)
				for range rng.IntN(20) {
					key = append(key, "\x00\x00\x00\x01a\xff"[rng.IntN(6)])
				}
				x.NumberOf(key, Hash(key))
			}
			ids := new(value.Places).UpTo(x.Len())
			want := slices.SortedFunc(slices.Values(ids), func(a, b int32) int { return bytes.Compare(x.Key(a), x.Key(b)) })
			x.Sort(ids, 3)
			if !slices.Equal(ids, want) {
				t.Errorf("%d keys that start with %q are out of order", n, prefix)
			}
		}
	}
}
