package typed

import (
	"bytes"
	"slices"

	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/value"
)

// checkFraction warns if the time of record i has a digit other than 0 below a microsecond.
func (f *field) checkFraction(b *record.Batch, i int) {
	const topic, places = "nanoseconds", 6
	text := b.Field(f.index)[i]
	if bytes.IndexByte(text, '.') < 0 || slices.Contains(f.warned, topic) {
		return
	}
	point := bytes.LastIndexByte(text, '.')
	if fraction := text[point+1:]; len(bytes.TrimRight(fraction[:wholeDigits(fraction)], "0")) > places {
		remedy := "CAST(%s AS TEXT) keeps them"
		if f.stored != value.Null { // the cast of a stored time is that of the TIMESTAMP
			remedy = "to keep them, declare the column, as in CREATE TABLE t (%s TEXT) FROM 'file'"
		}
		f.notice(b, i, topic, "is finer than the microseconds of a TIMESTAMP, so such values lose their last digits; "+remedy)
	}
}

// checkTimeKeys is checkFraction for times that are compared as keys. Many logs write
// nanoseconds, so a text format gets the warning only there.
func (f *field) checkTimeKeys(times *value.Vector, b *record.Batch) {
	for i := range b.Len {
		if !times.Nulls[i] {
			f.checkFraction(b, i)
		}
	}
}
