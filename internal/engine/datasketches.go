package engine

import (
	"errors"

	"github.com/weirstream/weir/internal/datasketches"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/report"
)

var (
	errSketchWindow = errors.New("a DataSketches sketch has no time in it, so it cannot hold a window, a trend or a decay")
	errSketchFields = message.Errorf("a DataSketches item is one value, and this key has several fields; join them in an expression, as in %s \"concat(a, ' ', b)\"", option.Key)

	// ErrSketchKind reports a summary that is not of keys, and so cannot be a sketch.
	ErrSketchKind = errors.New("a DataSketches sketch holds counts of keys, as from weir top, and not itemsets, cubes or profiles")
)

// CheckSketch finds out from the job alone that [Result.Sketch] would fail.
func (j *Top) CheckSketch() error {
	switch {
	case j.Window > 0 || j.Last > 0 || j.HalfLife > 0:
		return errSketchWindow
	case len(j.Key) > 1:
		return errSketchFields
	case j.Precision != nil && *j.Precision > 0:
		return message.Errorf("a DataSketches sketch holds whole numbers, so %s can only be 0", option.Precision)
	case j.Algorithm != "":
		return datasketches.Check(j.Algorithm)
	}
	return nil
}

// Sketch returns the summary as a DataSketches sketch of strings, or of longs.
func (r *Result) Sketch(longs bool) ([]byte, error) {
	var items *savedItems
	switch s := r.summary.(type) {
	case *savedItems:
		items = s
	case *savedSets, *savedProfile:
		return nil, ErrSketchKind
	default:
		return nil, errSketchWindow
	}
	if len(items.Columns) > 1 {
		return nil, errSketchFields
	}
	sketch, err := datasketches.From(items.summary)
	if err != nil {
		return nil, err
	}
	sketch.Longs = longs
	// The library ignores a null in the same way.
	if missing, _ := items.summary.Bounds(missingKey); missing > 0 && items.Columns != nil {
		sketch.Remove(string(missingKey), missing)
		r.notes = append(r.notes, message.Errorf("the sketch leaves out the key (missing), and its count of %d from the total", missing))
	}
	if items.Skipped > 0 {
		r.notes = append(r.notes, message.Errorf("the sketch cannot record the %s", report.Plural(items.Skipped, "skipped record")))
	}
	if items.Partial {
		r.notes = append(r.notes, errors.New("the sketch cannot record that it is partial"))
	}
	return sketch.AppendBinary(nil)
}

// addSketch merges a sketch from the named file.
func (u *union) addSketch(name string, sketch *datasketches.Sketch) error {
	if _, ok := u.all.(*savedItems); !ok && u.all != nil {
		return message.Errorf("it is a DataSketches sketch of frequent items, and the summaries before it are of another kind: %v", u.kind)
	}
	if sketch.Drained {
		u.notes = append(u.notes, message.Errorf("%s is an empty sketch with a full-sized map: if it purged all its items, DataSketches dropped its total and its error, and they are missing here", name))
	}
	summary, err := sketch.Summary(u.job.tableOptions()...)
	if err != nil {
		return err
	}
	return u.add(&savedItems{summary: summary, notes: notes{sketch: true}}, envelope.Items)
}

// adapt gives a summary that is only of sketches the algorithm of the other.
func (u *union) adapt(next saved) (err error) {
	sketches, _ := u.all.(*savedItems)
	other, _ := next.(*savedItems)
	if sketches == nil || other == nil {
		return nil
	}
	if other.sketch {
		sketches, other = other, sketches
	}
	if sketches.sketch {
		sketches.summary, err = datasketches.Recast(sketches.summary, other.summary.Algorithm(), u.job.tableOptions()...)
	}
	return err
}
