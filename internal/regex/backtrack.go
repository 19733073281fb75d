package regex

import (
	"bytes"
	"regexp/syntax"
	"unicode/utf8"

	"golang.org/x/sys/cpu"
)

// A backtracker finds the leftmost match and its groups. It tries the alternatives in the pattern's
// order, which is what defines Go's results, and three things keep that quick:
//
//   - A run such as `\S+` or `.*?` is one step, taken with a vector search.
//   - It never leaves a choice open if the next byte rules it out. See also onepass.go.
//   - Each run remembers the stretch of text in which it was last tried, so `(.*) (.*) (.*)!` does not try any place twice.
//
// Other patterns can still take exponential time, so it gives up after a number of steps in proportion to the text.
type backtracker struct {
	_ cpu.CacheLinePad
	*program
	groups  []int
	choices []choice
	memos   []memo
	epoch   int64 // it is added to the places in memos, so that those of earlier searches lie before the text
	budget  int

	starts      []byte // if it is not nil, 1 at each place where a match starts
	wrongStarts int
	_           cpu.CacheLinePad
}

// A choice is where to go on if what is being tried fails.
type choice struct {
	inst *inst
	at   int // for opSave, the slot's earlier value
	from int // for a run, the least place at which it may end
}

// A memo says that a run has been entered at from and reaches to. Entering it again between them
// is pointless: a search gets there only after all the places that it could then end at have failed.
type memo struct{ from, to int64 }

type outcome uint8

const (
	absent outcome = iota
	present
	gaveUp
)

const mostChoices = 1 << 14

func newBacktracker(p *program, groups int) *backtracker {
	b := &backtracker{program: p, groups: isolated[int](2 * groups), memos: isolated[memo](p.runs), choices: isolated[choice](8)}
	for i := range b.groups {
		b.groups[i] = -1
	}
	return b
}

// isolated returns a slice of words or larger elements that shares no cache line with anything else.
// Workers would otherwise stall each other, since small objects are allocated side by side.
func isolated[T any](n int) []T {
	const margin = 16
	return make([]T, n+2*margin)[margin : margin+n : margin+n]
}

// findAll appends the groups of every match, unless it has to give up.
func (b *backtracker) findAll(places []int, text []byte) (_ []int, ok bool) {
	for at, lastEnd := 0, -1; at <= len(text); {
		if result := b.find(text, at); result != present {
			return places, result == absent
		}
		start, end := b.groups[0], b.groups[1]
		if end > at || start != lastEnd { // an empty match does not count right after another
			places = append(places, b.groups...)
		}
		if end > at {
			at = end
		} else {
			_, size := utf8.DecodeRune(text[at:])
			at += max(size, 1)
		}
		lastEnd = end
	}
	return places, true
}

// find looks for a match that starts at text[at] or later.
func (b *backtracker) find(text []byte, at int) (result outcome) {
	for i := 0; b.saves && i < len(b.groups); i++ {
		b.groups[i] = -1
	}
	b.epoch++
	// The steps keep no memos and spend no budget, so they are taken only once for a text.
	for steps := at == 0 && b.steps != nil; at <= len(text) && (at == 0 || !b.anchored); at++ {
		if b.starts != nil {
			n := bytes.IndexByte(b.starts[at:], 1)
			if n < 0 {
				break
			}
			at += n
		} else if !b.anchored && !b.start.first.allows(text, at) {
			at = skip(b.idle, text, at)
		}
		if at < len(text) && !utf8.RuneStart(text[at]) && characterStart(text, at) != at {
			continue
		}
		if !steps {
			result = b.try(b.start, text, at)
		} else if i := takeSteps(b.steps, text, at, b.groups); i >= 0 {
			result = b.try(b.afterSteps, text, i)
		}
		if result != absent {
			b.groups[0] = at
			break
		}
		steps, b.wrongStarts = false, b.wrongStarts+1
		if b.start.op == opRun || b.start.op == opLazyRun { // a start further on in the same run would fail too
			if m, here := b.memos[b.start.slot], b.epoch+int64(at); m.from <= here && here <= m.to {
				at = int(m.to - b.epoch)
			}
		}
	}
	b.epoch += int64(len(text))
	return result
}

// try looks for a way from an instruction at text[i] to a match.
func (b *backtracker) try(in *inst, text []byte, i int) outcome {
	b.choices = b.choices[:0]
	for {
		b.groups[in.mark] = i // slot 0 is filled in last, so it can stand for none
		b.budget--
		next, ok := in.next, true
		switch in.op {
		case opMatch:
			b.groups[1] = i
			return present
		case opSave:
			ok = b.push(in, b.groups[in.slot], 0)
			if ok {
				b.groups[in.slot] = i
			}
		case opAssert:
			ok = in.holds&assertionsAt(text, i) != 0
		case opLiteral:
			ok = hasPrefix(text[i:], in.literal)
			i += len(in.literal)
		case opCharacter:
			size := in.class.width(text, i)
			ok, i = size > 0, i+size
		case opCounted:
			i, ok = b.counted(in, text, i)
		case opRun:
			i, ok = b.run(in, text, i)
		case opLazyRun:
			i, ok = b.lengthen(in, text, i, i)
		case opSplit:
			if !next.first.allows(text, i) {
				next = in.other
			} else if in.other.first.allows(text, i) {
				ok = b.push(in, i, 0)
			}
		}
		if !ok {
			next, i = b.retreat(text)
			if b.budget < 0 {
				return gaveUp
			} else if next == nil {
				return absent
			}
		}
		in = next
	}
}

