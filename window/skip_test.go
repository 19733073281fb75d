package window

import (
	"bytes"
	"errors"
	"math"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/weirstream/weir/freq"
)

func TestSkippedRecordsFillTheWindowAndHaveNoKey(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for _, size := range []int{1, 50, 1000, 2 * exactRecords} {
		l, _ := NewLast(int64(size), 0.01)
		var stream []int8 // 0 is a skipped record
		for range 30 {
			for range random.IntN(600) {
				key := 1 + random.IntN(5)
				l.AddString(strconv.Itoa(key))
				stream = append(stream, int8(key))
			}
			n := random.IntN(2 + size>>random.IntN(6))
			if err := l.Skip(int64(n)); err != nil {
				t.Fatal(err)
			}
			stream = append(stream, make([]int8, n)...)
			if data, _ := l.MarshalBinary(); l.UnmarshalBinary(data) != nil {
				t.Fatalf("a window of %d does not load after a skip", size)
			}

			var counts [6]int64
			for _, key := range stream[max(0, len(stream)-size):] {
				counts[key]++
			}
			if _, end := l.Span(); end != int64(len(stream)) {
				t.Fatalf("the window ends at %d, want %d", end, len(stream))
			}
			for key := 1; key < len(counts); key++ {
				if lower, upper := l.Bounds([]byte(strconv.Itoa(key))); counts[key] < lower || counts[key] > upper || upper-lower > int64(size/100) {
					t.Fatalf("in a window of %d, a count of %d is given as %d..%d", size, counts[key], lower, upper)
				}
			}
		}
	}
}

func TestARefusedSkipChangesNothing(t *testing.T) {
	l, _ := NewLast(10, 0.01)
	l.AddString("a")
	before, _ := l.MarshalBinary()
	for _, n := range []int64{math.MinInt64, -1, mostRecords, math.MaxInt64} {
		err := l.Skip(n)
		if after, _ := l.MarshalBinary(); err == nil || errors.Is(err, freq.ErrOverflow) != (n > 0) || !bytes.Equal(before, after) {
			t.Errorf("Skip(%d) = %v, and turned %q into %q", n, err, before, after)
		}
	}
	if err := l.Skip(mostRecords - 1); err != nil {
		t.Fatal(err)
	}
	if data, _ := l.MarshalBinary(); l.UnmarshalBinary(data) != nil || len(l.Top(0).Rows) > 0 {
		t.Error("the longest stream does not load, or keeps a key that has left")
	}
}
