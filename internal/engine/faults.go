package engine

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/record"
)

const shownFaults = 3

// faults counts good and bad records, and remembers where the first bad ones are.
type faults struct {
	records    int64 // those that were counted
	passedOver int64 // by --where
	counts     [record.Fatal]int64
	first      []fault // the first few of each effect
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

func (f *faults) skipped() int64  { return f.counts[record.Omitted] + f.bad() }
func (f *faults) bad() int64      { return f.counts[record.Unusable] + f.counts[record.Malformed] }
func (f *faults) good() int64     { return f.records + f.passedOver }
func (f *faults) mostlyBad() bool { return f.bad() > f.good() }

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
	f.records, f.passedOver = f.records+other.records, f.passedOver+other.passedOver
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

// notes lists the first faults, and at the last how many more there were.
func (f *faults) notes(last bool) []error {
	var notes []error
	list := func(kept bool, total int64, verdict string) {
		shown := int64(0)
		for _, bad := range f.first {
			if (bad.Effect == record.Kept) == kept && shown < shownFaults {
				notes = append(notes, message.Errorf("%s:%d: %s: %s", bad.name, bad.line, verdict, bad.Reason))
				shown++
			}
		}
		if total > shown && last {
			notes = append(notes, MoreFaults{verdict, total - shown})
		}
	}
	list(false, f.skipped(), "skipped")
	list(true, f.counts[record.Kept], "counted despite a fault")
	return notes
}

// judge makes it an error that most of an input was bad, since it was probably misread.
func (f *fileReading) judge() {
	if !f.faults.mostlyBad() {
		return
	}
	worst := record.Unusable
	if f.faults.counts[record.Malformed] >= f.faults.counts[worst] {
		worst = record.Malformed
	}
	verdict, advice := "used", errors.New("check the fields named")
	if worst == record.Malformed {
		verdict, advice = "read as "+f.format, f.advice()
	}
	first := f.faults.first[max(0, slices.IndexFunc(f.faults.first, func(bad fault) bool { return bad.Effect == worst }))]
	f.err = message.Errorf("%s: %d of %d records cannot be %s (line %d: %s); %s",
		f.name, f.faults.bad(), f.faults.good()+f.faults.skipped(), verdict, first.line, first.Reason, advice)
}
