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
	room    int64 // for a backlog, or 0 if there is to be none
}

func newLastSpec(top *topSpec, size int64, epsilon float64) *lastSpec {
	return &lastSpec{Traits: summary.Traits{Job: top.Job, OwnWindow: true, Serial: true}, top: top, size: size, epsilon: epsilon}
}

type lastState struct {
	last    *window.Last // without the backlog
	backlog backlog
}

func (s *lastState) settled() *window.Last {
	s.backlog.flush(s.last)
	return s.last
}

func (s *lastSpec) New(summary.Share) (summary.State, error) {
	last, err := window.NewLast(s.size, s.epsilon)
	return &lastState{last, backlog{size: s.size, room: s.room}}, misuse.Wrap(err)
}

func (*lastSpec) Load(data []byte, _ summary.Share) (summary.State, error) {
	last := new(window.Last)
	return &lastState{last: last}, last.UnmarshalBinary(data)
}

func (s *lastState) Add(b *summary.Batch) error {
	s.backlog.add(b.Keys(len(b.Header.Columns), 0), s.last)
	return nil
}

func (s *lastState) Merge(other summary.State) error {
	return s.settled().Merge(other.(*lastState).settled())
}

func (s *lastState) MarshalBinary() ([]byte, error) { return s.settled().MarshalBinary() }

// Bytes is 0, since the state has a fixed size and is never a pane.
func (*lastState) Bytes() int64 { return 0 }

func (s *lastSpec) Columns(h *summary.Header) []summary.Column { return s.top.Columns(h) }

func (s *lastSpec) Answer(v summary.View, out *value.Builder, f *summary.Facts) error {
	return answerKeys(s, v, out, f)
}

func (s *lastSpec) Report(v summary.View) (*report.Report, error) {
	last := v.States[0].(*lastState).settled()
	want := s.top.query.At(last.Total(), 0)
	r := keyReport(v.Header, last.Total(), 0, last.MaxError(), last.TopAbove(want.Limit, want.Threshold))
	start, end := last.Span()
	r.Window = &report.Span{Start: start, End: end, Counted: true}
	return r, nil
}
