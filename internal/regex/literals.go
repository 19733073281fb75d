package regex

import (
	"regexp/syntax"
	"slices"
	"strings"
	"unicode/utf8"
)

// A literal is a string with a set of bytes at each place, so `(?i)get /\d` is one.
type literal struct {
	sets  []byteSet
	exact bool // a text that has it has a match
	cut   bool // what follows it in the pattern is not known, so it cannot grow
}

const (
	mostLiterals   = 48
	longestLiteral = 32
	unbounded      = 1 << 20 // as a number of bytes; anything longer counts as having no bound
)

// A requirement is some literals of which every match contains one, unless it has a variant.
type requirement struct {
	literals []literal
	lead     int // the most bytes of a match that can come before its literal
}

// An extractor finds the literals of a pattern.
type extractor struct {
	// variants has the few characters that are longer than the others in their class, such as the Kelvin sign
	// in (?i)k. They are searched for by themselves, since literals with and without each would be too many.
	variants []rune
}

// best returns the requirement that should be quickest to search for and to confirm.
func (x *extractor) best(re *syntax.Regexp) requirement {
	parts := appendParts(nil, re)
	best := x.prefixes(parts)
	if len(parts) == 1 && parts[0].Op == syntax.OpAlternate {
		var all requirement
		for _, sub := range parts[0].Sub {
			r := x.best(sub)
			all.literals, all.lead = append(all.literals, r.literals...), max(all.lead, r.lead)
			if len(all.literals) > mostLiterals {
				return best
			}
		}
		return cheaper(best, all)
	}
	const furthest = 256 // keeps the time for a huge pattern in bounds
	lead := 0
	for i, part := range parts[:min(len(parts), furthest)] {
		if i > 0 {
			best = cheaper(best, x.prefixes(parts[i:]).after(lead))
		}
		if least, _, repeats := counts(part); repeats && least > 0 || part.Op == syntax.OpCapture {
			best = cheaper(best, x.best(part.Sub[0]).after(lead))
		} else if part.Op == syntax.OpAlternate {
			best = cheaper(best, x.best(part).after(lead))
		}
		lead = min(lead+longest(part), unbounded)
	}
	return best
}

// after returns the requirement of a pattern, given that of a part of it that starts up to lead bytes in.
func (r requirement) after(lead int) requirement {
	for i := range r.literals {
		r.literals[i].exact = false
	}
	r.lead = min(r.lead+lead, unbounded)
	return r
}

// prefixes returns the literals with which a concatenation starts.
func (x *extractor) prefixes(parts []*syntax.Regexp) requirement {
	return requirement{literals: x.extend([]literal{{exact: true}}, &syntax.Regexp{Op: syntax.OpConcat, Sub: parts})}
}

// extend returns the literals with what re matches added to each, as far as it can be.
func (x *extractor) extend(literals []literal, re *syntax.Regexp) []literal {
	if !slices.ContainsFunc(literals, func(l literal) bool { return !l.cut }) {
		return literals
	}
	if ranges, single := characterRanges(re); single {
		sets, exact := x.spell(ranges)
		return change(literals, func(l *literal) {
			l.cut = sets == nil || len(l.sets) >= longestLiteral
			l.sets, l.exact = append(slices.Clip(l.sets), sets...), l.exact && exact && !l.cut
		})
	}
	switch least, most, repeats := counts(re); {
	case repeats && least == 0 && most == 1:
		return x.branch(literals, []*syntax.Regexp{re.Sub[0], {Op: syntax.OpEmptyMatch}})
	case repeats:
		for range min(least, longestLiteral) {
			literals = x.extend(literals, re.Sub[0])
		}
		if most != least || least > longestLiteral {
			return change(literals, cut)
		}
		return literals
	case re.Op == syntax.OpAlternate:
		return x.branch(literals, re.Sub)
	case re.Op == syntax.OpLiteral:
		return x.extend(literals, &syntax.Regexp{Op: syntax.OpConcat, Sub: appendParts(nil, re)})
	case re.Op == syntax.OpConcat, re.Op == syntax.OpCapture, re.Op == syntax.OpEmptyMatch:
		for _, sub := range re.Sub {
			literals = x.extend(literals, sub)
		}
		return literals
	}
	return change(literals, func(l *literal) { l.exact = false }) // an assertion, such as \b
}

