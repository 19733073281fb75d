package summary

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/report"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/pane"
)

// A Union merges saved summaries of one kind, one after another. After an error it must not be used.
type Union struct {
	Kinds   []*Kind
	Args    Args // what to ask of the result
	Setting Setting

	// Warnings are about the summaries so far.
	Warnings []error

	first    opened // with the notes of all
	state    State
	foreign  bool     // whether all came in a Foreign format
	paneless [][]byte // windows with no panes that came first, and so do not show their kind
}

// An opened is a saved summary whose kind is known.
type opened struct {
	kind     *Kind
	saved    Saved
	spec     Spec
	envelope envelope.Kind // the outermost
}

// Add merges one envelope.
func (u *Union) Add(data []byte) error {
	e, err := envelope.Parse(data)
	if err != nil {
		return err
	} else if u.state != nil && e.Kind != u.first.envelope {
		return otherKind(e.Kind, u.first.envelope)
	}
	next := opened{envelope: e.Kind}
	if next.saved.Notes, err = ParseNotes(e); err != nil {
		return err
	}
	next.saved.State = nil
	inner := e.Kind
	if e.Kind == envelope.Panes {
		if inner, next.saved.Baseline, err = peekPanes(data); err != nil {
			return err
		}
	}
	if inner == 0 && next.saved.Columns == nil && u.state == nil {
		u.paneless = append(u.paneless, bytes.Clone(data))
		return nil
	}
	if next.kind, err = u.kindOf(inner, next.saved.Notes); err != nil {
		return err
	}
	return u.load(next, data)
}

func otherKind(got, want envelope.Kind) error {
	return message.Errorf("the summary is of another kind: %v, not %v", got, want)
}

// peekPanes returns the kind of the first pane of a window, or 0 if it has none, and whether it has a baseline.
func peekPanes(data []byte) (inner envelope.Kind, baseline bool, _ error) {
	set, _, err := pane.ParseEnvelope(data, pane.Kind[bool]{}, func(_ pane.Geometry, data []byte) (bool, error) {
		if inner != 0 {
			return true, nil
		}
		e, err := envelope.Parse(data)
		inner = e.Kind
		return true, err
	})
	if err != nil {
		return 0, false, err
	}
	return inner, set.Baseline > 0, nil
}

// kindOf finds the kind for an envelope's number, which is 0 for a window with no panes.
func (u *Union) kindOf(number envelope.Kind, n Notes) (*Kind, error) {
	if k := Find(u.Kinds, n.Kind); k != nil && (number == k.Envelope || number == 0) {
		return k, nil
	}
	switch { // the notes of such a window name no kind if it is one of these two
	case number != 0 || n.Kind != "":
	case n.Columns == nil && u.state != nil:
		return u.first.kind, nil
	case n.Question != nil:
		number = envelope.Itemsets
	default:
		number = envelope.Items
	}
	i := slices.IndexFunc(u.Kinds, func(k *Kind) bool { return k.Envelope == number && k.Open != nil })
	if i < 0 {
		return nil, message.Errorf("this Weir cannot answer from what it holds: %s", cmp.Or(n.Kind, number.String()))
	}
	return u.Kinds[i], nil
}

// open binds the arguments to a saved summary's kind.
func (u *Union) open(k *Kind, saved Saved) (Spec, error) {
	for _, name := range slices.Sorted(maps.Keys(u.Args)) {
		if findParam(k.MergeParams(), name) == nil {
			return nil, misuse.Errorf("%s does not apply to these summaries, which are of this kind: %v", name, k.Envelope)
		}
	}
	if k.Open != nil {
		return k.Open(saved, u.Args, u.Setting)
	}
	args := Args{}
	for name, values := range saved.Args {
		p := k.Param(name)
		for _, text := range values {
			if p == nil {
				return nil, ErrNotes
			} else if _, err := p.Check(text); err != nil {
				return nil, ErrNotes
			}
			args.Set(p, text)
		}
	}
	if u.Args.Has(option.Support) || u.Args.Has(option.MinCount) { // one threshold replaces the other
		delete(args, option.Support)
		delete(args, option.MinCount)
	}
	maps.Copy(args, u.Args)
	return k.Bind(args, u.Setting)
}

func (u *Union) load(next opened, data []byte) (err error) {
	if u.state != nil && next.kind.Envelope != u.first.kind.Envelope {
		return otherKind(next.kind.Envelope, u.first.kind.Envelope)
	}
	if next.spec, err = u.open(next.kind, next.saved); err != nil {
		return err
	}
	var state State
	spec := cmp.Or(u.first.spec, next.spec)
	if next.envelope == envelope.Panes {
		state, err = LoadWindow(spec, data, WindowOptions{Budget: u.Setting.Budget()})
	} else {
		state, err = spec.Load(data, Whole)
	}
	if err != nil {
		return err
	}
	return u.merge(next, state, false)
}

