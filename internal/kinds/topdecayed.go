package kinds

import (
	"errors"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/weirstream/weir/freq"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/eventtime"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/rank"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/internal/value"
	"github.com/weirstream/weir/window"
)

// decayedKeys opens what top --half-life saves.
var decayedKeys = &summary.Kind{
	Envelope: envelope.Decayed,
	Open: func(_ summary.Saved, a summary.Args, s summary.Setting) (summary.Spec, error) {
		spec, err := openTop(a, s)
		return newDecayedSpec(spec, time.Hour, spec.query.DefaultError()), err
	},
	OpenParams: keyQuestion,
}

// decayedSpec is top with weights that fade with age.
type decayedSpec struct {
	summary.Traits
	top      *topSpec
	halfLife time.Duration
	epsilon  float64
}

func newDecayedSpec(top *topSpec, halfLife time.Duration, epsilon float64) *decayedSpec {
	return &decayedSpec{summary.Traits{Job: top.Job, Negative: top.Negative, OwnWindow: true, Serial: true}, top, halfLife, epsilon}
}

// A decayedState has a clock beside that of its summary, which cannot be told of the wall clock or of the end of the input.
type decayedState struct {
	*window.Decayed
	clock eventtime.Clock
}

// horizonLives is the horizon of a window.Decayed, in half-lives.
const horizonLives = 10

func newDecayedState(d *window.Decayed) *decayedState {
	s := &decayedState{Decayed: d, clock: eventtime.Clock{Horizon: min(horizonLives*d.HalfLife().Microseconds(), eventtime.MaxHorizon)}}
	if at := d.Top(1).At; !at.IsZero() {
		s.clock.Advance(at.UnixMicro())
	}
	return s
}

func (s *decayedSpec) New(summary.Share) (summary.State, error) {
	d, err := window.NewDecayed(s.halfLife, s.epsilon)
	if err != nil {
		return nil, misuse.Wrap(err)
	}
	return newDecayedState(d), nil
}

func (*decayedSpec) Load(data []byte, _ summary.Share) (summary.State, error) {
	d := new(window.Decayed)
	if err := d.UnmarshalBinary(data); err != nil {
		return nil, err
	}
	return newDecayedState(d), nil
}

func (s *decayedState) Add(b *summary.Batch) error {
	unit := math.Pow10(b.Scale)
	keys, rows := b.Keys(len(b.Header.Columns), 0), b.Rows
	for len(rows) > 0 {
		// The records of a log come in runs of one time, which the clock takes together.
		t, n := b.Times[rows[0]], 1
		if s.clock.Observe(t) {
			for n < len(rows) && b.Times[rows[n]] == t {
				n++
			}
			s.clock.ObserveMore(t, n-1)
		} else {
			s.clock.Decide(eventtime.Flowing)
		}
		at := time.UnixMicro(t)
		for j, i := range rows[:n] {
			weight := float64(b.Weight(i))
			if b.Scale > 0 {
				weight /= unit
			}
			if err := s.AddWeighted(at, keys[j], weight); err != nil {
				return &summary.RowError{Row: i, Cause: err}
			}
		}
		keys, rows = keys[n:], rows[n:]
	}
	return s.Settle(eventtime.Flowing)
}

func (s *decayedState) Settle(u eventtime.Urgency) error {
	s.clock.Decide(u)
	if s.clock.Started {
		s.Advance(time.UnixMicro(s.clock.Now))
	}
	return nil
}

func (s *decayedState) Merge(other summary.State) error {
	return s.Decayed.Merge(other.(*decayedState).Decayed)
}

// Bytes is 0, since the state has a fixed size and is never a pane.
func (*decayedState) Bytes() int64 { return 0 }

func (s *decayedState) Clock() *eventtime.Clock { return &s.clock }

func (s *decayedSpec) Columns(h *summary.Header) []summary.Column { return s.top.Columns(h) }

func (s *decayedSpec) Answer(v summary.View, out *value.Builder, f *summary.Facts) error {
	return answerKeys(s, v, out, f)
}

func (s *decayedSpec) Report(v summary.View) (*report.Report, error) {
	// To sort every key would be most of the work, and the heaviest nearly always settle the answer.
	r, settled, err := s.reportFrom(v, 2*min(s.top.query.Limit, math.MaxInt32/4)+heaviestKeys)
	if err == nil && !settled {
		r, _, err = s.reportFrom(v, 0)
	}
	return r, err
}

const heaviestKeys = 256

// reportFrom makes a report from the k heaviest keys, or from all if k is 0. Settled means that the others could not change it.
func (s *decayedSpec) reportFrom(v summary.View, k int) (_ *report.Report, settled bool, _ error) {
	state := v.States[0].(*decayedState)
	d := state.Top(k)
	// Floats hold about 15 digits, and the last few have been rounded.
	fade, scale := math.Exp2(-float64(v.Idle)/float64(state.HalfLife().Microseconds())), 6
	for scale > 0 && d.Total*fade*math.Pow10(scale) > 1e14 {
		scale--
	}
	if d.Total*fade > 1e18 {
		return nil, false, errors.New("the decayed total does not fit 64 bits")
	}
	units := func(x float64) int64 { return int64(math.Round(x * fade * math.Pow10(scale))) }
	var rows []rank.Row[string]
	for _, row := range d.Rows {
		if upper := units(row.Upper); upper > 0 {
			rows = append(rows, rank.Row[string]{Key: row.Key, Lower: units(row.Lower), Upper: upper})
		}
	}
	total, maxError := units(d.Total), units(d.MaxError)
	want := s.top.query.At(total, scale)
	rows, complete := rank.Select(slices.Values(rows), maxError, want, strings.Compare)
	settled = k == 0 || len(d.Rows) < k
	if !settled {
		others := units(d.Rows[k-1].Lower+d.MaxError) + 1 // no upper bound of theirs is higher
		settled = others < want.Threshold || want.Limit > 0 && len(rows) == want.Limit && others < rows[len(rows)-1].Lower
	}
	r := keyReport(v.Header, total, scale, maxError+min(maxError, 1), freq.Report{Rows: freqRows(rows), Complete: complete})
	r.Early, r.HalfLife = d.Early, state.HalfLife()
	if !d.At.IsZero() {
		r.At = d.At.Add(time.Duration(v.Idle) * time.Microsecond)
	}
	return r, settled, nil
}
