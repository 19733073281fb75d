// Package spread runs one of weir's jobs as a Beam pipeline. Files are cut into
// parts, each part is summarised by the worker that reads it, and the summaries
// are merged in a tree whose shape depends only on the number of parts. So the
// answer is the same on any runner, and a task that is run again counts once.
package spread

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"strings"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/weirstream/weir/beam/internal/files"
	"github.com/weirstream/weir/beam/internal/runner"
	"github.com/weirstream/weir/internal/cluster"
	"github.com/weirstream/weir/internal/engine"
	"github.com/weirstream/weir/internal/misuse"
)

const (
	fanIn     = 16
	mostParts = 1 << 20
)

// Traffic is what a job moved.
type Traffic struct {
	Parts      int
	Read, Sent int64 // bytes of files, and of summaries
}

// Run does a job. The last summary comes back through a file in scratch, a folder that the workers can write to.
func Run(ctx context.Context, job *cluster.Job, splitSize int64, scratch string) (*engine.Result, Traffic, error) {
	text, err := encode(job)
	if err != nil {
		return nil, Traffic{}, err
	}
	inputs, err := files.List(ctx, job.Paths)
	if err != nil {
		return nil, Traffic{}, err
	} else if !job.Splits() {
		splitSize = 0
	}
	all, traffic := divide(inputs, splitSize)
	if traffic.Parts > mostParts {
		return nil, traffic, misuse.Errorf("this makes %d parts, and the limit is %d; give a larger --split-size", traffic.Parts, mostParts)
	}
	// A part with no records finds a wrong flag or column before a cluster has been woken.
	trial, err := summarize(ctx, job, cluster.Part{Path: inputs[0].Path, Size: inputs[0].Size, From: inputs[0].Size, To: inputs[0].Size, Count: 1})
	if err = errors.Join(err, trial.Err()); err != nil {
		return nil, traffic, err
	}
	path := strings.TrimSuffix(scratch, "/") + "/weir-" + rand.Text()
	if err := runner.Run(ctx, pipeline(text, all, traffic.Parts, path)); ctx.Err() != nil {
		return nil, traffic, errors.New("interrupted before there was an answer; a job on a cluster may still be running")
	} else if err != nil {
		return nil, traffic, err
	}
	var outcome cluster.Outcome
	data, err := files.Take(ctx, path)
	if err == nil {
		err = json.Unmarshal(data, &outcome)
	}
	if err != nil {
		return nil, traffic, fmt.Errorf("the job's summary did not come back; is --scratch the same folder for the workers? (%w)", err)
	}
	traffic.Sent = outcome.Sent
	result, err := job.Result(outcome)
	return result, traffic, err
}

func encode(job *cluster.Job) ([]byte, error) {
	text, err := json.Marshal(job)
	if err != nil {
		return nil, err
	}
	if again, err := decode(text); err != nil || !reflect.DeepEqual(job, again) {
		return nil, errors.Join(err, misuse.Errorf("the flags and paths of a job for a cluster must be UTF-8"))
	}
	return text, nil
}

func decode(text []byte) (*cluster.Job, error) {
	job := new(cluster.Job)
	return job, json.Unmarshal(text, job)
}

// A division is a file, and how it is cut.
type division struct {
	Path         string
	Size         int64
	First, Parts int
}

func divide(inputs []files.File, splitSize int64) (all []division, t Traffic) {
	for _, f := range inputs {
		parts := 1
		if splitSize > 0 && f.Size > 0 {
			parts = int(min((f.Size-1)/splitSize, mostParts)) + 1
		}
		all = append(all, division{f.Path, f.Size, t.Parts, parts})
		t.Parts, t.Read = t.Parts+parts, t.Read+f.Size
	}
	return all, t
}

func pipeline(job []byte, all []division, parts int, path string) *beam.Pipeline {
	p, s := beam.NewPipelineWithRoot()
	pieces := beam.Reshuffle(s, beam.ParDo(s, &splitFn{parts}, beam.CreateList(s, all)))
	outcomes := beam.ParDo(s, &summarizeFn{job}, pieces)
	for ; parts > 1; parts = (parts + fanIn - 1) / fanIn {
		outcomes = beam.ParDo(s, &mergeFn{job}, beam.GroupByKey(s, outcomes))
	}
	beam.ParDo0(s, &deliverFn{path}, outcomes)
	return p
}
