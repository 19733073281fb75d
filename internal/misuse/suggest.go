package misuse

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// Suggest returns the end of a message about a name that is not among names:
// the nearest one, if any is near, and the list.
func Suggest(name, label string, names []string) string {
	const most = 40
	if len(names) == 0 {
		return ""
	}
	hint := ""
	if near := Nearest(name, names); near != "" {
		hint = fmt.Sprintf("; did you mean %q?", near)
	}
	var shown []string
	for _, candidate := range names {
		if len(candidate) > 60 || candidate == "" || strings.ContainsFunc(candidate, func(r rune) bool { return !unicode.IsPrint(r) || r == ',' }) {
			candidate = fmt.Sprintf("%.60q", candidate)
		}
		shown = append(shown, candidate)
	}
	if len(shown) > most {
		shown = append(shown[:most], fmt.Sprintf("and %d more", len(shown)-most))
	}
	return fmt.Sprintf("%s (%s: %s)", hint, label, strings.Join(shown, ", "))
}

// Nearest returns the one of names that name is likely a slip for, or "".
func Nearest(name string, names []string) (near string) {
	nearest := min(len(name)/3+2, len(name))
	for _, candidate := range names {
		if d := distance(strings.ToLower(name), strings.ToLower(candidate)); d < nearest {
			near, nearest = candidate, d
		}
	}
	return near
}

// distance is the number of bytes to insert, delete, replace or swap to turn a into b.
func distance(a, b string) int {
	if len(a) > 100 || len(b) > 100 {
		return len(a) + len(b)
	}
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	var above, twoAbove []int
	for i := range len(a) {
		above, twoAbove = slices.Clone(row), above
		row[0] = i + 1
		for j := range len(b) {
			replace := above[j]
			if a[i] != b[j] {
				replace++
			}
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				replace = min(replace, twoAbove[j-1]+1)
			}
			row[j+1] = min(replace, above[j+1]+1, row[j]+1)
		}
	}
	return row[len(b)]
}
