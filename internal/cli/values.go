package cli

import (
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/engine"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/report"
)

// A value is a flag that is checked as it is read.
type value struct {
	kind string
	set  func(text string) error
}

func (v value) Set(text string) error { return v.set(text) }
func (v value) Type() string          { return v.kind }
func (value) String() string          { return "" }

// A flagSet adds flags to a command.
type flagSet struct{ cmd *cobra.Command }

func flagsOf(cmd *cobra.Command) flagSet {
	cmd.Flags().SortFlags = false
	return flagSet{cmd}
}

// add takes a name such as "key" or "k,key".
func (f flagSet) add(name, kind, usage string, set func(string) error) {
	short, long, both := strings.Cut(name, ",")
	if !both {
		short, long = "", name
	}
	f.cmd.Flags().VarP(value{kind, set}, long, short, usage)
	if kind != "FILE" {
		_ = f.cmd.RegisterFlagCompletionFunc(long, func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
			return choices[long], cobra.ShellCompDirectiveNoFileComp
		}) // it fails only for a flag that is missing or has one already
	}
}

func (f flagSet) toggle(name, usage string, target *bool) {
	f.cmd.Flags().BoolVar(target, name, false, usage)
}

func (f flagSet) text(name, kind, usage string, target *string) {
	f.add(name, kind, usage, func(text string) error {
		if *target = text; text == "" {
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

// choose adds a flag whose values are listed in choices.
func (f flagSet) choose(name, usage string, set func(string)) {
	long := name[strings.IndexByte(name, ',')+1:]
	f.add(name, "NAME", usage+": "+strings.Join(choices[long], ", "), func(text string) error {
		if !slices.Contains(choices[long], strings.ToLower(text)) {
			return errors.New("there is no such choice" + misuse.Suggest(text, "choices", choices[long]))
		}
		set(strings.ToLower(text))
		return nil
	})
}

func (f flagSet) choice(name, usage string, target *string) {
	f.choose(name, usage, func(text string) { *target = text })
}

func (f flagSet) integer(name, usage string, least, most int, target *int) {
	f.add(name, "N", usage, func(text string) (err error) {
		if *target, err = strconv.Atoi(text); err != nil || *target < least || *target > most {
			return fmt.Errorf("give a whole number from %d to %d", least, most)
		}
		return nil
	})
}

// share adds a flag for a share above 0. Hint says what else a number of 1 or more may have meant.
func (f flagSet) share(name, usage string, target *decimal.Exact, hint func(text string) string) {
	f.add(name, "SHARE", usage, func(text string) error {
		share, err := decimal.ParseExact(text)
		order := share.Rat().Cmp(big.NewRat(1, 1))
		switch {
		case err != nil:
			return errors.New("give a share, such as 0.1% or 0.001")
		case share.Rat().Sign() == 0:
			return errors.New("give a share above 0" + hint("0"))
		case share.Percent() && order > 0:
			return errors.New("a share cannot be over 100%")
		case !share.Percent() && share.Rat().Cmp(big.NewRat(100, 1)) > 0:
			return errors.New("give a share, such as 0.1% or 0.001" + hint(text))
		case !share.Percent() && order >= 0:
			return fmt.Errorf("a bare number must be under 1; for a share write %s%%%s", text, hint(text))
		}
		*target = share
		return nil
	})
}

func noHint(string) string { return "" }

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
	if size < 0 || engine.ParseField(list[:size]) == nil {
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
