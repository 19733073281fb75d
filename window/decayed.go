package window

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/eventtime"
	"github.com/weirstream/weir/internal/intern"
	"github.com/weirstream/weir/internal/pane"
)

// A Decayed finds the heavy keys of a stream in which every record's weight
// halves with each half-life of age. Intervals are at most ε of the decayed
// total wide, and hold to within floating-point rounding. It keeps up to
// max(2/ε, 32768) keys for each of the last eight stretches of ten half-lives.
//
// Within a stretch a record is weighed up from its start, rather than all the
// others down, so an add takes constant time and order does not matter.
type Decayed struct {
	halfLife int64
	epsilon  float64
	set      *pane.Set[*fading]

	// The latest records wait here, to be added as a batch.
	keys    intern.Batch
	times   []int64
	latest  time.Time // the last of them, as it was given
	weights []float64
	space   pruneSpace
}

const (
	stretchLives = 10
	// After this many half-lives a record has under 10^-18 of its weight.
	keptLives = 60
)

// NewDecayed returns an empty summary.
func NewDecayed(halfLife time.Duration, epsilon float64) (*Decayed, error) {
	life := halfLife.Microseconds()
	if life < 1 || life > eventtime.Max/keptLives/2 || !(epsilon >= 1e-9 && epsilon < 1) {
		return nil, fmt.Errorf("the half-life must be from a microsecond to a century, and epsilon at least 1e-9 and under 1, not %v and %v", halfLife, epsilon)
	}
	d := &Decayed{halfLife: life, epsilon: epsilon}
	d.Reset()
	return d, nil
}

// Reset empties the summary and keeps its settings.
func (d *Decayed) Reset() {
	stretch, kept, slots := stretchLives*d.halfLife, keptLives*d.halfLife, int(min(max(2/d.epsilon+1, 1<<15), 1<<30))
	d.set = pane.NewSet(pane.Geometry{Span: stretch, Width: stretch, Tick: 1, Coarse: stretch, Lag: kept, Grace: kept}, pane.Kind[*fading]{
		New:   func() (*fading, error) { return &fading{slots: slots}, nil },
		Merge: func(into, from *fading) error { into.merge(from, 1); into.trim(); return nil },
	})
	d.emptyBatch()
}

// Add adds a record with a weight of 1.
func (d *Decayed) Add(at time.Time, key []byte) { _ = d.AddWeighted(at, key, 1) }

// AddWeighted adds a record. It refuses a weight that is not from 0 to 1e100.
func (d *Decayed) AddWeighted(at time.Time, key []byte, weight float64) error {
	if !(weight >= 0 && weight <= 1e100) {
		return fmt.Errorf("a weight must be from 0 to 1e100, not %v", weight)
	}
	d.keys.Append(key)
	if n := len(d.times); n > 0 && at == d.latest { //nolint:staticcheck // the same bits are the same time, and are quick to compare
		d.times = append(d.times, d.times[n-1])
	} else {
		d.times, d.latest = append(d.times, micros(at)), at
	}
	d.weights = append(d.weights, weight)
	if d.keys.Full() {
		d.settled()
	}
	return nil
}

// settled returns the stretches, with no record left waiting.
func (d *Decayed) settled() *pane.Set[*fading] {
	for from, to := 0, 0; from < len(d.times); {
		if from == to {
			to += near(d.times[from:], d.set.Horizon)
		}
		p, n, _ := d.set.Place(d.times[from:to]) // only a report can fail
		if p != nil {
			d.weighUp(d.weights[from:from+n], d.times[from:], p.Start)
			p.Summary.add(&d.keys, from, d.weights[from:from+n], &d.space)
		}
		from += n
	}
	d.emptyBatch()
	return d.set
}

// near returns how many of the first times are less than the horizon apart. The
// clock believes all of such a run that follow one which it believes. It is not
// enough that they are in one stretch, since that can be longer than the horizon.
func near(times []int64, horizon int64) int {
	oldest, newest := times[0], times[0]
	for i, t := range times {
		oldest, newest = min(oldest, t), max(newest, t)
		if newest-oldest >= horizon {
			return i
		}
	}
	return len(times)
}

// weighUp multiplies each weight by its growth since the start of its stretch.
func (d *Decayed) weighUp(weights []float64, times []int64, start int64) {
	growth := 0.0
	for i := range weights {
		if i == 0 || times[i] != times[i-1] {
			growth = d.growth(times[i] - start)
		}
		weights[i] *= growth
	}
}

func (d *Decayed) emptyBatch() {
	d.keys.Reset()
	d.times, d.weights = d.times[:0], d.weights[:0]
}

