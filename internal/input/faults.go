package input

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/record"
)

// ShownFaults is how many warnings of one sort are listed before the rest are only counted.
const ShownFaults = 3

// Faults counts good and bad records, and remembers where the first bad ones are.
type Faults struct {
	records    int64 // those that were counted
	passedOver int64 // by --where
	counts     [record.Fatal]int64
	first      []fault // the first few of each effect
	notices    notices
}

type fault struct {
	record.Fault
	name string
	line int64
}

func (f fault) Error() string { return f.Spell(message.Flags) }
func (f fault) Unwrap() error { return f.Reason }

func (f fault) Spell(s message.Spelling) string {
	return fmt.Sprintf("%s:%d: %s", f.name, f.line, message.Spell(f.Reason, s))
}

// A MoreFaults is the warning that stands for the faults which are not listed one by one.
type MoreFaults struct {
	verdict string
	count   int64
}

func (m MoreFaults) Error() string { return fmt.Sprintf("%s: %d more", m.verdict, m.count) }

// Skipped returns the number of records that were left out for a fault.
func (f *Faults) Skipped() int64 { return f.counts[record.Omitted] + f.bad() }

func (f *Faults) bad() int64      { return f.counts[record.Unusable] + f.counts[record.Malformed] }
func (f *Faults) good() int64     { return f.records + f.passedOver }
func (f *Faults) mostlyBad() bool { return f.bad() > f.good() }

// add counts the records of a batch. Its first faults, as many as decoded, came from the decoder, and
// the rest from the consumer. It returns the first fault that ends the run.
func (f *Faults) add(name string, b *record.Batch, decoded int, strict bool) error {
	f.records += int64(b.Len)
	for _, rejected := range b.Faults[decoded:] {
		if rejected.Effect != record.Kept {
			f.records--
		}
	}
	b.SortFaults()
	for _, bad := range b.Faults {
		if isNotice(bad) {
			f.notices.add(fault{bad, name, b.Line(bad)})
			continue
		}
		if bad.Effect == record.Fatal || strict {
			return fault{bad, name, b.Line(bad)}
		}
		f.counts[bad.Effect]++
		if f.counts[bad.Effect] <= ShownFaults {
			f.first = append(f.first, fault{bad, name, b.Line(bad)})
		}
	}
	return nil
}

// Merge adds the counts of other, whose records come later.
func (f *Faults) Merge(other *Faults) {
	f.records, f.passedOver = f.records+other.records, f.passedOver+other.passedOver
	f.notices.add(other.notices...)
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
func (f *Faults) sort() {
	slices.SortStableFunc(f.first, func(a, b fault) int { return cmp.Compare(a.line, b.line) })
}

// Notes lists the first faults. If last is true, it also says how many more there were.
func (f *Faults) Notes(last bool) []error {
	var notes []error
	list := func(kept bool, total int64, verdict string) {
		shown := int64(0)
		for _, bad := range f.first {
			if (bad.Effect == record.Kept) == kept && shown < ShownFaults {
				notes = append(notes, message.Errorf("%s:%d: %s: %s", bad.name, bad.line, verdict, bad.Reason))
				shown++
			}
		}
		if total > shown && last {
			notes = append(notes, MoreFaults{verdict, total - shown})
		}
	}
	list(false, f.Skipped(), "skipped")
	list(true, f.counts[record.Kept], "counted despite a fault")
	return f.notices.appendTo(notes)
}

// Unreadable returns an error if there have been enough records to tell that most of them are bad.
func (f *Faults) Unreadable(name string) error {
	if !f.mostlyBad() || f.Skipped() < 10 {
		return nil
	}
	return misuse.Errorf("%s: most records cannot be read; the first is %w", name, f.first[0])
}
