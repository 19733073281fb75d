package cli

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/summary"
)

// A flagValue is a flag that is checked as it is read.
type flagValue struct {
	kind string
	set  func(text string) error
}

func (v flagValue) Set(text string) error { return v.set(text) }
func (v flagValue) Type() string          { return v.kind }
func (flagValue) String() string          { return "" }

// A flagSet adds flags to a command.
type flagSet struct{ cmd *cobra.Command }

func flagsOf(cmd *cobra.Command) flagSet {
	cmd.Flags().SortFlags = false
	return flagSet{cmd}
}

// add takes a name such as "key" or "k,key".
func (f flagSet) add(name, kind, usage string, set func(string) error) {
	f.addChoosing(name, kind, usage, nil, set)
}

// addChoosing is add for a flag whose value a shell can complete from a list.
func (f flagSet) addChoosing(name, kind, usage string, values []string, set func(string) error) {
	short, long, both := strings.Cut(name, ",")
	if !both {
		short, long = "", name
	}
	f.cmd.Flags().VarP(flagValue{kind, set}, long, short, usage)
	if kind != "FILE" {
		_ = f.cmd.RegisterFlagCompletionFunc(long, func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
			return values, cobra.ShellCompDirectiveNoFileComp
		}) // it fails only for a flag that is missing or has one already
	}
}

func (f flagSet) toggle(name, usage string, target *bool) {
	f.cmd.Flags().BoolVar(target, name, false, usage)
}

func (f flagSet) text(name, kind, usage string, target *string) {
	f.add(name, kind, usage, func(text string) error {
		*target = text
		if text == "" {
			return errors.New("it needs a value")
		}
		return nil
	})
}

func (f flagSet) fields(name, usage string, target *[]string) {
	f.add(name, "A,B", usage, func(text string) error {
		fields, err := splitFields(text)
		*target = append(*target, fields...)
		return err
	})
}

// choice adds a flag whose values are listed in choices.
func (f flagSet) choice(name, usage string, target *string) {
	p := summary.Param{Type: summary.Choice, Choices: choices[name[strings.IndexByte(name, ',')+1:]]}
	f.addChoosing(name, "NAME", usage+": "+strings.Join(p.Choices, ", "), p.Choices, func(text string) (err error) {
		*target, err = p.Check(text)
		return err
	})
}

func (f flagSet) integer(name, usage string, least, most int, target *int) {
	f.add(name, "N", usage, func(text string) (err error) {
		if *target, err = strconv.Atoi(text); err != nil || *target < least || *target > most {
			return fmt.Errorf("give a whole number from %d to %d", least, most)
		}
		return nil
	})
}

// parseSize reads a size such as 64MB. Its units are powers of 1024.
func parseSize(text string) (int64, error) {
	number := strings.TrimSuffix(strings.TrimSuffix(strings.ToUpper(text), "B"), "I")
	unit := int64(1)
	if i := strings.IndexAny(number, "KMGT"); i >= 0 && i == len(number)-1 {
		number, unit = number[:i], 1<<(10*(1+strings.IndexByte("KMGT", number[i])))
	}
	size, err := decimal.ParseExact(number)
	if err != nil || size.Percent() || size.Ceil(unit) > 1<<50 {
		return 0, errors.New("give a size, such as 64MB or 2GB")
	}
	return size.Ceil(unit), nil
}

// splitFields reads a list such as a,b or "Name, first",b or substr(a,1,3),b.
func splitFields(text string) ([]string, error) {
	var fields []string
	for rest, more := text, true; more; {
		var field string
		if size := expressionSize(rest); size > 0 {
			field = strings.TrimSpace(rest[:size])
			rest, more = strings.CutPrefix(rest[size:], ",")
		} else if quoted, after, closed := strings.Cut(strings.TrimPrefix(rest, `"`), `"`); strings.HasPrefix(rest, `"`) && closed {
			field = quoted
			_, rest, more = strings.Cut(after, ",")
		} else {
			field, rest, more = strings.Cut(rest, ",")
			field = strings.TrimSpace(field)
		}
		if field == "" {
			return nil, errors.New("a field has no name")
		}
		fields = append(fields, field)
	}
	return fields, nil
}

// expressionSize returns the length of the expression that a list starts with, or 0.
func expressionSize(list string) int {
	depth, quote := 0, rune(0)
	size := strings.IndexFunc(list+",", func(r rune) bool {
		switch {
		case r == quote:
			quote = 0
		case quote != 0:
		case r == '\'' || r == '"':
			quote = r
		case r == '(':
			depth++
		case r == ')':
			depth--
		}
		return r == ',' && depth == 0 && quote == 0
	})
	if size < 0 || input.ParseField(list[:size]) == nil {
		return 0
	}
	return size
}

func sizeAtLeast(text string, least int64) (int64, error) {
	size, err := parseSize(text)
	if err == nil && size < least {
		return 0, fmt.Errorf("give at least %s, with its unit", report.Size(least))
	}
	return size, err
}
