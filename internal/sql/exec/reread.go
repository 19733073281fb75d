package exec

import (
	"slices"

	"github.com/weirstream/weir/internal/sql/plan"
)

// A source that is on both sides of a lookup join is usually read once, by one worker, and the join
// holds every left row until the right side has ended. A file can instead be read again for the
// left side, which holds nothing and lets all the workers share each reading.

// Postpone takes such left sides out of the next reading of a source. Call Reopen after each reading, until it returns false.
func (f *Flow) Postpone(source int) {
	if slices.ContainsFunc(f.stages, func(s *stage) bool { _, unites := s.Op.(*plan.Union); return unites }) {
		return // The rows of a later branch could then come before those of an earlier one.
	}
	scans := f.scansOf(source)
	for _, s := range scans {
		s.postponed = slices.ContainsFunc(scans, s.waitsFor)
	}
}

// Reopen readies a source that has ended for the next scan that was postponed, and reports whether there is one.
func (f *Flow) Reopen(source int) bool {
	i := slices.IndexFunc(f.stages, func(s *stage) bool { return s.postponed && s.source == source })
	if i >= 0 {
		f.stages[i].postponed, f.closed[source] = false, false
	}
	return i >= 0
}

// waitsFor reports whether the stage is on the left of a lookup join that has the other on its right.
func (s *stage) waitsFor(other *stage) bool {
	for ; s.parent != nil; s = s.parent {
		if op, joins := s.parent.Op.(*plan.Join); joins && op.RightFirst && s.input == 0 && other.isBelow(s.parent, 1) {
			return true
		}
	}
	return false
}

func (s *stage) isBelow(above *stage, input int) bool {
	for s.parent != nil && s.parent != above {
		s = s.parent
	}
	return s.parent == above && s.input == input
}
