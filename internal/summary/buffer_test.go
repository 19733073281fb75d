package summary

import (
	"strings"
	"testing"
)

func TestConformNamesTheInputOfAWeightThatDoesNotFit(t *testing.T) {
	var series Series
	conform := func(weight int64, scale int) error {
		d := Buffer{Series: &series}
		b := Batch{Header: &Header{Input: "a.csv"}, Scale: scale}
		b.Len, b.Rows, b.Weights = 1, []int32{0}, []int64{weight}
		if err := d.Append(&b); err != nil {
			t.Fatal(err)
		}
		return d.Conform()
	}
	if err := conform(1, 9); err != nil {
		t.Fatal(err)
	}
	if err := conform(9e12, 0); err == nil || !strings.HasPrefix(err.Error(), "a.csv: a weight, kept to 9 decimals, does not fit") {
		t.Errorf("the error is %v", err)
	}
}
