package cli

import (
	"context"
	"errors"
	"io"
	"os"
	"slices"

	"github.com/spf13/pflag"

	"github.com/weirstream/weir/internal/cluster"
	"github.com/weirstream/weir/internal/engine"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/kinds"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/internal/value"
)

// toyKinds are known to nothing outside this file, so they show what a kind gets from its adapter
// alone. The first merges. The second depends on the order of its records, and so cannot.
var toyKinds = []*summary.Kind{
	toyKind("total", 1000, nil, func(s *toyState, x float64) { s.result += x }),
	toyKind("rises", 1001, errors.New("a rise depends on the record before"), func(s *toyState, x float64) {
		if x > s.last {
			s.result++
		}
		s.last = x
	}),
}

func toyKind(name string, number envelope.Kind, noMerge error, add func(*toyState, float64)) *summary.Kind {
	return &summary.Kind{Name: name, Envelope: number,
		Params: []*summary.Param{{Name: "value", Type: summary.Field, Numeric: true}},
		Bind: func(summary.Args, summary.Setting) (summary.Spec, error) {
			return &toySpec{summary.Traits{NoMerge: noMerge}, number, add}, nil
		}}
}

type toySpec struct {
	summary.Traits
	number envelope.Kind
	add    func(*toyState, float64)
}

type toyState struct {
	spec         *toySpec
	result, last float64
}

func (*toySpec) Columns(*summary.Header) []summary.Column {
	return []summary.Column{{Name: "result", Type: value.Float}}
}

func (s *toySpec) New(summary.Share) (summary.State, error) { return &toyState{spec: s}, nil }

func (s *toySpec) Load(data []byte, _ summary.Share) (summary.State, error) {
	e, err := envelope.Open(data, s.number)
	r := envelope.NewReader(e.Payload)
	return &toyState{s, r.Float(), r.Float()}, errors.Join(err, r.Close())
}

func (*toySpec) Answer(v summary.View, out *value.Builder, _ *summary.Facts) error {
	out.Put(value.OfFloat(v.States[0].(*toyState).result))
	out.End(0, 1)
	return nil
}

func (s *toyState) Add(b *summary.Batch) error {
	for _, i := range b.Rows {
		s.spec.add(s, b.Columns[0].At(i).Float())
	}
	return nil
}

func (s *toyState) Merge(other summary.State) error {
	s.result += other.(*toyState).result
	return nil
}

func (*toyState) Bytes() int64 { return 16 }

func (s *toyState) MarshalBinary() ([]byte, error) {
	var w envelope.Writer
	w.Float(s.result)
	w.Float(s.last)
	return envelope.Envelope{Kind: s.spec.number, Payload: w}.Append(nil), nil
}

// withToys returns a program that also has the toy kinds.
func withToys(main func(args []string) int) func() {
	return func() {
		kinds.All = append(kinds.All, toyKinds...)
		os.Exit(main(os.Args[1:]))
	}
}

// localCluster does the parts of a job over one file one after another, and merges them in pairs.
var localCluster = &Cluster{Name: "weir-cluster", Flags: new(pflag.FlagSet), Run: func(ctx context.Context, job *cluster.Job, splitSize int64) (*engine.Result, error) {
	file, err := os.Open(job.Paths[0])
	if err != nil {
		return nil, err
	}
	defer file.Close()
	size, _ := file.Seek(0, io.SeekEnd)
	var outcomes []cluster.Outcome
	for from := int64(0); from < size; from += splitSize {
		part := cluster.Part{Path: job.Paths[0], Size: size, From: from, To: min(from+splitSize, size), Index: len(outcomes), Count: int((size-1)/splitSize + 1)}
		outcomes = append(outcomes, job.Summarize(ctx, part, file))
	}
	for len(outcomes) > 1 {
		var merged []cluster.Outcome
		for pair := range slices.Chunk(outcomes, 2) {
			merged = append(merged, job.Combine(pair))
		}
		outcomes = merged
	}
	return job.Result(outcomes[0])
}}
