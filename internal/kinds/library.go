package kinds

import (
	"encoding"
	"errors"
	"math"

	"github.com/weirstream/weir/distinct"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/internal/value"
	"github.com/weirstream/weir/moment"
	"github.com/weirstream/weir/window"
)

// The summaries of the public packages that have no command can be saved by a program, alone or in
// a window, and merged and queried by weir merge.

// A sketch is a pointer to a summary of a public package.
type sketch[T any] interface {
	*T
	Clone() *T
	Reset()
	encoding.BinaryMarshaler
	encoding.BinaryUnmarshaler
}

// An answerer writes the rows of a library's summary. Params are those of its envelope.
type answerer[S any] func(s S, params *envelope.Reader, out *value.Builder, f *summary.Facts)

// library returns the kind for a summary of a public package. If it has no Merge method, noMerge says why.
func library[T any, S sketch[T]](number envelope.Kind, columns []summary.Column, answer answerer[S], noMerge ...error) *summary.Kind {
	return &summary.Kind{Envelope: number, Open: func(summary.Saved, summary.Args, summary.Setting) (summary.Spec, error) {
		return &librarySpec[T, S]{Traits: summary.Traits{NoMerge: errors.Join(noMerge...)}, columns: columns, answer: answer}, nil
	}}
}

type librarySpec[T any, S sketch[T]] struct {
	summary.Traits
	columns []summary.Column
	answer  answerer[S]
	model   S // the first that was loaded
}

type libraryState[T any, S sketch[T]] struct{ sketch S }

func (s *librarySpec[T, S]) Columns(*summary.Header) []summary.Column { return s.columns }

// New is called only to merge the panes of a window, and so after Load.
func (s *librarySpec[T, S]) New(summary.Share) (summary.State, error) {
	empty := S(s.model.Clone())
	empty.Reset()
	return libraryState[T, S]{empty}, nil
}

func (s *librarySpec[T, S]) Load(data []byte, _ summary.Share) (summary.State, error) {
	loaded := S(new(T))
	if err := loaded.UnmarshalBinary(data); err != nil {
		return nil, err
	}
	if s.model == nil {
		s.model = loaded
	}
	return libraryState[T, S]{loaded}, nil
}

func (s *librarySpec[T, S]) Answer(v summary.View, out *value.Builder, f *summary.Facts) error {
	// The saved form is the only place that tells a summary's δ.
	data, err := v.States[0].MarshalBinary()
	if err != nil {
		return err
	}
	e, err := envelope.Parse(data)
	if err == nil {
		s.answer(v.States[0].(libraryState[T, S]).sketch, envelope.NewReader(e.Params), out, f)
	}
	return err
}

func (libraryState[T, S]) Add(*summary.Batch) error {
	return errors.New("only a program can add to this kind of summary")
}

func (s libraryState[T, S]) Merge(other summary.State) error {
	return any(s.sketch).(interface{ Merge(*T) error }).Merge(other.(libraryState[T, S]).sketch)
}

// Bytes is 0, since weir merge does not compact these.
func (libraryState[T, S]) Bytes() int64 { return 0 }

func (s libraryState[T, S]) MarshalBinary() ([]byte, error) { return s.sketch.MarshalBinary() }

var (
	distinctColumns = summary.Estimate("distinct", value.Integer)

	hyperLogLog    = library(envelope.HyperLogLog, distinctColumns, answerDistinct[*distinct.HyperLogLog])
	theta          = library(envelope.Theta, distinctColumns, answerDistinct[*distinct.Theta])
	distinctSample = library(envelope.DistinctSample, distinctColumns, answerDistinct[*distinct.Sample])
	distinctWindow = library(envelope.DistinctWindow, distinctColumns, answerDistinct[*distinct.Window])
)

func answerDistinct[S interface{ Count() distinct.Estimate }](s S, params *envelope.Reader, out *value.Builder, f *summary.Facts) {
	e := s.Count()
	PutEstimatedCount(out, f, e.Value, e.Lower, e.Upper, params.Float())
}

// PutEstimatedCount writes the one row of an answer that is a whole number, whose bounds fail with probability delta.
func PutEstimatedCount(out *value.Builder, f *summary.Facts, estimate, lower, upper, delta float64) {
	row := value.AppendCount(nil, estimate, lower, upper)
	f.MaxError = row[2].Num - row[1].Num
	if f.MaxError > 0 {
		f.Estimates, f.Delta = 1, delta
	}
	out.Put(row...)
	out.End(0, 1)
}

var windowSum = library(envelope.WindowSum, append(summary.Estimate("sum", value.Integer),
	summary.Column{Name: "start", Type: value.Timestamp}, summary.Column{Name: "end", Type: value.Timestamp}),
	func(s *window.Sum, _ *envelope.Reader, out *value.Builder, f *summary.Facts) {
		lower, upper := s.Bounds()
		f.MaxError, f.Estimates = upper-lower, min(upper-lower, 1)
		out.Put(value.OfInt(lower+(upper-lower)/2), value.OfInt(lower), value.OfInt(upper))
		if span := s.Span(); span.Start.UnixMicro() > value.FirstTime && span.End.UnixMicro() <= value.LastTime {
			out.Put(value.OfInt(span.Start.UnixMicro()), value.OfInt(span.End.UnixMicro()))
		}
		out.End(0, 1)
	})

var secondMoment = library(envelope.AMS, summary.Estimate("second_moment", value.Float),
	func(s *moment.Sketch, params *envelope.Reader, out *value.Builder, f *summary.Facts) {
		e := s.SecondMoment()
		if e.Lower != e.Upper {
			f.Estimates, f.Delta, f.MaxError = 1, params.Float(), int64(min(math.Ceil(e.Upper-e.Lower), 1<<62))
		}
		out.Put(finite(e.Value), finite(e.Lower), finite(e.Upper))
		out.End(0, 1)
	})

// finite returns a FLOAT, or NULL for an infinity, which that type does not have.
func finite(x float64) value.Value {
	if math.IsInf(x, 0) || math.IsNaN(x) {
		return value.None
	}
	return value.OfFloat(x)
}
