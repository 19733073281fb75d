package record

import (
	"slices"
	"strconv"
	"strings"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/value"
)

// number returns the value of a field that is written as a number.
func number(field string) (n int, ok bool) {
	parsed, err := strconv.ParseUint(strings.TrimSpace(field), 10, 31)
	return int(parsed), err == nil
}

// positions returns where field is among names: the exact matches, or failing
// that those that differ only in case and surrounding spaces.
func positions(field string, names []string) []int {
	var exact, loose []int
	for i, name := range names {
		if name == field {
			exact = append(exact, i)
		} else if strings.EqualFold(strings.TrimSpace(name), strings.TrimSpace(field)) {
			loose = append(loose, i)
		}
	}
	if exact != nil {
		return exact
	} else if loose == nil && len(names) > 1 && len(names[0]) > 1 && names[0][0] == '#' && isName(field) && strings.EqualFold(strings.Trim(names[0], "# "), field) {
		return []int{0} // the header is written as a comment
	}
	return loose
}

// A NoFieldError reports a field that an input does not have.
type NoFieldError struct {
	Field string // as it was asked for
	cause error
}

func (e *NoFieldError) Error() string { return e.cause.Error() }
func (e *NoFieldError) Unwrap() error { return e.cause }

// Spell makes the error a [message.Speller].
func (e *NoFieldError) Spell(s message.Spelling) string { return message.Spell(e.cause, s) }

// noField returns the error for a field that the input does not have.
func noField(field, format string, args ...any) error {
	return &NoFieldError{field, misuse.Errorf(format, args...)}
}

// noSuchField is noField with the usual text, which suggests one of the input's names.
func noSuchField(input, noun, field string, names []string) error {
	return noField(field, "%s has no %s %q%s", input, noun, field, misuse.Suggest(field, noun+"s", names))
}

// A numbered is a field given as awk numbers it, where 0 is the whole record.
type numbered struct{ field, number int }

// typesOf returns the types of the fields wanted, given those of a format's own.
func typesOf(wanted []numbered, own []value.Type) map[int]value.Type {
	types := map[int]value.Type{}
	for _, w := range wanted {
		types[w.field] = own[w.number]
	}
	return types
}

// lineLayout starts the layout of a format with a record on each line and
// named fields. It deals with the fields that are numbers, and calls name for
// the others, which returns the name to show.
func lineLayout(q *query, names []string, name func(field int, text string) (string, error)) (*Layout, error) {
	l := &Layout{framing: byLine{}, Columns: make([]string, len(q.fields))}
	for i, field := range q.fields {
		n, isNumber := number(field)
		if isNumber && (n == 0 || !slices.Contains(names, field)) {
			l.awk, l.Columns[i] = append(l.awk, numbered{i, n}), numberedName(n)
			continue
		}
		var err error
		if l.Columns[i], err = name(i, field); err != nil {
			return nil, err
		}
	}
	return l, nil
}

// openLayout is lineLayout for a format in which a field may first appear in
// any record. Names are those of the sample. It calls want for each field, and
// twice if the sample spells it otherwise than it was asked for.
func openLayout(s *sample, q *query, names []string, want func(field int, name string)) (*Layout, error) {
	unseen := map[int]error{}
	l, err := lineLayout(q, names, func(field int, name string) (string, error) {
		want(field, name)
		if found := positions(name, names); len(found) != 1 {
			unseen[field] = noSuchField(s.name, "field", name, names)
		} else if names[found[0]] != name {
			name = names[found[0]]
			want(field, name)
		}
		return name, nil
	})
	if err == nil {
		l.Unseen = unseen
	}
	return l, err
}

func numberedName(n int) string {
	if n == 0 {
		return "line"
	}
	return strconv.Itoa(n)
}
