package profile

import (
	"github.com/weirstream/weir/freq"
	"github.com/weirstream/weir/internal/decimal"
)

// few counts a column's values for as long as there are few, and the sketches
// then take each one only once. Most columns never get further.
type few struct {
	counts  freq.Summary
	mark    decimal.Mark
	longest int
	memory  int64
	most    int // there are no more keys than this; to ask for their number would end a batch early
}

// takes reports whether that many more values surely leave the counts exact, and within the memory.
func (f *few) takes(values, longest int, mark decimal.Mark) bool {
	f.longest = max(f.longest, longest)
	if f.counts.Total() == 0 {
		f.mark = mark
	}
	if !f.fits(f.most + values) {
		f.most = f.counts.Len()
	}
	f.most += values
	return mark == f.mark && f.fits(f.most)
}

func (f *few) fits(keys int) bool {
	// A freq.Summary grows its slots fourfold, and the text of its long keys twofold.
	const exactKeys, slotBytes = 32768, 64
	return keys < exactKeys/2 && int64(keys)*int64(4*slotBytes+2*f.longest) < f.memory
}

func (f *few) add(values [][]byte) error {
	const worthABatch = 16
	if len(values) >= worthABatch {
		_, err := f.counts.AddBatch(values, nil)
		return err
	}
	for _, v := range values {
		if err := f.counts.Add(v); err != nil {
			return err
		}
	}
	return nil
}
