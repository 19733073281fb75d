package input

import (
	"errors"
	"maps"
	"slices"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/source"
)

// A FileReading is the outcome of reading one file, pipe or topic.
type FileReading struct {
	name    string
	format  string
	advice  func() error
	columns []string
	Notes   []error
	unseen  map[int]error // the fields that no record had
	warned  map[int]bool  // those that Notes has a warning about
	Faults  Faults
	Err     error
}

// Conclude collects what the workers learned of an input, and readies them for the next.
func Conclude(in *source.Input, l *record.Layout, workers []*Worker) *FileReading {
	f := &FileReading{name: in.Name(), format: l.Format, columns: l.Columns[:len(l.Columns)-l.Times], Notes: l.Notes, unseen: maps.Clone(l.Unseen), warned: map[int]bool{}}
	maps.DeleteFunc(f.unseen, func(field int, _ error) bool { return field >= len(f.columns) && field < len(l.Columns) }) // the time reader reports those
	for field := range f.unseen {
		_, f.warned[field] = l.Constant(field)
	}
	for _, w := range workers {
		f.Faults.Merge(&w.faults)
		maps.DeleteFunc(f.unseen, func(field int, _ error) bool { return w.seen[field] })
		if w.faults.bad() > 0 || w.tookBad {
			f.advice = l.Advice // only then, since it keeps the start of the input in memory
		}
		w.faults, w.tookBad = Faults{}, false
		clear(w.seen)
	}
	f.Faults.sort()
	for _, note := range in.Warnings() {
		f.Notes = append(f.Notes, message.Errorf("%s: %w", in.Name(), note))
	}
	if note := l.LateNote(); note != nil {
		f.Notes = append(f.Notes, message.Errorf("%s: %w", in.Name(), note))
	}
	f.Notes = append(f.Notes, in.News()...)
	if n := in.Undecoded(); n > 0 {
		f.Notes = append(f.Notes, message.Errorf("%s: %s could not be decoded, and stand as U+FFFD; check %s", in.Name(), report.Plural(n, "character"), option.Encoding))
	}
	return f
}

// Combine sums up the inputs, in the order in which they were named. An error that
// is about all of them together comes with the reading.
func Combine(files []*FileReading, partial bool) (*Reading, error) {
	r := &Reading{Partial: partial}
	var all Faults
	for _, f := range files {
		if f.Err != nil {
			return nil, f.Err
		}
		if all.records == 0 && (f.Faults.records > 0 || r.Columns == nil) {
			r.Columns = f.columns
		}
		all.Merge(&f.Faults)
	}
	r.Notes = append(fewNotes(files), Differences(files, partial)...)
	used, lacking := countLacking(files)
	r.Records, r.Skipped, r.Notes = all.records, all.Skipped(), append(r.Notes, all.Notes(true)...)
	if partial || len(used) == 0 {
		return r, nil
	}
	for _, field := range slices.Sorted(maps.Keys(used[0].unseen)) {
		if lacking[field] == len(used) {
			return r, used[0].unseen[field]
		}
	}
	if all.good() == 0 {
		return r, message.Errorf("every record was skipped; the first is %w", all.first[0])
	}
	return r, nil
}

// countLacking returns the inputs that had records, and how many of those lacked each field.
func countLacking(files []*FileReading) (used []*FileReading, lacking map[int]int) {
	used = slices.DeleteFunc(slices.Clone(files), func(f *FileReading) bool { return f.Faults.good()+f.Faults.Skipped() == 0 })
	lacking = map[int]int{}
	for _, f := range used {
		for field := range f.unseen {
			lacking[field]++
		}
	}
	return used, lacking
}

// Differences returns the warnings that come from comparing the inputs. They are among those of Combine.
func Differences(files []*FileReading, partial bool) (notes []error) {
	used, lacking := countLacking(files)
	for _, field := range slices.Sorted(maps.Keys(lacking)) {
		first := used[slices.IndexFunc(used, func(f *FileReading) bool { return f.unseen[field] != nil })]
		if lacking[field] < len(used) && !partial && !first.warned[field] {
			notes = append(notes, missingNote(first.unseen[field], lacking[field]))
		}
	}
	if note := mixedFormats(used); note != nil {
		notes = append(notes, note)
	}
	return notes
}

// fewNotes returns the first warnings of some inputs, and counts the rest.
func fewNotes(files []*FileReading) (notes []error) {
	for _, f := range files {
		notes = append(notes, f.Notes...)
	}
	// A column that is missing matters more than one more guess about a header.
	const shown = 2 * ShownFaults
	if len(notes) <= shown {
		return notes
	}
	missing := slices.DeleteFunc(slices.Clone(notes[shown:]), func(note error) bool { return !errors.Is(note, errMissing) })
	if more := int64(len(notes) - shown - len(missing)); more > 0 {
		return slices.Concat(notes[:shown], []error{errors.New(report.Plural(more, "more such warning"))}, missing)
	}
	return notes
}

var errMissing = errors.New("taken as missing")

// missingNote is the warning about a field that some files lack, given the error of the first of them.
func missingNote(first error, files int) error {
	if files > 1 {
		return message.Errorf("%w in %d files: %w", errMissing, files, first)
	}
	return message.Errorf("%w: %w", errMissing, first)
}

// mixedFormats warns of plain text among files that have fields, since a folder or an archive often holds more than its data.
func mixedFormats(files []*FileReading) error {
	text := slices.IndexFunc(files, func(f *FileReading) bool { return f.format == "lines" })
	other := slices.IndexFunc(files, func(f *FileReading) bool { return f.format != "lines" })
	if text < 0 || other < 0 {
		return nil
	}
	return message.Errorf("%s is read as plain text and %s as %s; if not all are data, choose the files with a glob", files[text].name, files[other].name, files[other].format)
}

// Judge sets the error of an input if most of its records were bad, since it was then probably misread.
func (f *FileReading) Judge() {
	if !f.Faults.mostlyBad() {
		return
	}
	worst := record.Unusable
	if f.Faults.counts[record.Malformed] >= f.Faults.counts[worst] {
		worst = record.Malformed
	}
	verdict, advice := "used", errors.New("check the fields named")
	if worst == record.Malformed {
		verdict, advice = "read as "+f.format, f.advice()
	}
	first := f.Faults.first[max(0, slices.IndexFunc(f.Faults.first, func(bad fault) bool { return bad.Effect == worst }))]
	f.Err = message.Errorf("%s: %d of %d records cannot be %s (line %d: %s); %s",
		f.name, f.Faults.bad(), f.Faults.good()+f.Faults.Skipped(), verdict, first.line, first.Reason, advice)
}
