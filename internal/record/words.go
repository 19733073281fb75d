package record

import (
	"slices"

	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
)

// byWord frames text in which each word is a record.
type byWord struct{}

func (byWord) first(data []byte) int { return slices.IndexFunc(data, isBreak) + 1 }

func (byWord) whole(data []byte) int {
	n := len(data)
	for n > 0 && !isBreak(data[n-1]) {
		n--
	}
	return n
}

func planWords(_ *sample, q *query) (*Layout, error) {
	if q.wantsFields() {
		return nil, misuse.Errorf("%s counts every word, so it has no fields for %s or %s", option.Format.Is("words"), option.Key, option.Weight)
	}
	l := &Layout{Columns: slices.Repeat([]string{"word"}, len(q.fields)), framing: byWord{}, marks: spaces}
	for field := 1; field < len(q.fields); field++ {
		l.awk = append(l.awk, numbered{field, 0})
	}
	if q.filtered() {
		l.framing = byLine{} // as grep would, filter whole lines
	}
	l.newDecoder = func() decoder { return decodeWords }
	return l, nil
}

func decodeWords(data []byte, marks []uint32, b *Batch) {
	words, start := b.fields[0], 0
	for _, mark := range marks {
		if end := int(mark); isBreak(data[end]) {
			if end > start {
				words[b.Len] = data[start:end]
				b.accept(start, end)
			}
			start = end + 1
		}
	}
}
