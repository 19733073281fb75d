package kinds

import (
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/internal/value"
	"github.com/weirstream/weir/window"
)

// lastKeys opens what top --last saves.
var lastKeys = &summary.Kind{
	Envelope: envelope.LastItems,
	Open: func(_ summary.Saved, a summary.Args, s summary.Setting) (summary.Spec, error) {
		spec, err := openTop(a, s)
		return newLastSpec(spec, 1, spec.query.DefaultError()), err
	},
	OpenParams: keyQuestion,
}

// lastSpec is top over exactly the last records.
type lastSpec struct {
	summary.Traits
	top     *topSpec
	size    int64
	epsilon float64
}

func newLastSpec(top *topSpec, size int64, epsilon float64) *lastSpec {
	return &lastSpec{summary.Traits{Job: top.Job, OwnWindow: true, Serial: true}, top, size, epsilon}
}

type lastState struct{ *window.Last }

func (s *lastSpec) New(summary.Share) (summary.State, error) {
	last, err := window.NewLast(s.size, s.epsilon)
	return lastState{last}, misuse.Wrap(err)
}

func (*lastSpec) Load(data []byte, _ summary.Share) (summary.State, error) {
	last := new(window.Last)
	return lastState{last}, last.UnmarshalBinary(data)
}

func (s lastState) Add(b *summary.Batch) error {
	for _, key := range b.Keys(len(b.Header.Columns), 0) {
		s.Last.Add(key)
	}
	return nil
}

func (s lastState) Merge(other summary.State) error { return s.Last.Merge(other.(lastState).Last) }

// Bytes is 0, since the state has a fixed size and is never a pane.
func (lastState) Bytes() int64 { return 0 }

func (s *lastSpec) Columns(h *summary.Header) []summary.Column { return s.top.Columns(h) }

func (s *lastSpec) Answer(v summary.View, out *value.Builder, f *summary.Facts) error {
	return answerKeys(s, v, out, f)
}

func (s *lastSpec) Report(v summary.View) (*report.Report, error) {
	last := v.States[0].(lastState)
	want := s.top.query.At(last.Total(), 0)
	r := keyReport(v.Header, last.Total(), 0, last.MaxError(), last.TopAbove(want.Limit, want.Threshold))
	start, end := last.Span()
	r.Window = &report.Span{Start: start, End: end, Counted: true}
	return r, nil
}
