package basket

import (
	"bytes"
	"maps"
	"slices"
	"strings"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
)

// joinedItems notices, from a sample, items that look like several joined by a separator that was not given.
type joinedItems struct {
	items map[string]bool
	seen  int // values

	judged    int // how many items there were when the next two were set
	separator string
	example   string
}

const (
	// All of the first values are sampled, and after those the first of each batch.
	firstValues   = 1 << 10
	sampledItems  = 4 << 10
	longestSample = 512
)

// sample takes the values of a batch, and the separator that splits them, if any does.
func (j *joinedItems) sample(values [][]byte, separator []byte) {
	if j.items == nil {
		j.items = map[string]bool{}
	}
	for _, value := range values[:min(len(values), max(1, firstValues-j.seen))] {
		if len(j.items) >= sampledItems || len(value) > longestSample || bytes.HasPrefix(bytes.TrimSpace(value), []byte{'['}) {
			continue
		}
		parts := [][]byte{value}
		if separator != nil {
			parts = bytes.Split(value, separator)
		}
		for _, item := range trimItems(parts) {
			j.items[string(item)] = true
		}
	}
	j.seen += len(values)
}

func (j *joinedItems) notes(b *Spec) []error {
	if j.judged != len(j.items) {
		j.judged = len(j.items)
		j.separator, j.example = j.judge(b.Item != "")
	}
	if j.separator == "" {
		return nil
	}
	return []error{message.Errorf("%.60q is counted as one item; if it is several, give %s", j.example, option.ItemSeparator.Is(j.separator))}
}

// judge returns the separator that the items seem to have, and one that has it. If sure is false
// the values were not said to be items, and only a pipe is likely to split them.
func (j *joinedItems) judge(sure bool) (separator, example string) {
	// The first are rare within a name. The others are not, so the parts must also occur apart.
	const rare, common = 4, 5
	candidates := [rare + common]string{"|", ";", "\t", "\n", ",", "/", "+", ":", " "}
	items := slices.Sorted(maps.Keys(j.items))
	for i, candidate := range candidates {
		joined := slices.DeleteFunc(slices.Clone(items), func(item string) bool { return len(split(item, candidate)) < 2 })
		recurring := j.recurring(joined, candidate)
		switch {
		case len(recurring) > 0 && (i < rare || 2*len(recurring) > len(joined) && 5*len(joined) >= len(items)):
			return strings.NewReplacer("\t", "tab", "\n", "newline", " ", "space").Replace(candidate), recurring[0]
		case len(joined) > 0 && i < rare && 10*len(joined) >= len(items):
			return strings.NewReplacer("\t", "tab", "\n", "newline").Replace(candidate), joined[0]
		case !sure:
			return "", ""
		}
	}
	return "", ""
}

// recurring returns the items whose parts all occur alone, or both first and later among the parts of some items.
func (j *joinedItems) recurring(joined []string, separator string) []string {
	first, later := map[string]bool{}, map[string]bool{}
	for _, item := range joined {
		parts := split(item, separator)
		first[parts[0]] = true
		for _, part := range parts[1:] {
			later[part] = true
		}
	}
	return slices.DeleteFunc(slices.Clone(joined), func(item string) bool {
		return slices.ContainsFunc(split(item, separator), func(part string) bool { return !j.items[part] && (!first[part] || !later[part]) })
	})
}

// split returns the parts of an item that are not blank.
func split(item, separator string) (parts []string) {
	for part := range strings.SplitSeq(item, separator) {
		if part = strings.TrimSpace(part); part != "" {
			parts = append(parts, part)
		}
	}
	return parts
}
