package engine

import (
	"cmp"
	"context"
	"encoding/binary"
	"math"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/sample"
)

// Sample is the job of drawing whole records. It has one worker, so that a seed
// gives the same sample on any machine.
type Sample struct {
	Input
	Size   int // from each group, if there are groups
	By     []string
	Weight string
	Seed   uint64
	Resources
}

// Run does the job. If ctx ends first, the result is partial. It has no summary.
func (j *Sample) Run(ctx context.Context, progress *Progress) (*Result, error) {
	fields := slices.Clone(j.By)
	if len(fields) == 0 {
		fields = []string{record.Whole}
	}
	s := &sampler{job: j, reader: newItemReader(len(fields), j.Weight, &j.Input), groups: map[string]*group{}}
	if s.reader.weighted {
		fields = append(fields, j.Weight)
	}
	s.fields = len(fields)
	input := j.Input
	input.Verbatim = true
	r, err := newRun(input, fields, progress)
	if err != nil {
		return nil, err
	}
	r.admit = s.admit
	reading, err := pass(ctx, r, []*sampler{s})
	if err != nil {
		return nil, err
	}
	rep := &report.Report{Kind: report.Records, Total: reading.records, Skipped: reading.skipped, Partial: reading.partial, Sample: s.drawn()}
	return &Result{notes: append(reading.notes, s.notes...), answer: func() (*report.Report, error) { return rep, nil }}, nil
}

// A sampler is the operator that draws records. It puts each one's position
// before it, so that groups can go back into one order.
type sampler struct {
	job    *Sample
	reader itemReader
	fields int
	groups map[string]*group
	notes  []error

	form     record.Form // of the first input
	formName string

	position     uint64
	item         []byte
	bytes        int64 // of all the records offered
	held, labels int64 // records, and the memory of the groups
}

// A group has one of the two kinds of sampler.
type group struct {
	plain    *sample.Reservoir
	weighted *sample.Weighted
	offered  int
}

const (
	positionBytes = 8
	heldBytes     = 96  // beside each record
	groupBytes    = 320 // beside each group's key
)

// admit checks that an input's records can be printed under the header of those before.
func (s *sampler) admit(name string, l *record.Layout) (int, error) {
	form := l.Form
	if form.Binary {
		form.Header = string(appendRow(nil, len(l.Columns)-s.fields, func(i int) []byte { return []byte(l.Columns[s.fields+i]) })) + form.Newline
		if s.notes == nil {
			s.notes = []error{message.Errorf("records in the %s format are printed as CSV", l.Format)}
		}
	}
	switch {
	case form.Empty:
	case s.formName == "":
		s.form, s.formName = form, name
	case strings.TrimSpace(form.Header) != strings.TrimSpace(s.form.Header):
		return 0, misuse.Errorf("%s and %s do not have the same header, so their records cannot be printed as one file; sample them apart", s.formName, name)
	}
	return 1, nil
}

func (s *sampler) consume(l *record.Layout, b *record.Batch) error {
	grouped, it, count := len(s.job.By) > 0, s.reader.weigh, b.Len
	if grouped {
		it = s.reader.read
	}
	items := it(l, b)
	if s.reader.weighted {
		count = len(items.records)
	}
	var g *group
	for i := range count {
		var err error
		if grouped {
			g, err = s.group(items.keys[i])
		} else if g == nil {
			g, err = s.group(nil)
		}
		if err != nil {
			return err
		}
		place := items.record(i)
		if s.item = binary.BigEndian.AppendUint64(s.item[:0], s.position); l.Form.Binary {
			s.item = appendRow(s.item, len(l.Columns)-s.fields, func(f int) []byte { return b.Field(s.fields + f)[place] })
		} else {
			s.item = append(s.item, b.Record(place)...)
		}
		if s.position, s.bytes, g.offered = s.position+1, s.bytes+int64(len(s.item)), g.offered+1; g.offered <= s.job.Size {
			s.held++
		}
		if g.plain != nil {
			g.plain.Add(s.item)
		} else if g.weighted.Add(s.item, float64(items.weight(i))/math.Pow10(s.reader.scale)) != nil {
			b.Reject(place, record.Fatal, message.Errorf("its weight is negative, which cannot be a chance; leave such records out with %s", option.GrepV))
		}
	}
	if s.position > 0 && s.labels+s.held*(heldBytes+s.bytes/int64(s.position)) > s.job.budget() {
		return misuse.Errorf("the sample has outgrown %s, at %s in %s: give more %s or a lower %s",
			report.Size(s.job.budget()), report.Plural(s.held, "record"), report.Plural(int64(len(s.groups)), "group"), option.Memory, option.Limit)
	}
	return nil
}

func (s *sampler) group(key []byte) (g *group, err error) {
	if g = s.groups[string(key)]; g != nil {
		return g, nil
	}
	g = new(group)
	if seed := sample.WithSeed(s.job.Seed ^ xxhash.Sum64(key)); s.reader.weighted {
		g.weighted, err = sample.NewWeighted(s.job.Size, seed)
	} else {
		g.plain, err = sample.NewReservoir(s.job.Size, seed)
	}
	s.groups[string(key)], s.labels = g, s.labels+groupBytes+int64(len(key))
	return g, err
}

// appendRow appends cells as a row of CSV.
func appendRow(b []byte, cells int, cell func(i int) []byte) []byte {
	for i := range cells {
		if i > 0 {
			b = append(b, ',')
		}
		if text := cell(i); text != nil {
			b = append(b, report.Quoted(string(text))...)
		}
	}
	return b
}

func (s *sampler) drawn() *report.Sample {
	drawn := &report.Sample{Mark: s.form.Mark, Header: s.form.Header, Newline: cmp.Or(s.form.Newline, "\n"), Array: s.form.Array}
	for _, g := range s.groups {
		all := g.plain.All
		if g.plain == nil {
			all = g.weighted.All
		}
		for item := range all() {
			drawn.Records = append(drawn.Records, item.Data)
		}
	}
	slices.SortFunc(drawn.Records, func(a, b []byte) int { return cmp.Compare(binary.BigEndian.Uint64(a), binary.BigEndian.Uint64(b)) })
	for i, item := range drawn.Records {
		drawn.Records[i] = item[positionBytes:]
	}
	if len(s.job.By) > 0 {
		drawn.Groups = len(s.groups)
	}
	return drawn
}
