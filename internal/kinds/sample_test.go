package kinds

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/weirstream/weir/internal/engine"
	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/summary"
)

func draw(t *testing.T, job *engine.Job) (*report.Sample, error) {
	result, err := job.Run(t.Context(), new(input.Progress))
	if err != nil {
		return nil, err
	}
	r, err := result.Report()
	return r.Sample, err
}

func TestEachRecordIsDrawnAtItsRate(t *testing.T) {
	const trials = 1500
	text := "id,group,weight\n"
	for id := range 10 {
		text += fmt.Sprintf("%d,%v,%v\n", id, id%5 == 0, []float64{1, 1.5}[id/5])
	}
	in := paths(write(t, "ten.csv", text))
	for name, c := range map[string]struct {
		args summary.Args
		rate func(id int) float64
	}{
		"plain":    {summary.Args{"limit": {"3"}}, func(int) float64 { return 0.3 }},
		"grouped":  {summary.Args{"limit": {"1"}, "by": {"group"}}, func(id int) float64 { return []float64{0.5, 0.125}[min(id%5, 1)] }},
		"weighted": {summary.Args{"limit": {"1"}, "weight": {"weight"}}, func(id int) float64 { return []float64{0.08, 0.12}[id/5] }},
	} {
		var drawn [10]float64
		for seed := range trials {
			c.args["seed"] = []string{strconv.Itoa(seed)}
			s, err := draw(t, &engine.Job{Kind: sampleKind, Args: c.args, Input: in})
			if err != nil || !slices.IsSortedFunc(s.Records, slices.Compare) {
				t.Fatalf("%s: %+v, %v", name, s, err)
			}
			for _, record := range s.Records {
				drawn[record[0]-'0']++
			}
		}
		for id, count := range drawn {
			if p := c.rate(id); math.Abs(count-trials*p) > 4*math.Sqrt(trials*p*(1-p)) {
				t.Errorf("%s: record %d was drawn %v times, not about %v", name, id, count, trials*p)
			}
		}
	}
}

func TestSampleOfTooManyGroupsIsRefused(t *testing.T) {
	var text strings.Builder
	for id := range 10000 {
		fmt.Fprintln(&text, id, "x")
	}
	_, err := draw(t, &engine.Job{Kind: sampleKind, Input: paths(write(t, "ids.txt", text.String())), Args: summary.Args{"limit": {"1"}, "by": {"1"}}, Resources: summary.Resources{Memory: 1 << 20}})
	if err == nil || !strings.Contains(err.Error(), "outgrown 1MB") {
		t.Error(err)
	}
}

// The first shard has a fifth of the records, and both have the same seed.
func TestMergedSamplesAreFair(t *testing.T) {
	const trials = 600
	shards := []input.Input{paths(write(t, "first", "0\n1\n")), paths(write(t, "second", "2\n3\n4\n5\n6\n7\n8\n9\n"))}
	var drawn [10]float64
	for seed := range trials {
		u := summary.Union{Kinds: All}
		for _, in := range shards {
			data, err := mustRun(t, &engine.Job{Kind: sampleKind, Input: in, Args: summary.Args{"limit": {"3"}, "seed": {strconv.Itoa(seed)}}}).Summary.MarshalBinary()
			if err = cmp.Or(err, u.Add(data)); err != nil {
				t.Fatal(err)
			}
		}
		s, _ := u.Summary()
		r, err := s.Report(summary.Moment{Ended: true})
		if err != nil || r.Total != 10 || !slices.IsSortedFunc(r.Sample.Records, slices.Compare) {
			t.Fatalf("%+v, %v", r, err)
		}
		for _, record := range r.Sample.Records {
			drawn[record[0]-'0']++
		}
	}
	for id, count := range drawn {
		if math.Abs(count-trials*0.3) > 4*math.Sqrt(trials*0.3*0.7) {
			t.Errorf("record %d was drawn %v times", id, count)
		}
	}
}
