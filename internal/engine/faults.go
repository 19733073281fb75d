package engine

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/weirstream/weir/internal/record"
)

const shownFaults = 3

// faults counts good and bad records, and remembers where the first bad ones are.
type faults struct {
	records int64 // those that were counted
	counts  [record.Fatal]int64
	first   []fault // the first few of each effect
}

type fault struct {
	record.Fault
	name string
	line int64
}

func (f fault) Error() string { return fmt.Sprintf("%s:%d: %s", f.name, f.line, f.Reason) }

func (f *faults) skipped() int64 { return f.counts[record.Omitted] + f.counts[record.Malformed] }

// add takes a batch, of whose faults the first decoded came from the decoder
// and the rest from an operator. It returns the first that ends the run.
func (f *faults) add(name string, b *record.Batch, decoded int, strict bool) error {
	f.records += int64(b.Len)
	for _, rejected := range b.Faults[decoded:] {
		if rejected.Effect != record.Kept {
			f.records--
		}
	}
	b.SortFaults()
	for _, bad := range b.Faults {
		if bad.Effect == record.Fatal || strict {
			return fault{bad, name, b.Line(bad)}
		}
		if f.counts[bad.Effect]++; f.counts[bad.Effect] <= shownFaults {
			f.first = append(f.first, fault{bad, name, b.Line(bad)})
		}
	}
	return nil
}

func (f *faults) merge(other *faults) {
	f.records += other.records
	for _, bad := range other.first {
		if len(f.first) < 1000 {
			f.first = append(f.first, bad)
		}
	}
	for effect, n := range other.counts {
		f.counts[effect] += n
	}
}

// sort orders the faults of one input.
func (f *faults) sort() {
	slices.SortStableFunc(f.first, func(a, b fault) int { return cmp.Compare(a.line, b.line) })
}

// notes lists the first faults, and how many more there are.
func (f *faults) notes() []string {
	var notes []string
	list := func(kept bool, total int64, verdict string) {
		shown := int64(0)
		for _, bad := range f.first {
			if (bad.Effect == record.Kept) == kept && shown < shownFaults {
				notes = append(notes, fmt.Sprintf("%s:%d: %s: %s", bad.name, bad.line, verdict, bad.Reason))
				shown++
			}
		}
		if total > shown {
			notes = append(notes, fmt.Sprintf("%s: %d more", verdict, total-shown))
		}
	}
	list(false, f.skipped(), "skipped")
	list(true, f.counts[record.Kept], "counted despite a fault")
	return notes
}

// mostlyBad is the error for an input that was probably misread.
func mostlyBad(name string, l *record.Layout, f *faults) error {
	first := f.first[slices.IndexFunc(f.first, func(bad fault) bool { return bad.Effect == record.Malformed })]
	return fmt.Errorf("%s: %d of %d records cannot be read as %s (line %d: %s); %s",
		name, f.counts[record.Malformed], f.records+f.skipped(), l.Format, first.line, first.Reason, l.Advice())
}