func (x *extractor) branch(literals []literal, branches []*syntax.Regexp) []literal {
	var all, open []literal
	for _, l := range literals {
		if l.cut {
			all = append(all, l)
		} else {
			open = append(open, l)
		}
	}
	for _, re := range branches {
		if all = append(all, x.extend(open, re)...); len(all) > mostLiterals {
			return change(literals, cut)
		}
	}
	return all
}

func cut(l *literal) { l.cut, l.exact = true, false }

// change returns a copy of the literals in which f has changed those that can grow.
func change(literals []literal, f func(*literal)) []literal {
	literals = slices.Clone(literals)
	for i := range literals {
		if !literals[i].cut {
			f(&literals[i])
		}
	}
	return literals
}

// spell returns the bytes that each place of a character can hold, or nil if the class is too mixed for that.
// They are exact if they make no other characters.
func (x *extractor) spell(ranges []rune) (sets []byteSet, exact bool) {
	const mostMembers, mostVariants = 256, 4
	var members, variants []rune
	for i := 0; i < len(ranges); i += 2 {
		for r := ranges[i]; r <= ranges[i+1]; r++ {
			switch {
			case r == utf8.RuneError || !utf8.ValidRune(r) || len(members) == mostMembers || len(variants) == mostVariants:
				return nil, false
			case utf8.RuneLen(r) == utf8.RuneLen(ranges[0]):
				members = append(members, r)
			default:
				variants = append(variants, r)
			}
		}
	}
	x.variants = append(x.variants, variants...)
	sets, combinations := setsOf(members), 1
	for _, set := range sets {
		combinations *= set.size()
	}
	return sets, combinations == len(members)
}

// setsOf returns the bytes at each place of some characters of one length.
func setsOf(characters []rune) (sets []byteSet) {
	for _, r := range characters {
		for i, c := range []byte(string(r)) {
			if i == len(sets) {
				sets = append(sets, byteSet{})
			}
			sets[i].add(c)
		}
	}
	return sets
}

// variantLiterals returns a literal for the variants of each length.
func (x *extractor) variantLiterals() (literals []literal) {
	var byLength [utf8.UTFMax + 1][]rune
	for _, r := range x.variants {
		byLength[utf8.RuneLen(r)] = append(byLength[utf8.RuneLen(r)], r)
	}
	for _, characters := range byLength {
		if characters != nil {
			literals = append(literals, literal{sets: setsOf(characters)})
		}
	}
	return literals
}

// longest returns the most bytes that re can match.
func longest(re *syntax.Regexp) (size int) {
	if ranges, single := characterRanges(re); single {
		if len(ranges) > 0 && ranges[len(ranges)-1] < utf8.RuneSelf {
			return 1
		}
		return utf8.UTFMax
	}
	switch _, most, repeats := counts(re); {
	case repeats && most < 0:
		return unbounded
	case repeats:
		return min(most*longest(re.Sub[0]), unbounded)
	case re.Op == syntax.OpLiteral:
		return longest(&syntax.Regexp{Op: syntax.OpConcat, Sub: appendParts(nil, re)})
	}
	for _, sub := range re.Sub {
		if re.Op == syntax.OpAlternate {
			size = max(size, longest(sub))
		} else {
			size = min(size+longest(sub), unbounded)
		}
	}
	return size
}

func cheaper(a, b requirement) requirement {
	if b.cost() < a.cost() {
		return b
	}
	return a
}

// cost is a guess at the work for each byte of text, where running the DFA over it would be about 1.
func (r requirement) cost() (total float64) {
	for _, l := range r.literals {
		// A user searches for what is there, so no literal is as rare as its bytes suggest.
		chance := 1.0
		for i := range l.sets {
			chance *= frequency(&l.sets[i])
		}
		chance += 1e-4 / float64(1+len(l.sets))
		switch {
		case l.exact:
			total += 4 * chance
		case r.lead < unbounded:
			total += 30 * chance
		default:
			total += 60 * chance
		}
	}
	return total
}

// frequency is a rough guess at the share of a log's bytes that are in a set.
func frequency(set *byteSet) (share float64) {
	for c := range set.all() {
		switch {
		case c == ' ' || c >= 0xC0: // text in another script has a few lead bytes very often
			share += 0.1
		case strings.IndexByte(`012aeinorst"./`, c) >= 0:
			share += 0.04
		case 'a' <= c && c <= 'z' || '0' <= c && c <= '9' || c >= utf8.RuneSelf || strings.IndexByte(",-:=_", c) >= 0:
			share += 0.015
		default:
			share += 0.004
		}
	}
	return min(share, 1)
}
