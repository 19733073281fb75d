package engine

import (
	"cmp"
	"context"
	"reflect"

	"github.com/weirstream/weir/freq"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/profile"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/itemset"
	"github.com/weirstream/weir/window"
)

// Merge is the job of answering a query from saved summaries of one kind.
type Merge struct {
	Paths []string
	Query
	LimitGiven bool // if not, the kind of summary decides
	SetQuery
	Falling bool
	Resources

	// models are plain summaries like those loaded, from which to make empty ones.
	items *freq.Summary
	sets  *itemset.Summary
}

// Run does the job. If ctx ends first, the result is partial.
func (j *Merge) Run(ctx context.Context, progress *Progress) (*Result, error) {
	r, err := newRun(Input{Paths: j.Paths}, nil, progress)
	if err != nil {
		return nil, err
	}
	u := &union{job: j}
	for _, f := range r.files {
		err := u.read(ctx, f, progress)
		if ctx.Err() != nil && u.all != nil {
			u.all.about().Partial = true
			break
		}
		if err != nil {
			return nil, err
		}
	}
	return &Result{summary: u.all, notes: u.notes, answer: func() (*report.Report, error) { return j.answer(u.all) }}, nil
}

func (j *Merge) tableOptions() []freq.Option {
	return TableOptions(j.Query, 0, 1, j.budget()/2, j.Memory > 0)
}

func (j *Merge) load(e envelope.Envelope, data []byte) (s saved, err error) {
	about, err := readNotes(e.Notes)
	if err != nil {
		return nil, err
	}
	switch e.Kind {
	case envelope.Panes:
		s, err = loadPanes(e, family{
			new:  func(int) (keeper, error) { return j.empty(about.Question != nil), nil },
			load: func(data []byte, _ int) (keeper, error) { return j.loadPlain(data) },
		}, j.budget())
	case envelope.LastItems:
		last := &savedLast{summary: new(window.Last)}
		s, err = last, last.summary.UnmarshalBinary(data)
	case envelope.Profile:
		table, err := profile.Load(data, j.budget()/2)
		return &savedProfile{table: table, notes: about}, err
	case envelope.Decayed:
		decayed := &savedDecayed{summary: new(window.Decayed)}
		s, err = decayed, decayed.summary.UnmarshalBinary(data)
	default:
		s, err = j.loadPlain(data)
	}
	if err != nil {
		return nil, err
	}
	about.State = nil
	*s.about() = about
	return s, nil
}

func (j *Merge) loadPlain(data []byte) (keeper, error) {
	e, err := envelope.Parse(data)
	switch {
	case err != nil:
		return nil, err
	case e.Kind == envelope.Items && j.sets == nil:
		s, err := freq.Load(data, j.tableOptions()...)
		j.items = cmp.Or(j.items, s)
		return &savedItems{summary: s}, err
	case e.Kind == envelope.Itemsets && j.items == nil:
		s, err := loadSets(data, j.Resources)
		if err != nil {
			return nil, err
		}
		if j.sets == nil || s.summary.MaxSize() > 0 && s.summary.MaxSize() < cmp.Or(j.sets.MaxSize(), s.summary.MaxSize()+1) {
			j.sets = s.summary
		}
		return s, nil
	case j.items != nil || j.sets != nil:
		return nil, message.Errorf("it holds %v, which the summaries before it do not", e.Kind)
	}
	return nil, message.Errorf("it holds a summary of a kind that only the library reads: %v", e.Kind)
}

// empty returns a summary like those in the panes. If there were none, sets says which kind.
func (j *Merge) empty(sets bool) keeper {
	if j.sets != nil || sets && j.items == nil {
		s := cmp.Or(j.sets, new(itemset.Summary)).Clone()
		s.Reset()
		return &savedSets{summary: s}
	}
	s := cmp.Or(j.items, new(freq.Summary)).Clone()
	s.Reset()
	return &savedItems{summary: s}
}

// answer fills in the flags that were not given.
func (j *Merge) answer(all saved) (*report.Report, error) {
	a := ask{Query: j.Query, SetQuery: j.SetQuery, Falling: j.Falling, ended: true}
	threshold := a.Support != "" || a.MinCount != ""
	if _, ok := all.(*savedProfile); ok {
		if threshold || j.Falling || !reflect.ValueOf(j.SetQuery).IsZero() {
			return nil, misuse.Errorf("these summaries are profiles, so of the flags that choose rows only %s applies", option.Limit)
		}
		if !j.LimitGiven {
			a.Limit = ProfileValues
		}
		return all.report(a)
	}
	if j.sets == nil && all.about().Question == nil {
		if !reflect.ValueOf(j.SetQuery).IsZero() {
			return nil, misuse.Errorf("these summaries are not of baskets, so the flags for sets and rules do not apply")
		}
		if !j.LimitGiven && !threshold {
			a.Limit = TopRows
		}
		return all.report(a)
	}

	asked := cmp.Or(all.about().Question, &question{Answer: AnswerSets})
	if !threshold {
		if a.Support, a.MinCount = asked.Support, asked.MinCount; a.Support == "" && a.MinCount == "" {
			a.Support = DefaultSupport
		}
	}
	if asked.Answer == AnswerCube && (a.Answer != "" || a.Containing != nil) {
		return nil, misuse.Errorf("these summaries are of a cube, which has no sets or rules")
	}
	a.Answer, a.Confidence, a.MaxSize = cmp.Or(a.Answer, asked.Answer), cmp.Or(a.Confidence, asked.Confidence), cmp.Or(a.MaxSize, asked.MaxSize)
	if err := a.check(); err != nil {
		return nil, err
	}
	r, err := all.report(a)
	if most := cmp.Or(j.sets, new(itemset.Summary)).MaxSize(); err == nil && most > 0 && (a.MaxSize == 0 || a.MaxSize > most) {
		r.Complete = false
		r.Notes = append(r.Notes, message.Errorf("a summary was saved with %s, so sets of more than %s are missing", option.Name("max-size"), report.Plural(int64(most), "item")))
	}
	return r, err
}
