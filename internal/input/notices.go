package input

import (
	"errors"
	"slices"

	"github.com/weirstream/weir/internal/record"
)

// notices holds the first fault of each topic whose reason is a [record.Notice].
type notices []fault

func isNotice(f record.Fault) bool { return topicOf(f) != "" }

func topicOf(f record.Fault) string {
	if notice, ok := errors.AsType[*record.Notice](f.Reason); ok {
		return notice.Topic
	}
	return ""
}

// add keeps each notice whose topic is new, or that comes earlier in the same input than the one kept.
func (n *notices) add(more ...fault) {
	for _, f := range more {
		i := slices.IndexFunc(*n, func(kept fault) bool { return topicOf(kept.Fault) == topicOf(f.Fault) })
		if i < 0 {
			*n = append(*n, f)
		} else if kept := &(*n)[i]; kept.name == f.name && f.line < kept.line {
			*kept = f
		}
	}
}

func (n notices) appendTo(notes []error) []error {
	for _, f := range n {
		notes = append(notes, f)
	}
	return notes
}
