// Package summary is the contract between a kind of summary and all that runs one.
//
// A Kind is an adapter around an algorithm. Its parameters become flags and the arguments of a
// table function. Binding them gives a Spec, which makes States, and turns States into an answer.
// Commands, SQL, the service and cluster jobs use only those three types, and this package adds
// what all kinds share: windows of panes, and the saved form. Package kinds has the adapters.
package summary

import (
	"cmp"
	"runtime"
	"slices"
	"time"

	"github.com/weirstream/weir/internal/basket"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/option"
)

// A Kind describes one kind of summary.
type Kind struct {
	// Name is that of its command and of its table function. A kind that has none is only read by weir merge.
	Name string
	// Alias is another name for its table function.
	Alias string
	// Envelope is the number under which its states are saved.
	Envelope envelope.Kind
	Help     Help

	Takes  Shape
	Params []*Param
	// Window, if it is not 0, is the span to use when none is given. Such a kind always has a window of time.
	Window time.Duration
	// Decays says that its Bind heeds Setting.HalfLife, Exact that its Spec is a Recounter, and
	// FillsScreen that the live view should ask for as many rows as it has room for.
	Decays, Exact, FillsScreen bool

	// Bind checks the arguments together. Each has already been checked alone, by its Param.
	Bind func(Args, Setting) (Spec, error)

	// Open returns the Spec for saved states. It may be nil: the arguments are then saved with the
	// summary, and bound again. A kind needs it only for files that were written without them,
	// as by the library.
	Open func(Saved, Args, Setting) (Spec, error)
	// OpenParams are the parameters that Open accepts.
	OpenParams []*Param
	// Foreign, if it is not nil, reads states in the format of another program.
	Foreign *Foreign
}

// Help is what weir --help and the manual page say of a command.
type Help struct{ Short, Long, Example string }

// A Shape says which columns a kind is given. They start with those of its parameters that
// name fields, in their order. A Weight is not among them, but is in the batch's Weights.
type Shape uint8

// The shapes.
const (
	Keys    Shape = iota // without a Key, the whole line is one
	Columns              // without a Key, every column of the input is one
	Records              // after those fields comes the whole record; see Header.Form
	Baskets              // there are no columns, but a list of items for each row; see BasketsOf
)

// A Setting is what a summary is bound for, apart from its arguments.
type Setting struct {
	Resources
	SQL   bool // it is for a table function, whose Memory is its share of the query's budget
	Live  bool // it will be asked for answer after answer, as a standing query is
	Exact bool // the input will be read again, for a Recounter

	// These are the window of a command. SQL always keeps a window as panes, and gives none of them.
	Window   time.Duration
	Last     int64
	HalfLife time.Duration

	// Portion is the part of a cluster job's input that the summary is of. It is zero for all of it.
	Portion Portion
	// Once means that a command asks nothing of its summary before the input ends.
	Once bool
}

// A Portion is some of the parts into which a cluster job has cut its input.
type Portion struct {
	Index        int // of the first
	Parts, Total int // how many they are, and how many the job has
}

// DefaultMemory is the cap on a run that is given no budget.
const DefaultMemory = 256 << 20

// Resources says what a run may use. A zero is the default.
type Resources struct {
	Threads int
	Memory  int64
}

// Workers returns the number of threads to use.
func (r Resources) Workers() int { return cmp.Or(r.Threads, runtime.GOMAXPROCS(0)) }

// Budget returns the memory that may be used.
func (r Resources) Budget() int64 { return cmp.Or(r.Memory, DefaultMemory) }

// Saved is what is known of a saved summary before its state is loaded.
type Saved struct {
	Notes
	Baseline bool // it is a window that has a baseline
}

// A Foreign is a format of another program in which the states of a kind can come.
type Foreign struct {
	// Subject says what such a state counts, for messages.
	Subject string
	// Is reports whether a file that starts with head is in this format.
	Is func(head []byte) bool
	// Read returns the state that a file starts with, its length in bytes, and warnings. Peek returns
	// the first n bytes of the file, or all that there are. The spec is from the kind's Open.
	Read func(spec Spec, name string, peek func(n int64) []byte) (_ State, size int64, warnings []error, _ error)
}

// Param returns the parameter with a name, or nil.
func (k *Kind) Param(name option.Name) *Param { return findParam(k.Params, name) }

func findParam(params []*Param, name option.Name) *Param {
	if i := slices.IndexFunc(params, func(p *Param) bool { return p.Name == name }); i >= 0 {
		return params[i]
	}
	return nil
}

// MergeParams returns the parameters that can be given when the summary is loaded.
func (k *Kind) MergeParams() []*Param {
	if k.Open != nil {
		return k.OpenParams
	}
	return slices.DeleteFunc(slices.Clone(k.Params), func(p *Param) bool { return !p.Asks })
}

// FieldParams returns the parameters whose values are the columns of a batch, in their order.
func (k *Kind) FieldParams() []*Param {
	return slices.DeleteFunc(slices.Clone(k.Params), func(p *Param) bool { return !p.NamesFields() || p.Name == option.Weight })
}

// Find returns the kind that has a command or a table function of that name, or nil.
func Find(kinds []*Kind, name string) *Kind {
	if i := slices.IndexFunc(kinds, func(k *Kind) bool { return name != "" && (k.Name == name || k.Alias == name) }); i >= 0 {
		return kinds[i]
	}
	return nil
}

// BasketsOf returns how records become baskets, for a kind that takes those.
func BasketsOf(a Args) basket.Spec {
	return basket.Spec{Key: a[option.Key], Basket: a[option.Basket], Item: a.Text(option.Item), Separator: basket.ParseSeparator(a.Text(option.ItemSeparator))}
}
