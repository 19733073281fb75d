package typed

import (
	"errors"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/timestamp"
	"github.com/weirstream/weir/internal/value"
)

// placeRepeated deals with the timestamps that the clocks showed twice. One that is the time of its record has
// been placed by the order of the records, and takes that moment. Any other stays as it is, with a warning.
func (f *field) placeRepeated(out *value.Vector, b *record.Batch) {
	if out.Type != value.Timestamp || f.Timezone == "" || f.clocks == nil || !timestamp.AnyRepeated(out.Nums[:b.Len], f.zone) {
		return
	}
	warned := false
	for i, text := range b.Field(f.index) {
		switch first, shift := f.bothMoments(text); {
		case out.Nulls[i] || shift == 0:
		case b.Times != nil && (b.Times[i] == first || b.Times[i] == first+shift):
			out.Nums[i] = b.Times[i]
		case !warned:
			which := "first"
			if out.Nums[i] != first {
				which = "second"
			}
			name := Title(f.layout.Fields[f.index])
			b.Notice(i, "repeated hour in "+name, message.Errorf("its %.40s, %.40q, came twice as the clocks went back, and all such times are taken as the %s; "+
				"only the time of a stream, as in a query with a window, is told by the order of the records", name, text, which))
			warned = true
		}
	}
}

func (f *field) bothMoments(text []byte) (first, shift int64) {
	for i := range f.clocks {
		if first, shift, err := f.clocks[i].ParseBoth(text); !errors.Is(err, timestamp.ErrSyntax) {
			return first, shift
		}
	}
	return 0, 0
}
