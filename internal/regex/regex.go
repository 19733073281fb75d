// Package regex matches Go's regular expressions, with the syntax, errors and results of package
// regexp, but many times faster. Time is linear in the length of the text.
//
// Whether a text matches is decided by a vector search for literals that every match must contain
// (prefilter.go), and then by a DFA that is built as it is needed (dfa.go). Where the match and its groups
// lie is found by a machine that takes a whole run of characters in one step (backtrack.go), helped if need
// be by a DFA that reads backwards (starts.go). The DFA and the backtracker have budgets, and hand
// the text to package regexp when those are spent.
//
// A Regexp is safe for concurrent use. A Matcher belongs to one goroutine, and each of its DFAs holds
// a few kilobytes for most patterns and about cacheSize at most.
package regex

import (
	"regexp"
	"regexp/syntax"
	"slices"
	"sync"
)

// A Regexp is one or more compiled patterns.
type Regexp struct {
	std []*regexp.Regexp

	// These are built on first use, so that compiling costs no more than it does in package regexp.
	searchOnce, programOnce, reverseOnce sync.Once
	search                               *search
	program                              *program
	reverse                              *nfa

	matchers sync.Pool
}

// A search is what it takes to tell whether a text matches.
type search struct {
	prefilter *prefilter // nil if no literals are worth looking for
	nfa       *nfa       // nil if the patterns are left to package regexp
}

// Compile parses a pattern as regexp.Compile does.
func Compile(pattern string) (*Regexp, error) { return compile([]string{pattern}) }

func compile(patterns []string) (*Regexp, error) {
	re := &Regexp{std: make([]*regexp.Regexp, len(patterns))}
	for i, pattern := range patterns {
		std, err := regexp.Compile(pattern)
		if err != nil {
			return nil, err
		}
		re.std[i] = std
	}
	return re, nil
}

// Groups returns the name of each group, or "" if it has none. Group 0 is the whole match.
func (re *Regexp) Groups() []string { return re.std[0].SubexpNames() }

// Match reports whether text has a match. A Matcher does the same with less overhead.
func (re *Regexp) Match(text []byte) bool {
	m, ok := re.matchers.Get().(*Matcher)
	if !ok {
		m = re.Matcher()
	}
	matched := m.Match(text)
	re.matchers.Put(m)
	return matched
}

func (re *Regexp) matchStd(text []byte) bool {
	return slices.ContainsFunc(re.std, func(std *regexp.Regexp) bool { return std.Match(text) })
}

func parse(std *regexp.Regexp) *syntax.Regexp {
	tree, _ := syntax.Parse(std.String(), syntax.Perl) // it has been compiled, so it is valid
	return tree
}

func (re *Regexp) buildSearch() {
	tree := &syntax.Regexp{Op: syntax.OpAlternate}
	for _, std := range re.std {
		tree.Sub = append(tree.Sub, trim(trim(parse(std), atStart), atEnd))
	}
	re.search = &search{}
	if hasSurrogate(tree) {
		return
	}
	re.search.nfa = newNFA(factor(tree, anyOrder), false)
	re.search.prefilter = newPrefilter(tree, re.search.nfa.anchored)
}

func (re *Regexp) buildReverse() {
	re.reverse = newNFA(factor(reversed(parse(re.std[0])), anyOrder), true)
}

func (re *Regexp) buildProgram() {
	if tree := parse(re.std[0]); !hasSurrogate(tree) {
		re.program = newProgram(factor(tree, sameOrder))
	}
}
