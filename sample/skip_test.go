package sample

import (
	"bytes"
	"math"
	"strconv"
	"testing"
)

func TestSkippingLeavesTheSameSample(t *testing.T) {
	all, _ := NewReservoir(5)
	skipping, made := all.Clone(), 0
	for batch := range 2000 {
		skipped := skipping.TrySkip(7)
		for i := range 7 {
			item := []byte(strconv.Itoa(7*batch + i))
			all.Add(item)
			if !skipped {
				skipping.Add(item)
				made++
			}
		}
	}
	want, _ := all.MarshalBinary()
	if got, _ := skipping.MarshalBinary(); !bytes.Equal(got, want) || made > 1000 {
		t.Errorf("it made %d items, and its sample is %q, want %q", made, got, want)
	}
}

func TestARefusedSkipChangesNothing(t *testing.T) {
	full, _ := NewReservoir(1)
	for range 1000 {
		full.Add(nil)
	}
	longest := full.Clone()
	longest.total, longest.skip = maxTotal, maxTotal
	for s, tooMany := range map[*Reservoir]int64{new(Reservoir): 1, full: full.skip + 1, longest: 1} {
		before, _ := s.MarshalBinary()
		for _, n := range []int64{math.MinInt64, -1, 0, tooMany, math.MaxInt64} {
			skipped := s.TrySkip(n)
			if after, _ := s.MarshalBinary(); skipped != (n == 0) || !bytes.Equal(before, after) {
				t.Errorf("TrySkip(%d) = %v, and turned %q into %q", n, skipped, before, after)
			}
		}
	}
}