// push leaves a choice open. If there are too many it spends the budget, and returns false.
func (b *backtracker) push(in *inst, at, from int) bool {
	if len(b.choices) == mostChoices {
		b.budget = -1
		return false
	}
	b.choices = append(b.choices, choice{in, at, from})
	return true
}

// retreat takes up the latest open choice, and returns nil if there is none.
func (b *backtracker) retreat(text []byte) (*inst, int) {
	for len(b.choices) > 0 && b.budget >= 0 {
		c := b.choices[len(b.choices)-1]
		b.choices = b.choices[:len(b.choices)-1]
		switch in := c.inst; in.op {
		case opSave:
			b.groups[in.slot] = c.at
		case opSplit:
			return in.other, c.at
		case opLazyRun:
			if size := in.class.width(text, c.at); size == 0 {
				b.memos[in.slot] = memo{b.epoch + int64(c.from), b.epoch + int64(c.at)}
			} else if i, ok := b.lengthen(in, text, c.from, c.at+size); ok {
				return in.next, i
			}
		default:
			if i, ok := b.shorten(in, text, c.from, c.at-1); ok {
				return in.next, i
			}
		}
	}
	return nil, 0
}

// run takes as many characters as it can.
func (b *backtracker) run(in *inst, text []byte, i int) (end int, ok bool) {
	m, here := &b.memos[in.slot], b.epoch+int64(i)
	within, joins := text, false
	if here <= m.to {
		if here >= m.from {
			return 0, false
		}
		within, joins = text[:m.from-b.epoch], true
	}
	end = skip(in.skipper, within, i)
	for end < len(within) && within[end] >= utf8.RuneSelf {
		size := in.class.width(within, end)
		if size == 0 {
			break
		}
		end += size
		if end < len(within) && in.skipper.has[within[end]] {
			end = skip(in.skipper, within, end)
		}
	}
	b.budget -= (end - i) >> 2
	switch {
	case end < i+in.least:
		return 0, false
	case joins && end == len(within):
		m.from = here
		if in.final {
			return 0, false
		}
		return b.shorten(in, text, i+in.least, end+in.least-1)
	}
	m.from, m.to = here, b.epoch+int64(end)
	if in.final {
		return end, true
	}
	return b.shorten(in, text, i+in.least, end)
}

// counted is run for a repetition with an upper limit.
func (b *backtracker) counted(in *inst, text []byte, i int) (end int, ok bool) {
	end = skip(in.skipper, text[:min(len(text), i+in.most)], i)
	n, low := end-i, i+in.least
	for n < in.most {
		size := in.class.width(text, end)
		if size == 0 {
			break
		}
		end, n = end+size, n+1
		if n == in.least {
			low = end
		}
	}
	b.budget -= n >> 2
	if n < in.least || in.final {
		return end, n >= in.least
	}
	return b.shorten(in, text, low, end)
}

// shorten ends a run at the last place from low to high at which what follows can start.
func (b *backtracker) shorten(in *inst, text []byte, low, high int) (end int, ok bool) {
	for end = high; end >= low; end-- {
		if !in.next.first.allows(text, end) {
			if end = skipBack(in.unfit, text[:end], low); end < low {
				break
			}
		}
		if !hasPrefix(text[end:], in.literal) {
			b.budget--
		} else if end == len(text) || utf8.RuneStart(text[end]) || characterStart(text, end) == end {
			return end, end == low || b.push(in, end, low)
		}
	}
	return 0, false
}

// lengthen ends a lazy run that began at from, at the first place from i on at which what follows can start.
func (b *backtracker) lengthen(in *inst, text []byte, from, i int) (end int, ok bool) {
	m := &b.memos[in.slot]
	for end = i; ; {
		if here := b.epoch + int64(end); m.from <= here && here <= m.to {
			m.from = min(m.from, b.epoch+int64(from))
			return 0, false
		}
		next := skip(in.skipper, text, end)
		end, b.budget = next, b.budget-1-(next-end)>>2
		if in.next.first.allows(text, end) && hasPrefix(text[end:], in.literal) {
			return end, b.push(in, end, from)
		}
		size := in.class.width(text, end)
		if size == 0 {
			*m = memo{b.epoch + int64(from), b.epoch + int64(end)}
			return 0, false
		}
		end += size
	}
}

// hasPrefix is quicker than that of package bytes for the few bytes that most literals have.
func hasPrefix(text []byte, prefix string) bool {
	if len(text) < len(prefix) {
		return false
	}
	for i := range len(prefix) {
		if text[i] != prefix[i] {
			return false
		}
	}
	return true
}

// assertionsAt needs no decoding, since only characters of ASCII are parts of words.
func assertionsAt(text []byte, i int) syntax.EmptyOp {
	before, after := rune(-1), rune(-1)
	if i > 0 {
		before = rune(text[i-1])
	}
	if i < len(text) {
		after = rune(text[i])
	}
	return syntax.EmptyOpContext(before, after)
}