// AddForeign merges the state that a file starts with, if that is in the Foreign format of some
// kind. It returns its length in bytes, or 0 if it is in no such format.
func (u *Union) AddForeign(name string, peek func(n int64) []byte) (size int64, warnings []error, err error) {
	i := slices.IndexFunc(u.Kinds, func(k *Kind) bool { return k.Foreign != nil && k.Foreign.Is(peek(64)) })
	if i < 0 {
		return 0, nil, nil
	}
	next := opened{kind: u.Kinds[i], envelope: u.Kinds[i].Envelope}
	if u.state != nil && u.first.envelope != next.envelope {
		return 0, nil, message.Errorf("it holds %s, and the summaries before it are of another kind: %v", next.kind.Foreign.Subject, u.first.envelope)
	}
	if next.spec, err = u.open(next.kind, next.saved); err != nil {
		return 0, nil, err
	}
	state, size, warnings, err := next.kind.Foreign.Read(next.spec, name, peek)
	if err != nil {
		return 0, nil, err
	}
	return size, warnings, u.merge(next, state, true)
}

func (u *Union) merge(next opened, state State, foreign bool) error {
	if u.state == nil {
		u.first, u.state, u.foreign = next, state, foreign
		for _, data := range u.paneless {
			if err := u.Add(data); err != nil {
				return err
			}
		}
		return nil
	}
	notes, err := u.mergeNotes(next, foreign)
	if err != nil {
		return err
	}
	u.first.saved.Notes, u.foreign = notes, u.foreign && foreign
	return Merge(u.first.spec, u.state, state)
}

// mergeNotes returns the notes for the union with one more summary, if they count the same thing.
// A summary from the library names no columns, and goes with any that has just one.
func (u *Union) mergeNotes(next opened, foreign bool) (Notes, error) {
	these, those := u.first.saved.Notes, next.saved.Notes
	union, traits := these, u.first.spec.Describe()
	sameSubject := traits.Subject == next.spec.Describe().Subject
	switch {
	case these.Columns == nil && (len(those.Columns) <= 1 && sameSubject || traits.AnyColumns):
		union = those
	case those.Columns == nil && len(these.Columns) == 1 && sameSubject, traits.AnyColumns:
	case !slices.EqualFunc(these.Columns, those.Columns, strings.EqualFold) || !strings.EqualFold(these.Weight, those.Weight) || !sameSubject:
		return union, message.Errorf("it counts %s, but the summaries before it count %s", next.subject(foreign), u.first.subject(u.foreign))
	}
	switch union.AnyUnit = these.AnyUnit && those.AnyUnit; {
	case these.AnyUnit:
		union.Unit = those.Unit
	case these.Unit != those.Unit && !those.AnyUnit:
		return union, message.Errorf("its weights are %s, but those of the summaries before it are %s", report.Amounts(those.Unit), report.Amounts(these.Unit))
	}
	if union.Currency = cmp.Or(these.Currency, those.Currency); those.Currency != "" && those.Currency != union.Currency {
		return union, message.Errorf("its weights are in %s, but those of the summaries before it are in %s", report.Visible(those.Currency), report.Visible(these.Currency))
	}
	for _, name := range slices.Concat(these.Respelled, those.Respelled) {
		if slices.Contains(these.Respelled, name) != slices.Contains(those.Respelled, name) {
			u.Warnings = message.AddOnce(u.Warnings, message.Errorf("only some of these summaries are from SQL, which writes numbers and times in its own way, "+
				"such as 2.8 for 2.80; a value of %q that the input writes otherwise is counted as two. CAST it to TEXT in the query to keep the input's spelling", name))
		}
	}
	union.Skipped, union.Partial = these.Skipped+those.Skipped, these.Partial || those.Partial
	if union.Skipped < 0 {
		return union, errors.New("the number of skipped records would overflow 64 bits")
	}
	return union, nil
}

// subject says what a summary counts.
func (o *opened) subject(foreign bool) string {
	n := o.saved.Notes
	switch {
	case foreign:
		return o.kind.Foreign.Subject
	case n.Columns == nil:
		return "the keys of a program"
	}
	text := strings.TrimSpace(fmt.Sprintf("%s %q", o.spec.Describe().Subject, strings.Join(n.Columns, ",")))
	if n.Weight != "" {
		text += fmt.Sprintf(" weighted by %q", n.Weight)
	}
	return text
}

// Empty reports whether nothing has been added.
func (u *Union) Empty() bool { return u.state == nil && u.paneless == nil }

// Summary returns the merge of all that has been added, which must be something.
func (u *Union) Summary() (*Summary, error) {
	if u.state == nil { // there are only windows with no panes, so any kind will do
		data, k := u.paneless[0], u.Kinds[0]
		u.paneless = u.paneless[1:]
		if err := u.load(opened{kind: k, envelope: envelope.Panes}, data); err != nil {
			return nil, err
		}
	}
	// The question may have come with a later summary than the first.
	spec, err := u.open(u.first.kind, u.first.saved)
	return &Summary{Spec: spec, State: u.state, Notes: u.first.saved.Notes}, err
}
