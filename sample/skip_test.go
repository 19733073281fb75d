package sample

import (
	"bytes"
	"strconv"
	"testing"
)

func TestSkippingLeavesTheSameSample(t *testing.T) {
	all, _ := NewReservoir(5)
	skipping, made := all.Clone(), 0
	for batch := range 2000 {
		skipped := skipping.Skip(7)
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
