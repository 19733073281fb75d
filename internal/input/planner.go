package input

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/source"
	"github.com/weirstream/weir/internal/typed"
)

// filename is the field that holds the path of a record's file, unless the records have one of that name.
const filename = "filename"

// A planner plans the layouts of one input, and supplies the fields that its records lack: those
// that come from its path, and those that only other inputs have.
type planner struct {
	surveyed
	reader *Reader
	ctx    context.Context // for looking at the other inputs
}

func (r *Reader) planner(ctx context.Context, s surveyed) planner { return planner{s, r, ctx} }

// several reports whether the job may have other inputs. A part of a cluster job knows only how they were named.
func (p planner) several() bool {
	in := &p.reader.Input
	return len(p.reader.Files) > 1 || p.In.IsMember() || in.Part != nil && !slices.Equal(in.Paths, []string{in.Part.File.Path})
}

func partition(f source.File, field string) (value []byte, found bool) {
	for _, p := range f.Partitions() {
		if strings.EqualFold(p.Key, field) {
			return p.Value, true
		}
	}
	return nil, false
}

// pathValue returns what the input's path gives for a field that the start of the input lacks.
func (p planner) pathValue(field string) (value []byte, found bool) {
	if value, found := partition(p.In.File, field); found {
		return value, true
	}
	return []byte(p.In.Path), strings.EqualFold(field, filename) && p.In.Path != source.Stdin && !p.In.IsTopic() && p.census(field).having == 0
}

// ownFields returns some fields without those that the input's path may give.
func (p planner) ownFields(fields []string) []string {
	return slices.DeleteFunc(slices.Clone(fields), func(field string) bool {
		_, found := partition(p.In.File, field)
		return found || strings.EqualFold(field, filename)
	})
}

// planOwn plans the fields of the records and of the path.
func (p planner) planOwn(spec record.Spec, fields, extra []string) (*record.Layout, error) {
	return p.supply(spec, fields, extra, false)
}

// planAmongOthers also lets a field be missing if another input may have it.
func (p planner) planAmongOthers(spec record.Spec, fields, extra []string) (*record.Layout, error) {
	return p.supply(spec, fields, extra, p.several())
}

func lacksField(err error) bool {
	_, lacks := errors.AsType[*record.NoFieldError](err)
	return lacks
}

func (p planner) supply(spec record.Spec, fields, extra []string, mayLack bool) (*record.Layout, error) {
	l, err := p.survey.Plan(spec, fields, extra)
	if lacksField(err) {
		l, err = p.planWithout(spec, fields, extra, mayLack, err)
	}
	if err != nil {
		return nil, err
	}
	for i := range l.Unseen {
		if _, supplied := l.Constant(i); !supplied {
			if value, found := p.pathValue(l.Fields[i]); found {
				l.SetDefault(i, value)
			}
		}
	}
	return l, nil
}

// planWithout is for a format that has refused a field. It asks for another in place of each that is lacking, and then replaces those.
func (p planner) planWithout(spec record.Spec, fields, extra []string, mayLack bool, refusal error) (*record.Layout, error) {
	var times []string
	if spec.Timed {
		times = spec.Time
	}
	asked, lacking := slices.Concat(fields, times, extra), map[int]error{}
	for i, field := range asked {
		_, err := p.probe(spec, field, slices.Contains(fields, record.List))
		if !lacksField(err) {
			continue
		}
		isTime := i >= len(fields) && i < len(fields)+len(times)
		if _, found := p.pathValue(field); !found && (!mayLack || isTime || !p.census(field).possible()) {
			return nil, p.hint(err)
		}
		lacking[i] = err
	}
	if len(lacking) == 0 {
		return nil, refusal
	}
	standIn, notes, err := p.standIn(spec, asked, lacking)
	if err != nil {
		return nil, err
	}
	planned := slices.Clone(asked)
	for i := range lacking {
		planned[i] = standIn
	}
	if times != nil {
		spec.Time = planned[len(fields):][:len(times)]
	}
	l, err := p.survey.Plan(spec, planned[:len(fields)], planned[len(planned)-len(extra):])
	if err != nil {
		return nil, err
	} else if l.Notes == nil {
		l.Notes = notes
	}
	for i, field := range asked {
		// The layout may have more fields in the middle: those that All stands for, and a time that it has detected.
		if lacking[i] != nil && i < len(fields) {
			p.replace(l, i, field, lacking[i])
		} else if lacking[i] != nil {
			p.replace(l, i+len(l.Fields)-len(asked), field, lacking[i])
		}
	}
	return l, nil
}

// probe plans one field alone, as the last of its layout.
func (s surveyed) probe(spec record.Spec, field string, lists bool) (*record.Layout, error) {
	spec.Timed, spec.Time = false, nil
	if lists && field != record.List {
		return s.survey.Plan(spec, []string{record.List}, []string{field})
	}
	return s.survey.Plan(spec, []string{field}, nil)
}

// standIn returns a field that the input has, and that changes nothing in how it is read. If no
// other is asked for, that is its first column, with the warnings about how that was found.
func (p planner) standIn(spec record.Spec, asked []string, lacking map[int]error) (field string, notes []error, _ error) {
	if slices.Contains(asked, record.List) {
		return record.Whole, nil, nil
	}
	for i, field := range asked {
		if lacking[i] == nil && field != record.All && field != record.Whole {
			return field, nil, nil
		}
	}
	all, err := p.probe(spec, record.All, false)
	if err != nil {
		return "", nil, err
	} else if slices.Contains(asked, record.Whole) && !all.Form.Binary && all.Form.Header == "" {
		return record.Whole, nil, nil
	}
	return all.Fields[0], all.Notes, nil
}

func (p planner) replace(l *record.Layout, i int, field string, lack error) {
	if value, found := p.pathValue(field); found {
		l.SetConstant(i, field, value)
		return
	}
	l.SetConstant(i, field, nil)
	c := p.census(field)
	if c.having == 0 { // it is an error after all, unless another input turns out to have it
		if l.Unseen == nil {
			l.Unseen = map[int]error{}
		}
		l.Unseen[i] = lack
	}
	if first := slices.Index(c.lacking, p.In.Path); first == 0 {
		l.Notes = message.AddOnce(l.Notes, missingNote(lack, len(c.lacking)))
	} else if first < 0 {
		l.Notes = message.AddOnce(l.Notes, missingNote(lack, 1))
	}
}

// hint adds the columns of the input's folders to the error about a field that it lacks.
func (p planner) hint(lack error) error {
	var keys []string
	for _, partition := range slices.Backward(p.In.Partitions()) {
		keys = append(keys, partition.Key)
	}
	if keys == nil {
		return lack
	}
	return message.Errorf("%w; its folders add %s", lack, strings.Join(keys, ", "))
}

// Guesses is typed.Sample, which also goes by the value of a constant field if the layout has no sample.
func Guesses(o typed.Options, l *record.Layout, first int) []typed.Guess {
	guesses := typed.Sample(o, l, first)
	for i := range guesses {
		if value, _ := l.Constant(first + i); value != nil && !guesses[i].Known {
			columns := slices.Repeat([][][]byte{{nil}}, len(l.Fields))
			columns[first+i] = [][]byte{value}
			var b record.Batch
			b.Fill(columns, nil)
			g := typed.NewGuesser(o, len(l.Fields))
			g.Add(l, &b)
			guesses[i] = g.Guesses()[first+i]
		}
	}
	return guesses
}
