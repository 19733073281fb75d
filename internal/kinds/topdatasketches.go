package kinds

import (
	"errors"

	"github.com/weirstream/weir/internal/datasketches"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/key"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/summary"
)

var (
	errSketchWindow = errors.New("a DataSketches sketch has no time in it, so it cannot hold a window, a trend or a decay")
	errSketchKind   = errors.New("a DataSketches sketch holds counts of keys, as from weir top, and not itemsets, cubes, profiles or other summaries")
	errSketchFields = message.Errorf("a DataSketches item is one value, and this key has several fields; join them in an expression, as in %s", option.Key.Is(`"concat(a, ' ', b)"`))
)

// dataSketches reads the frequent-items sketches of Apache DataSketches.
var dataSketches = &summary.Foreign{
	Subject: "the single values of a DataSketches sketch",
	Is:      datasketches.Is,
	Read: func(spec summary.Spec, name string, peek func(int64) []byte) (summary.State, int64, []error, error) {
		saved := spec.(*topSpec).tables.(*savedTables)
		limit := max(saved.budget, summary.DefaultMemory)
		sketch, size, err := datasketches.Read(peek, limit)
		if errors.Is(err, datasketches.ErrTooLarge) {
			return nil, 0, nil, message.Errorf("%w for a %s of %s", err, option.Memory, report.Size(limit))
		} else if err != nil {
			return nil, 0, nil, err
		}
		var warnings []error
		if sketch.Drained {
			warnings = append(warnings, message.Errorf("%s is an empty sketch with a full-sized map: if it purged all its items, "+
				"DataSketches dropped its total and its error, and they are missing here", name))
		}
		t, err := sketch.Summary(saved.options...)
		return &keyCounts{Counts: Counts{Table: t}, raw: true, sketch: saved.options}, size, warnings, err
	},
}

// matchAlgorithm gives a table that is made only of sketches the algorithm of the other, so that the two merge.
func (k *keyCounts) matchAlgorithm(o *keyCounts) (err error) {
	switch {
	case o.sketch != nil:
		o.Table, err = datasketches.Recast(o.Table, k.Table.Algorithm(), o.sketch...)
	case k.sketch != nil:
		k.Table, err = datasketches.Recast(k.Table, o.Table.Algorithm(), k.sketch...)
		k.sketch = nil
	}
	return err
}

// CheckSketch finds out before a run that Sketch would fail on its summary.
func CheckSketch(k *summary.Kind, a summary.Args, windowed bool, precision *int) error {
	switch {
	case k.Envelope != envelope.Items:
		return errSketchKind
	case windowed:
		return errSketchWindow
	case len(a[option.Key]) > 1:
		return errSketchFields
	case precision != nil && *precision > 0:
		return message.Errorf("a DataSketches sketch holds whole numbers, so %s can only be 0", option.Precision)
	case a.Has(option.Algorithm):
		return datasketches.Check(a.Text(option.Algorithm))
	}
	return nil
}

// Sketch returns a summary as a DataSketches sketch of strings, or of longs, and warnings of what that leaves out.
func Sketch(s *summary.Summary, longs bool) (data []byte, warnings []error, _ error) {
	counts, ok := s.State.(*keyCounts)
	if _, windowed := s.State.(*summary.Window); windowed || s.Spec.Describe().OwnWindow {
		return nil, nil, errSketchWindow
	} else if !ok {
		return nil, nil, errSketchKind
	} else if len(s.Notes.Columns) > 1 {
		return nil, nil, errSketchFields
	}
	sketch, err := datasketches.From(counts.Table)
	if err != nil {
		return nil, nil, err
	}
	sketch.Longs = longs
	// The library ignores a null in the same way.
	if missing, _ := counts.Table.Bounds(key.Missing); missing > 0 && s.Notes.Columns != nil {
		sketch.Remove(string(key.Missing), missing)
		warnings = append(warnings, message.Errorf("the sketch leaves out the key (missing), and its count of %d from the total", missing))
	}
	if s.Notes.Skipped > 0 {
		warnings = append(warnings, message.Errorf("the sketch cannot record the %s", report.Plural(s.Notes.Skipped, "skipped record")))
	}
	if s.Notes.Partial {
		warnings = append(warnings, errors.New("the sketch cannot record that it is partial"))
	}
	data, err = sketch.AppendBinary(nil)
	return data, warnings, err
}
