package expr

import (
	"slices"

	"github.com/weirstream/weir/internal/regex"
	"github.com/weirstream/weir/internal/value"
)

var patternFunctions = []definition{
	{"like", "text text text? -> bool", like(false)},
	{"ilike", "text text text? -> bool", like(true)},
	{"regexp_matches regexp_like", "text text -> bool", func(c *call, a []value.Value) value.Value {
		re, ok := prepareRegexp(c, a)
		return value.OfBool(ok && re.Match(a[0].Text))
	}},
	{"regexp_extract", "text text int? -> text", regexpExtract},
	{"regexp_replace", "text text text text? -> text", regexpReplace},
}

// A preparedRegexp is the pattern of a call.
type preparedRegexp struct {
	*regex.Matcher
	groups int   // with the whole match
	places []int // of all the matches in a text
	// compiled has the first values of a pattern that is not constant. One from a table of rules has few others.
	compiled map[string]*regex.Regexp
}

func prepareRegexp(c *call, a []value.Value) (*preparedRegexp, bool) {
	const mostKept, longestKept = 256, 256
	p, _ := c.prepared.(*preparedRegexp)
	return prepare(c, a, 1, func(pattern string) (_ *preparedRegexp, err error) {
		if p == nil {
			p = &preparedRegexp{Matcher: new(regex.Matcher), compiled: map[string]*regex.Regexp{}}
		}
		re := p.compiled[pattern]
		if re == nil {
			if re, err = regex.Compile(pattern); err != nil {
				return nil, err
			} else if len(p.compiled) < mostKept && len(pattern) <= longestKept {
				p.compiled[pattern] = re
			}
		}
		p.groups = len(re.Groups())
		if c.expr.Args[1].IsConstant() {
			p.Matcher = re.Matcher()
		} else {
			p.Switch(re)
		}
		return p, nil
	})
}

// regexpExtract is NULL where there is no match.
func regexpExtract(c *call, a []value.Value) value.Value {
	re, ok := prepareRegexp(c, a)
	group := int64(0)
	if len(a) == 3 {
		group = a[2].Num
	}
	if !ok {
		return value.None
	} else if group < 0 || group >= int64(re.groups) {
		if c.expr.Args[1].IsConstant() {
			return c.refuse(2, "the pattern has no group %d", group)
		}
		return c.fail("the pattern has no group %d", group)
	}
	match := re.Find(a[0].Text)
	if match == nil || match[2*group] < 0 {
		return value.None
	}
	return value.Value{Text: a[0].Text[match[2*group]:match[2*group+1]]}
}

// regexpReplace replaces the first match, or with the option 'g' all. In the replacement \1 is a group.
func regexpReplace(c *call, a []value.Value) value.Value {
	all := len(a) == 4 && string(a[3].Text) == "g"
	if len(a) == 4 && len(a[3].Text) > 0 && !all {
		return c.refuse(3, "the only option is 'g', for every match; to ignore case, start the pattern with (?i)")
	}
	re, ok := prepareRegexp(c, a)
	if !ok {
		return value.None
	}
	b, text, template, done := c.room(), a[0].Text, a[2].Text, 0
	if all {
		re.places = re.FindAll(re.places[:0], text)
	} else {
		re.places = append(re.places[:0], re.Find(text)...)
	}
	for match := range slices.Chunk(re.places, 2*re.groups) {
		b, done = append(b, text[done:match[0]]...), match[1]
		for i := 0; i < len(template) && len(b) <= mostText; i++ {
			if template[i] != '\\' || i+1 == len(template) {
				b = append(b, template[i])
				continue
			}
			i++
			if group := 2 * int(template[i]-'0'); template[i]-'0' > 9 {
				b = append(b, template[i])
			} else if group < len(match) && match[group] >= 0 {
				b = append(b, text[match[group]:match[group+1]]...)
			}
		}
	}
	return c.keep(append(b, text[done:]...))
}
