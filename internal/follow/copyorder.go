package follow

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
)

// cutNumbers splits a name into its numbers and its scheme, which is the name with a # for each.
// The scheme of app.log.12 is app.log.#.
func cutNumbers(name string) (scheme string, numbers []uint64) {
	for {
		start := strings.IndexAny(name, "0123456789")
		if start < 0 {
			return scheme + name, numbers
		}
		rest := strings.TrimLeft(name[start:], "0123456789")
		n, _ := strconv.ParseUint(name[start:len(name)-len(rest)], 10, 64) // one that is too long gives the greatest
		scheme, numbers, name = scheme+name[:start]+"#", append(numbers, n), rest
	}
}

// sortByName puts copies in the order in which they were made, as their names give it. Those of different schemes are kept apart.
func sortByName(copies []rotatedCopy) {
	slices.SortStableFunc(copies, func(x, y rotatedCopy) int {
		return cmp.Or(cmp.Compare(x.scheme, y.scheme), slices.Compare(x.numbers, y.numbers))
	})
	for len(copies) > 0 {
		n := 1
		for n < len(copies) && copies[n].scheme == copies[0].scheme {
			n++
		}
		if countsBack(copies[:n]) {
			slices.Reverse(copies[:n])
		}
		copies = copies[n:]
	}
}

// countsBack reports whether the copies of one scheme get older as their numbers rise. That is so with
// logrotate, but not with dates, nor with Log4j 2. The times at which they were modified tell which.
func countsBack(copies []rotatedCopy) bool {
	const leastDate = 10101 // as in 010101
	if numbers := copies[0].numbers; len(numbers) != 1 || numbers[0] >= leastDate {
		return false
	}
	rising := 0
	for i, c := range copies[1:] {
		switch before := copies[i]; {
		case c.packed == before.packed:
			rising += c.Modified().Compare(before.Modified())
		case c.packed: // compression comes with age, and may change the time
			rising--
		default:
			rising++
		}
	}
	return rising <= 0
}
