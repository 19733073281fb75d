// Package option names the settings that a user can give, so that a message can refer to one
// without knowing how it is written. The same setting is a flag on the command line, an argument
// of a table function in SQL, and an option of a stream in the service.
package option

import "strings"

// A Name identifies an option. It is the long name of its flag. Given to [message.Errorf] as an
// argument, it is spelled by whichever front end shows the message.
type Name string

// The options that more than one package refers to. A kind of summary names its own.
const (
	Format     Name = "format"
	Encoding   Name = "encoding"
	Separator  Name = "separator"
	NoHeader   Name = "no-header"
	Comment    Name = "comment"
	Pattern    Name = "pattern"
	Layout     Name = "layout"
	Multiline  Name = "multiline"
	Sheet      Name = "sheet"
	Grep       Name = "grep"
	GrepV      Name = "grep-v"
	Where      Name = "where"
	Decimal    Name = "decimal"
	Precision  Name = "precision"
	Time       Name = "time"
	TimeFormat Name = "time-format"
	Timezone   Name = "timezone"

	Key    Name = "key"
	Weight Name = "weight"
	Basket Name = "basket"
	Item   Name = "item"

	ItemSeparator Name = "item-separator"

	Limit     Name = "limit"
	Support   Name = "support"
	MinCount  Name = "min-count"
	Epsilon   Name = "epsilon"
	Delta     Name = "delta"
	Seed      Name = "seed"
	Algorithm Name = "algorithm"
	Exact     Name = "exact"

	Window    Name = "window"
	Last      Name = "last"
	HalfLife  Name = "half-life"
	Every     Name = "every"
	Follow    Name = "follow"
	State     Name = "state"
	Slack     Name = "slack"
	Heartbeat Name = "heartbeat"

	Memory    Name = "memory"
	Save      Name = "save"
	SplitSize Name = "split-size"
)

// A Setting is an option with a value. An empty Value stands for the option alone.
type Setting struct {
	Name  Name
	Value string
}

// Is returns the option with a value.
func (n Name) Is(value string) Setting { return Setting{n, value} }

// String returns the option as a flag, which is how it is spelled unless a front end says otherwise.
func (n Name) String() string {
	switch n {
	case Key:
		return "-k"
	case Limit:
		return "-n"
	}
	return "--" + string(n)
}

// String returns the setting as a flag with its value. A flag that turns something on has none.
func (s Setting) String() string {
	if s.Value == "" || s.Value == "true" {
		return s.Name.String()
	}
	if s.Name == ItemSeparator && strings.ContainsAny(s.Value, "|;") {
		return s.Name.String() + " '" + s.Value + "'" // a shell would take it for its own
	}
	return s.Name.String() + " " + s.Value
}
