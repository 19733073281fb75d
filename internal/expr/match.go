package expr

import (
	"slices"
	"unicode/utf8"

	"github.com/weirstream/weir/internal/regex"
	"github.com/weirstream/weir/internal/value"
)

// matchKernel returns a kernel that tests a whole batch against constant patterns, or nil if e is not such a test.
// In an OR, neighbouring tests of one text become a single search.
func (m *machine) matchKernel(out *value.Vector, e *Expr) kernel {
	if p := constantLike(e); p != nil && e.Op == "like" && len(p.pieces) <= 2 { // there is nothing to search for
		return matchBatch(out, m.compile(e.Args[0]), func(texts [][]byte, results []bool) {
			for i, text := range texts {
				results[i] = p.matches(text)
			}
		})
	} else if e.Op != "or" {
		return m.matchAny(out, []*Expr{e})
	} else if !slices.ContainsFunc(e.Args, isMatch) {
		return nil
	}
	var terms []kernel
	for rest := e.Args; len(rest) > 0; {
		n := 1
		for n < len(rest) && isMatch(rest[0]) && isMatch(rest[n]) && rest[n].Args[0].Equal(rest[0].Args[0]) {
			n++
		}
		var all kernel
		if n > 1 {
			all = m.matchAny(&value.Vector{Type: value.Boolean}, rest[:n])
		}
		if all != nil {
			terms = append(terms, all)
		} else {
			terms = append(terms, m.compileAll(rest[:n])...)
		}
		rest = rest[n:]
	}
	return connective(out, terms, true)
}

// isMatch reports whether e tests a text against a constant pattern.
func isMatch(e *Expr) bool {
	return slices.Contains([]string{"like", "ilike", "regexp_matches", "regexp_like"}, e.Op) &&
		!slices.ContainsFunc(e.Args[1:], func(arg *Expr) bool { return !arg.IsConstant() || arg.Value.Null })
}

// constantLike returns the pattern of a LIKE or an ILIKE, if that is constant and valid.
func constantLike(e *Expr) *likePattern {
	if !isMatch(e) || e.Op != "like" && e.Op != "ilike" {
		return nil
	}
	escape := ""
	if len(e.Args) == 3 {
		if escape = string(e.Args[2].Value.Text); utf8.RuneCountInString(escape) != 1 {
			return nil
		}
	}
	p, _ := newLikePattern(string(e.Args[1].Value.Text), escape, e.Op == "ilike")
	return p
}

// matchAny returns a kernel for whether any of some tests of one text holds, or nil if they cannot be made a regular expression.
func (m *machine) matchAny(out *value.Vector, tests []*Expr) kernel {
	var patterns []string
	for _, e := range tests {
		if !isMatch(e) {
			return nil
		}
		pattern, ok := string(e.Args[1].Value.Text), true
		if e.Op == "like" || e.Op == "ilike" {
			p := constantLike(e)
			if p == nil {
				return nil
			}
			pattern, ok = p.regexp(e.Op == "ilike")
		}
		if !ok {
			return nil
		}
		patterns = append(patterns, pattern)
	}
	re, err := regex.Shared(patterns...)
	if err != nil {
		return nil
	}
	return matchBatch(out, m.compile(tests[0].Args[0]), re.Matcher().MatchAll)
}

//go:noinline
func matchBatch(out *value.Vector, subject kernel, match func(texts [][]byte, results []bool)) kernel {
	var texts [][]byte
	results := make([]bool, 0, 512) // a smaller one would share cache lines with other workers
	return func(b *value.Batch, rows []int32) *value.Vector {
		v := subject(b, rows)
		out.Resize(b.Len)
		texts, results = slices.Grow(texts[:0], len(rows))[:len(rows)], slices.Grow(results[:0], len(rows))[:len(rows)]
		for n, i := range rows {
			texts[n], out.Nulls[i] = v.Texts[i], v.Nulls[i]
			if v.Nulls[i] {
				texts[n] = nil
			}
		}
		match(texts, results)
		for n, i := range rows {
			out.Nums[i] = bit(results[n])
		}
		return out
	}
}
