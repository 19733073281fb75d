package datasketches

import (
	"slices"
	"strings"

	"github.com/weirstream/weir/freq"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
)

// Package freq has no way to set a floor or to get ε, so these conversions go
// through its saved form, which docs/file-format.md fixes.

// algorithms are those whose bounds are certain, in the order of their saved numbers.
var algorithms = []string{"lossy", "lossy-eager", "misra-gries"}

// Check returns an error unless summaries of that algorithm convert to and from sketches.
func Check(algorithm string) error {
	if !slices.Contains(algorithms, algorithm) {
		return message.Errorf("the bounds of a DataSketches sketch are certain, and those of %s are not; count with %s", algorithm, option.Algorithm.Is("lossy"))
	}
	return nil
}

// Summary returns a lossy summary with the bounds of the sketch. The options are those of [freq.Load].
func (s *Sketch) Summary(options ...freq.Option) (*freq.Summary, error) {
	rows := make([]freq.Row, len(s.Items))
	for i, item := range s.Items {
		rows[i] = freq.Row{Key: item.Key, Lower: item.Count, Upper: item.Count + min(s.Offset, s.Total-item.Count)}
	}
	return load(algorithms[0], epsilon(s.log), s.Total, s.Offset, rows, options)
}

// Recast returns a summary that came from sketches as one of another algorithm, so that the two merge.
func Recast(from *freq.Summary, algorithm string, options ...freq.Option) (*freq.Summary, error) {
	if from.Algorithm() == algorithm {
		return from, nil
	}
	if err := Check(algorithm); err != nil {
		return nil, err
	}
	e, err := epsilonOf(from)
	if err != nil {
		return nil, err
	}
	return load(algorithm, e, from.Total(), from.MaxError(), slices.Collect(from.All()), options)
}

// From returns a sketch whose bounds contain those of a summary. They are wider
// where the summary knows more than a single offset can say.
func From(summary *freq.Summary) (*Sketch, error) {
	if err := Check(summary.Algorithm()); err != nil {
		return nil, err
	}
	if summary.Scale() > 0 {
		return nil, message.Errorf("a DataSketches sketch holds whole numbers, and these weights have decimals; round them with %s", option.Precision.Is("0"))
	}
	e, err := epsilonOf(summary)
	if err != nil {
		return nil, err
	}
	s := &Sketch{Total: summary.Total(), Offset: summary.MaxError(), log: leastLog}
	for s.log < mostLog && epsilon(s.log) > e {
		s.log++
	}
	for _, row := range summary.Top(0).Rows {
		// Any count from Upper-Offset to Lower is true. The least keeps the upper
		// bound, which is the library's estimate, and leaves later purges their share of ε.
		if row.Lower > 0 {
			s.Items = append(s.Items, Item{row.Key, max(1, row.Upper-s.Offset)})
		}
	}
	return s, nil
}

// Remove takes out a key that occurred at least count times, and that much of the total.
func (s *Sketch) Remove(key string, count int64) {
	s.Items = slices.DeleteFunc(s.Items, func(item Item) bool { return item.Key == key })
	s.Total -= count
	s.Offset = min(s.Offset, s.Total)
}

func epsilonOf(s *freq.Summary) (float64, error) {
	empty := s.Clone()
	empty.Reset()
	data, err := empty.MarshalBinary()
	if err != nil {
		return 0, err
	}
	e, err := envelope.Parse(data)
	params := envelope.NewReader(e.Params)
	params.Count("the algorithm", int64(len(algorithms)))
	return params.Float(), err
}

func load(algorithm string, epsilon float64, total, floor int64, rows []freq.Row, options []freq.Option) (*freq.Summary, error) {
	var params, payload envelope.Writer
	params.Count(int64(slices.Index(algorithms, algorithm)))
	params.Float(epsilon)
	params.Float(0) // δ
	params.Float(0) // support
	params.Word(0)  // seed
	params.Count(0) // scale

	payload.Count(total)
	payload.Count(0) // deleted
	if algorithm == "lossy-eager" {
		payload.Count(0) // adds in the present bucket
	}
	payload.Count(int64(len(rows))) // the size limit, unless ε gives a higher one
	payload.Count(floor)
	payload.Count(int64(len(rows)))
	slices.SortFunc(rows, func(a, b freq.Row) int { return strings.Compare(a.Key, b.Key) })
	for _, row := range rows {
		payload.String(row.Key)
		payload.Count(row.Lower)
		payload.Count(row.Upper - row.Lower)
	}
	return freq.Load(envelope.Envelope{Kind: envelope.Items, Params: params, Payload: payload}.Append(nil), options...)
}
