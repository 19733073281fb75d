package regex

import (
	"encoding/binary"
	"math"
	"regexp/syntax"
)

// Most patterns for logs start with, or consist of, runs and literals that leave no choice, as `^(\S+) \[([^]]+)\]`
// does. That part is also compiled into a list of steps that all have one form, and so need no dispatch.

// A step is a run and then up to eight bytes of a literal. Either may be empty. The assembly knows its layout.
type step struct {
	skipper       *skipper
	least, most   int // bytes in the run
	before, after int // the slots that get the places of its start and its end, or 0
	word, mask    uint64
	size          int // of the literal, which is word
}

// compileSteps fills in the steps, if there are enough of them to pay, and the instruction that follows them.
func (c *compiler) compileSteps() {
	var steps []step
	in := c.start
	if in.holds == syntax.EmptyBeginText && in.mark == 0 && c.anchored {
		in = in.next
	}
	for ; ; in = in.next {
		ascii := in.class != nil && !in.class.bytes.overlaps(highBytes())
		switch {
		case in.op == opRun && in.final && (ascii || in.class.wide):
			steps = append(steps, step{skipper: in.skipper, least: in.least, most: math.MaxInt / 2, before: in.mark})
		case in.op == opCounted && in.final && ascii:
			steps = append(steps, step{skipper: in.skipper, least: in.least, most: in.most, before: in.mark})
		case in.op == opCharacter && ascii:
			steps = append(steps, step{skipper: c.skipperOf(in.class.bytes), least: 1, most: 1, before: in.mark})
		case in.op == opLiteral || in.op == opNothing:
			steps = c.appendLiteral(steps, in.literal, in.mark)
		default:
			if len(steps) >= 2 {
				c.steps, c.afterSteps, c.onlySteps = steps, in, c.anchored && in.op == opMatch
			}
			return
		}
	}
}

func (c *compiler) appendLiteral(steps []step, literal string, mark int) []step {
	if n := len(steps); n == 0 || steps[n-1].size > 0 || steps[n-1].after != 0 {
		steps = append(steps, step{skipper: c.skipperOf(byteSet{})})
	}
	var word [8]byte
	s := &steps[len(steps)-1]
	s.after, s.size = mark, copy(word[:], literal)
	s.word, s.mask = binary.LittleEndian.Uint64(word[:]), 1<<(8*s.size)-1
	if s.size < len(literal) {
		return c.appendLiteral(steps, literal[s.size:], 0)
	}
	return steps
}

// takeStepsPortable returns the place that the steps reach from text[i], or -1 if they do not match.
func takeStepsPortable(steps []step, text []byte, i int, groups []int) int {
	for k := range steps {
		s := &steps[k]
		end := skipPortable(s.skipper, text[:i+min(len(text)-i, s.most)], i)
		if end-i < s.least || s.size > len(text)-end {
			return -1
		}
		groups[s.before], groups[s.after] = i, end
		for n, c := range text[end : end+s.size] {
			if c != byte(s.word>>(8*n)) {
				return -1
			}
		}
		i = end + s.size
	}
	return i
}
