package regex

import (
	"fmt"
	"regexp/syntax"
	"slices"
	"unicode"
	"unicode/utf16"
)

// The functions here rewrite syntax trees. They never change a node, since nodes may be shared.

func withSubs(re *syntax.Regexp, subs []*syntax.Regexp) *syntax.Regexp {
	changed := *re
	changed.Sub = subs
	return &changed
}

func mapSubs(re *syntax.Regexp, change func(*syntax.Regexp) *syntax.Regexp) *syntax.Regexp {
	if len(re.Sub) == 0 {
		return re
	}
	subs := make([]*syntax.Regexp, len(re.Sub))
	for i, sub := range re.Sub {
		subs[i] = change(sub)
	}
	return withSubs(re, subs)
}

// counts returns how often a repetition takes its operand. most is -1 if there is no limit.
func counts(re *syntax.Regexp) (least, most int, repeats bool) {
	switch re.Op {
	case syntax.OpStar:
		return 0, -1, true
	case syntax.OpPlus:
		return 1, -1, true
	case syntax.OpQuest:
		return 0, 1, true
	case syntax.OpRepeat:
		return re.Min, re.Max, true
	}
	return 0, 0, false
}

// hasSurrogate reports whether a literal has half of a UTF-16 pair. No text contains one, but
// package regexp takes it for U+FFFD in some places, so such patterns are left to it.
func hasSurrogate(re *syntax.Regexp) bool {
	single := re.Op == syntax.OpLiteral || re.Op == syntax.OpCharClass && len(re.Rune) == 2 && re.Rune[0] == re.Rune[1]
	return single && slices.ContainsFunc(re.Rune, utf16.IsSurrogate) || slices.ContainsFunc(re.Sub, hasSurrogate)
}

type edge bool

const atStart, atEnd edge = true, false

// trim drops from one edge of a pattern what has no bearing on whether a text has a match.
// Trimmed at both, `.*Safari/\d+` is `Safari/\d`, which is a literal.
func trim(re *syntax.Regexp, at edge) *syntax.Regexp {
	switch least, _, repeats := counts(re); {
	case repeats && least == 0:
		return &syntax.Regexp{Op: syntax.OpEmptyMatch}
	case repeats && least == 1, re.Op == syntax.OpCapture:
		return trim(re.Sub[0], at)
	case repeats:
		return &syntax.Regexp{Op: syntax.OpRepeat, Min: least, Max: least, Sub: re.Sub}
	case re.Op == syntax.OpAlternate:
		return mapSubs(re, func(sub *syntax.Regexp) *syntax.Regexp { return trim(sub, at) })
	case re.Op != syntax.OpConcat:
		return re
	}
	for subs := slices.Clone(re.Sub); len(subs) > 0; {
		outer, others := len(subs)-1, subs[:len(subs)-1]
		if at == atStart {
			outer, others = 0, subs[1:]
		}
		if subs[outer] = trim(subs[outer], at); subs[outer].Op != syntax.OpEmptyMatch {
			return withSubs(re, subs)
		}
		subs = others
	}
	return &syntax.Regexp{Op: syntax.OpEmptyMatch}
}

// An order says whether alternatives must keep their priority, on which only the place of a match depends.
type order bool

const sameOrder, anyOrder order = true, false

// factor turns each alternation into a trie, so that a thousand words have only as many ways to start as there
// are letters. The parser does that only for neighbours.
func factor(re *syntax.Regexp, o order) *syntax.Regexp {
	if re.Op != syntax.OpAlternate {
		return mapSubs(re, func(sub *syntax.Regexp) *syntax.Regexp { return factor(sub, o) })
	}
	return trie([][]*syntax.Regexp{{re}}, o)
}

// appendParts appends the nodes of which re is the concatenation, with a node for each character of a literal.
func appendParts(parts []*syntax.Regexp, re *syntax.Regexp) []*syntax.Regexp {
	switch re.Op {
	case syntax.OpLiteral:
		for i := range re.Rune {
			parts = append(parts, &syntax.Regexp{Op: re.Op, Flags: re.Flags, Rune: re.Rune[i : i+1]})
		}
	case syntax.OpConcat:
		for _, sub := range re.Sub {
			parts = appendParts(parts, sub)
		}
	case syntax.OpEmptyMatch:
	default:
		parts = append(parts, re)
	}
	return parts
}

