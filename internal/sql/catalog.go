package sql

import (
	"slices"
	"strings"

	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/syntax"
	"github.com/weirstream/weir/internal/typed"
	"github.com/weirstream/weir/internal/value"
)

// A catalog is the columns of all the files of a source. Since that takes a look at
// the start of each, it is made only when the first file is not enough.
type catalog struct {
	table    *input.Table
	spelling typed.Options

	columns []*catalogColumn          // in the order in which they first appear
	byName  map[string]*catalogColumn // in lower case; nil until the files have been looked at
	keys    []string                  // of the files' key=value folders
	open    bool                      // some input may have yet other columns
	warned  bool
}

type catalogColumn struct {
	plan.Field
	file   string     // the first that has it
	stated value.Type // by the format of that file
	varies bool       // another file states another type, or none
}

// unknownGuess is for a column none of whose values have been seen.
var unknownGuess = typed.Guess{Type: value.Text}

func (c *catalog) load() {
	if c.byName != nil {
		return
	}
	c.byName = map[string]*catalogColumn{}
	for l, f := range c.table.Layouts() {
		c.open = c.open || l == nil || record.Shape{Format: l.Format}.Open()
		if l != nil && !l.Form.Empty {
			c.add(l, f.Name())
		}
		for _, p := range f.Partitions() {
			if !slices.Contains(c.keys, p.Key) {
				c.keys = append(c.keys, p.Key)
			}
		}
	}
}

func (c *catalog) add(l *record.Layout, file string) {
	var guesses []typed.Guess
	for i, f := range fieldsOf(l) {
		if known := c.byName[fold(f.Ask)]; known != nil {
			known.varies, known.Places = known.varies || known.stated != l.Types[i], max(known.Places, l.Places[i])
			continue
		} else if guesses == nil {
			guesses = typed.Sample(c.spelling, l, 0)
		}
		f.Guess, f.Unseen = guesses[i], true
		c.columns = append(c.columns, &catalogColumn{Field: f, file: file, stated: l.Types[i]})
		c.byName[fold(f.Ask)] = c.columns[len(c.columns)-1]
	}
}

func fold(name string) string { return strings.ToLower(strings.TrimSpace(name)) }

// field leaves the type to be verified if the files disagree about it.
func (c *catalogColumn) field() plan.Field {
	f := c.Field
	if c.varies {
		f.Stated, f.Known = false, false
	}
	return f
}

// reconcile corrects what the format of the first file says of a field by what those of the others say.
// If they give it different types, that leaves it to be verified.
func (c *catalog) reconcile(field string, first typed.Guess) typed.Guess {
	c.load()
	column := c.byName[fold(field)]
	if column == nil {
		return first
	}
	first.Places = max(first.Places, column.Places)
	if column.varies {
		first.Stated, first.Known = false, false
	}
	return first
}

// find returns a field that the first file lacks, if another has it or may have it.
func (c *catalog) find(name syntax.Name) (_ plan.Field, found bool) {
	c.load()
	if column := c.byName[fold(name.Field())]; column != nil && column.Ask != record.Whole {
		return column.field(), true
	}
	return plan.Field{Name: name.Text, Ask: name.Field(), Guess: unknownGuess, Unseen: true},
		c.open || slices.ContainsFunc(c.keys, func(key string) bool { return strings.EqualFold(key, name.Text) })
}

// besides returns the columns that * stands for besides those of the first file. For a glob or a
// list of files there are none, and a warning names any that are left out.
func (c *catalog) besides(first []plan.Field) (more []plan.Field) {
	c.load()
	for _, column := range c.columns {
		switch {
		case column.Ask == record.Whole || slices.ContainsFunc(first, func(f plan.Field) bool { return fold(f.Ask) == fold(column.Ask) }):
		case c.table.Whole():
			more = append(more, column.field())
		case !c.warned:
			c.table.Warn(message.Errorf("* stands for the columns of the first file, so it leaves out others such as %q of %s; name those to get them", column.Name, column.file))
			c.warned = true
		}
	}
	return more
}
