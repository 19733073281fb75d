package spread

import (
	"context"
	"encoding/json"
	"fmt"
	"reflect"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"

	"github.com/weirstream/weir/beam/internal/files"
	"github.com/weirstream/weir/internal/cluster"
)

func init() {
	beam.RegisterType(reflect.TypeFor[division]())
	beam.RegisterType(reflect.TypeFor[cluster.Part]())
	beam.RegisterType(reflect.TypeFor[cluster.Outcome]())
	register.DoFn2x0[division, func(cluster.Part)](new(splitFn))
	register.DoFn2x3[context.Context, cluster.Part, int, cluster.Outcome, error](new(summarizeFn))
	register.DoFn2x3[int, func(*cluster.Outcome) bool, int, cluster.Outcome, error](new(mergeFn))
	register.DoFn3x1[context.Context, int, cluster.Outcome, error](new(deliverFn))
	register.Emitter1[cluster.Part]()
	register.Iter1[cluster.Outcome]()
}

// splitFn cuts a file into equal parts.
type splitFn struct{ Count int }

func (f *splitFn) ProcessElement(d division, emit func(cluster.Part)) {
	size := (d.Size + int64(d.Parts) - 1) / int64(d.Parts)
	for i := range int64(d.Parts) {
		emit(cluster.Part{Path: d.Path, Size: d.Size, From: min(i*size, d.Size), To: min((i+1)*size, d.Size), Index: d.First + int(i), Count: f.Count})
	}
}

// summarizeFn gives each outcome the key of the merge that it is for.
type summarizeFn struct{ Job []byte }

func (f *summarizeFn) ProcessElement(ctx context.Context, p cluster.Part) (int, cluster.Outcome, error) {
	job, err := decode(f.Job)
	if err != nil {
		return 0, cluster.Outcome{}, err
	}
	outcome, err := summarize(ctx, job, p)
	return p.Index / fanIn, outcome, err
}

// summarize fails only for what another try might get past. A fault in the data is in the outcome.
func summarize(ctx context.Context, job *cluster.Job, p cluster.Part) (cluster.Outcome, error) {
	r, err := files.Open(ctx, p.Path)
	if err != nil {
		return cluster.Outcome{}, err
	}
	outcome := job.Summarize(ctx, p, r)
	if err := r.Close(); err != nil {
		return cluster.Outcome{}, fmt.Errorf("%s: %w", p.Path, err)
	}
	return outcome, ctx.Err()
}

// mergeFn is one node of the tree.
type mergeFn struct{ Job []byte }

func (f *mergeFn) ProcessElement(key int, next func(*cluster.Outcome) bool) (int, cluster.Outcome, error) {
	job, err := decode(f.Job)
	if err != nil {
		return 0, cluster.Outcome{}, err
	}
	var outcomes []cluster.Outcome
	for o := new(cluster.Outcome); next(o); o = new(cluster.Outcome) {
		outcomes = append(outcomes, *o)
	}
	return key / fanIn, job.Combine(outcomes), nil
}

type deliverFn struct{ Path string }

func (f *deliverFn) ProcessElement(ctx context.Context, _ int, o cluster.Outcome) error {
	data, err := json.Marshal(o)
	if err != nil {
		return err
	}
	return files.Write(ctx, f.Path, data)
}