// appendBranch appends a list of parts, or the branches of the alternation that it consists of.
func appendBranch(branches [][]*syntax.Regexp, parts []*syntax.Regexp) [][]*syntax.Regexp {
	if len(parts) != 1 || parts[0].Op != syntax.OpAlternate {
		return append(branches, parts)
	}
	for _, sub := range parts[0].Sub {
		branches = appendBranch(branches, appendParts(nil, sub))
	}
	return branches
}

// A head identifies the first part of a branch.
type head struct {
	op    syntax.Op
	fold  bool
	r     rune
	class string
}

func headOf(parts []*syntax.Regexp) (h head, shareable bool) {
	if len(parts) == 0 || len(parts[0].Sub) > 0 {
		return h, false
	}
	switch re := parts[0]; re.Op {
	case syntax.OpCharClass:
		return head{op: re.Op, class: fmt.Sprint(re.Rune)}, true
	case syntax.OpLiteral:
		return head{op: re.Op, fold: re.Flags&syntax.FoldCase != 0, r: literalRanges(re.Rune[0], re.Flags)[0]}, true
	default:
		return head{op: re.Op}, true
	}
}

// trie returns the alternation of some lists of parts.
func trie(lists [][]*syntax.Regexp, o order) *syntax.Regexp {
	var branches [][]*syntax.Regexp
	for _, parts := range lists {
		branches = appendBranch(branches, parts)
	}
	var groups [][][]*syntax.Regexp
	var previous head
	places := map[head]int{}
	for _, parts := range branches {
		h, shareable := headOf(parts)
		// A branch may move ahead of others only if it cannot match where they do, as with different letters.
		if o == sameOrder && (h.op != syntax.OpLiteral || h.op != previous.op || h.fold != previous.fold) {
			clear(places)
		}
		previous = h
		if place, found := places[h]; found && shareable {
			groups[place] = append(groups[place], parts)
		} else {
			places[h], groups = len(groups), append(groups, [][]*syntax.Regexp{parts})
		}
	}
	all := &syntax.Regexp{Op: syntax.OpAlternate}
	for _, group := range groups {
		branch := &syntax.Regexp{Op: syntax.OpConcat, Sub: group[0]}
		if len(group) == 1 {
			all.Sub = append(all.Sub, factor(branch, o))
			continue
		}
		first := group[0][0]
		for i := range group {
			group[i] = group[i][1:]
		}
		all.Sub = append(all.Sub, withSubs(branch, []*syntax.Regexp{first, trie(group, o)}))
	}
	if len(all.Sub) == 1 {
		return all.Sub[0]
	}
	return all
}

// literalRanges returns the characters that one character of a literal matches, as sorted pairs of first and last.
func literalRanges(r rune, flags syntax.Flags) []rune {
	ranges := []rune{r, r}
	if flags&syntax.FoldCase != 0 {
		for other := unicode.SimpleFold(r); other != r; other = unicode.SimpleFold(other) {
			ranges = append(ranges, other, other)
		}
		slices.Sort(ranges)
	}
	return ranges
}

// characterRanges returns the characters that re matches, if it always matches just one.
func characterRanges(re *syntax.Regexp) (ranges []rune, single bool) {
	switch {
	case re.Op == syntax.OpCharClass:
		return re.Rune, true
	case re.Op == syntax.OpAnyChar:
		return []rune{0, unicode.MaxRune}, true
	case re.Op == syntax.OpAnyCharNotNL:
		return []rune{0, '\n' - 1, '\n' + 1, unicode.MaxRune}, true
	case re.Op == syntax.OpLiteral && len(re.Rune) == 1:
		return literalRanges(re.Rune[0], re.Flags), true
	}
	return nil, false
}

func inRanges(ranges []rune, r rune) bool {
	i, found := slices.BinarySearch(ranges, r)
	return found || i%2 == 1
}