// HalfLife returns the half-life.
func (d *Decayed) HalfLife() time.Duration { return time.Duration(d.halfLife) * time.Microsecond }

func (d *Decayed) growth(age int64) float64 { return math.Exp2(float64(age) / float64(d.halfLife)) }

// Advance moves on to a time that is known to have come. It never moves back.
func (d *Decayed) Advance(now time.Time) { _ = d.settled().MoveTo(micros(now)) } // only a report can fail

// A DecayedRow is a key whose decayed weight is from Lower to Upper.
type DecayedRow struct {
	Key          string
	Lower, Upper float64
}

// A DecayedReport is the weights as they are at one time.
type DecayedReport struct {
	// At is the time of the newest record, or the one given to Advance.
	At    time.Time
	Total float64
	// MaxError is the width of the widest interval, and the most that a key
	// with no row can weigh when all rows are asked for.
	MaxError float64
	// Rows are ordered by Lower, descending, and then by key.
	Rows []DecayedRow
	// Early is the number of records that are left out because their dates are doubted.
	Early int64
}

// Top reports the k heaviest keys, or all if k <= 0.
func (d *Decayed) Top(k int) DecayedReport {
	v, started := d.settled().View(false, 0)
	if !started {
		return DecayedReport{}
	}
	now, sum := v.End-1, new(fading)
	for p := range d.set.Between(-2*eventtime.Max, v.End) {
		sum.merge(p.Summary, d.growth(p.Start-now))
	}
	r := DecayedReport{At: time.UnixMicro(now).UTC(), Total: sum.total, MaxError: sum.floor, Early: v.Early}
	least := sum.lowerAt(k)
	for number, w := range sum.weights {
		if w.lower >= least {
			r.Rows = append(r.Rows, DecayedRow{string(sum.keys.Key(uint32(number))), w.lower, w.lower + w.delta})
		}
	}
	slices.SortFunc(r.Rows, func(a, b DecayedRow) int { return cmp.Or(cmp.Compare(b.Lower, a.Lower), strings.Compare(a.Key, b.Key)) })
	if k > 0 && k < len(r.Rows) {
		r.Rows = r.Rows[:k]
	}
	return r
}

// Merge adds the records of a summary with the same half-life and ε.
func (d *Decayed) Merge(other *Decayed) error {
	if other == nil {
		return errNil
	}
	if d.halfLife != other.halfLife || d.epsilon != other.epsilon {
		return errors.New("cannot merge summaries with different half-lives or errors")
	}
	return d.settled().Join(other.Clone().set, false)
}

// Clone returns an independent copy.
func (d *Decayed) Clone() *Decayed {
	return &Decayed{halfLife: d.halfLife, epsilon: d.epsilon, set: d.settled().Clone((*fading).clone)}
}

// AppendBinary appends the saved form of the summary to b.
func (d *Decayed) AppendBinary(b []byte) ([]byte, error) {
	var params, payload envelope.Writer
	params.Count(d.halfLife)
	params.Float(d.epsilon)
	err := d.settled().Write(&params, &payload, func(f *fading) ([]byte, error) { return f.write(), nil })
	return envelope.Envelope{Kind: envelope.Decayed, Params: params, Payload: payload}.Append(b), err
}

// MarshalBinary returns the saved form of the summary.
func (d *Decayed) MarshalBinary() ([]byte, error) { return d.AppendBinary(nil) }

// UnmarshalBinary replaces the summary, which may be a zero value, with a saved
// one. After an error nothing has changed.
func (d *Decayed) UnmarshalBinary(data []byte) error {
	e, err := envelope.Open(data, envelope.Decayed)
	if err != nil {
		return err
	}
	params, r := envelope.NewReader(e.Params), envelope.NewReader(e.Payload)
	loaded, err := NewDecayed(time.Duration(params.Count("the half-life", math.MaxInt64/1000))*time.Microsecond, params.Float())
	if err != nil {
		return cmp.Or(params.Err(), envelope.Damaged("%v", err))
	}
	set, err := pane.Read(params, r, loaded.set.Kind, func(_ pane.Geometry, data []byte) (*fading, error) {
		f, _ := loaded.set.New()
		return f, f.read(envelope.NewReader(data))
	})
	if err = cmp.Or(err, params.Close(), r.Close()); err != nil {
		return err
	}
	if set.Geometry != loaded.set.Geometry {
		return envelope.Damaged("its spans do not fit its half-life")
	}
	loaded.set = set
	*d = *loaded
	return nil
}
