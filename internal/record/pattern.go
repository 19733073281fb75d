package record

import (
	"slices"

	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/regex"
	"github.com/weirstream/weir/internal/scan"
)

func patternNames(_ *sample, q *query) (names []string) {
	if re, err := regex.Shared(q.Pattern); err == nil {
		for _, name := range re.Groups() {
			if name != "" && !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	return names
}

// planPattern reads lines through a regular expression whose named groups are the fields.
func planPattern(_ *sample, q *query) (*Layout, error) {
	re, err := regex.Shared(q.Pattern)
	if err != nil {
		return nil, misuse.Errorf("%s: %w", option.Pattern, err)
	}
	groups, names := re.Groups(), patternNames(nil, q)
	if len(names) == 0 {
		return nil, misuse.Errorf(`%s has no named group; write one as (?P<name>\S+)`, option.Pattern)
	}
	var wanted []numbered
	l, err := lineLayout(q, names, func(field int, name string) (string, error) {
		found := positions(name, groups)
		if found == nil {
			return "", noSuchField("the pattern", "group", name, names)
		}
		for _, group := range found { // alternatives may share a name
			wanted = append(wanted, numbered{field, group})
		}
		return groups[found[0]], nil
	})
	if err != nil {
		return nil, err
	}
	l.isRecord, l.marks, l.newDecoder = re.Match, scan.Of('\n'), func() decoder { return patternDecoder(re.Matcher(), wanted) }
	return l, nil
}

// patternDecoder does not use byLines, whose calls for each line would be much of the time of a simple pattern.
func patternDecoder(m *regex.Matcher, wanted []numbered) decoder {
	return func(data []byte, marks []uint32, b *Batch) {
		for _, column := range b.fields {
			clear(column[b.Len:min(len(column), b.Len+len(marks))])
		}
		next := 0
		for _, mark := range marks {
			start, line := next, trimReturn(data[next:mark])
			next = int(mark) + 1
			if blank(line) {
				continue
			}
			match := m.Find(line)
			if match == nil {
				b.fault(start, Malformed, "it does not match the pattern")
				continue
			}
			for _, w := range wanted {
				if from, to := match[2*w.number], match[2*w.number+1]; from >= 0 {
					b.fields[w.field][b.Len] = line[from:to]
				}
			}
			b.accept(start, start+len(line))
		}
	}
}
