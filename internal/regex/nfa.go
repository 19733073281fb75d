package regex

import (
	"fmt"
	"maps"
	"regexp/syntax"
	"slices"
	"unicode"
	"unicode/utf8"
)

// An nfa is a pattern as package regexp compiles it, with what every DFA of it needs to know.
//
// Characters that no instruction tells apart form a class. A DFA has a column for each class and three more.
// It reads characters and not bytes, so invalid UTF-8 needs no states: such a byte is U+FFFD, as it is to regexp.
type nfa struct {
	*syntax.Prog
	anchored bool           // a match can start only where the text does
	asserts  syntax.EmptyOp // all the assertions that it makes

	examples []rune  // a character of each class
	starts   []rune  // of the ranges into which the characters are divided
	classes  []int32 // of each range
	small    []int32 // the class of each character of one or two bytes

	columns [256]int32 // for each byte
	// likeInvalid is the column of the bytes that can start only characters of U+FFFD's class,
	// otherLead that of the other bytes beyond ASCII, and end that of the end of the text.
	likeInvalid, otherLead, end int32
}

func newNFA(re *syntax.Regexp) *nfa {
	prog, _ := syntax.Compile(re.Simplify()) // it has no errors to return
	n := &nfa{Prog: prog}
	n.divide(n.characterSets())
	n.small = make([]int32, 0x800)
	for i, start := range n.starts {
		for r := start; r < n.rangeEnd(i) && int(r) < len(n.small); r++ {
			n.small[r] = n.classes[i]
		}
	}
	n.likeInvalid = int32(len(n.examples))
	n.otherLead, n.end = n.likeInvalid+1, n.likeInvalid+2
	for c := copy(n.columns[:], n.small[:utf8.RuneSelf]); c < len(n.columns); c++ {
		n.columns[c] = n.likeInvalid
	}
	invalid := n.classOf(utf8.RuneError)
	for i, start := range n.starts {
		if last := n.rangeEnd(i) - 1; last >= utf8.RuneSelf && n.classes[i] != invalid {
			for c := leadByte(max(start, utf8.RuneSelf)); c <= leadByte(last); c++ {
				n.columns[c] = n.otherLead
			}
		}
	}
	c := closure{marks: make([]uint32, len(n.Inst))}
	n.anchored = !c.follow(prog, nil, ^syntax.EmptyBeginText) && len(c.readers) == 0
	return n
}

// characterSets returns each set of characters that the program tests for, and notes its assertions.
func (n *nfa) characterSets() [][]rune {
	var sets [][]rune
	literals, classes := map[[2]rune]bool{}, map[string][]rune{}
	seen := map[*rune]bool{} // the copies that a repetition makes share their ranges
	for _, inst := range n.Inst {
		switch {
		case inst.Op == syntax.InstEmptyWidth:
			n.asserts |= syntax.EmptyOp(inst.Arg)
		case len(inst.Rune) == 1:
			if key := [2]rune{inst.Rune[0], rune(inst.Arg)}; !literals[key] {
				literals[key], sets = true, append(sets, literalRanges(inst.Rune[0], syntax.Flags(inst.Arg)))
			}
		case len(inst.Rune) > 1 && !seen[&inst.Rune[0]]:
			seen[&inst.Rune[0]], classes[fmt.Sprint(inst.Rune)] = true, inst.Rune
		}
	}
	if n.asserts != 0 {
		sets = append(sets, []rune{'\n', '\n'}, []rune{'0', '9', 'A', 'Z', '_', '_', 'a', 'z'})
	}
	return slices.AppendSeq(sets, maps.Values(classes))
}

// divide splits the characters into the fewest classes of which each set is a union.
func (n *nfa) divide(sets [][]rune) {
	n.starts = []rune{0}
	for _, ranges := range sets {
		for i := 0; i < len(ranges); i += 2 {
			n.starts = append(n.starts, ranges[i], ranges[i+1]+1)
		}
	}
	slices.Sort(n.starts)
	n.starts = slices.DeleteFunc(slices.Compact(n.starts), func(r rune) bool { return r > unicode.MaxRune })
	n.classes = make([]int32, len(n.starts))
	renamed, unused := map[int32]int32{}, int32(1)
	for _, ranges := range sets {
		for i := 0; i < len(ranges); i += 2 {
			for k, _ := slices.BinarySearch(n.starts, ranges[i]); k < len(n.starts) && n.starts[k] <= ranges[i+1]; k++ {
				if _, done := renamed[n.classes[k]]; !done {
					renamed[n.classes[k]], unused = unused, unused+1
				}
				n.classes[k] = renamed[n.classes[k]]
			}
		}
		clear(renamed)
	}
	for k, class := range n.classes {
		if _, done := renamed[class]; !done {
			renamed[class], n.examples = int32(len(n.examples)), append(n.examples, n.starts[k])
		}
		n.classes[k] = renamed[class]
	}
}

func (n *nfa) rangeEnd(i int) rune {
	if i+1 < len(n.starts) {
		return n.starts[i+1]
	}
	return unicode.MaxRune + 1
}

func (n *nfa) classOf(r rune) int32 {
	if int(r) < len(n.small) {
		return n.small[r]
	}
	i, found := slices.BinarySearch(n.starts, r)
	if !found {
		i--
	}
	return n.classes[i]
}

// A closure follows the instructions that read nothing.
type closure struct {
	readers []uint32 // the instructions reached that read a character
	marks   []uint32 // the round in which each instruction was last reached
	round   uint32
	stack   []uint32
}

// follow starts from some instructions and from the program's start, at a place where
// the given assertions hold. It reports whether it reached a match, and otherwise fills in readers.
func (c *closure) follow(prog *syntax.Prog, from []uint32, holds syntax.EmptyOp) (matched bool) {
	c.round++
	if c.round == 0 {
		clear(c.marks)
		c.round++
	}
	c.readers, c.stack = c.readers[:0], append(append(c.stack[:0], from...), uint32(prog.Start))
	for len(c.stack) > 0 {
		pc := c.stack[len(c.stack)-1]
		c.stack = c.stack[:len(c.stack)-1]
		if c.marks[pc] == c.round {
			continue
		}
		c.marks[pc] = c.round
		switch inst := &prog.Inst[pc]; inst.Op {
		case syntax.InstMatch:
			return true
		case syntax.InstAlt, syntax.InstAltMatch:
			c.stack = append(c.stack, inst.Out, inst.Arg)
		case syntax.InstCapture, syntax.InstNop:
			c.stack = append(c.stack, inst.Out)
		case syntax.InstEmptyWidth:
			if syntax.EmptyOp(inst.Arg)&^holds == 0 {
				c.stack = append(c.stack, inst.Out)
			}
		case syntax.InstFail:
		default:
			c.readers = append(c.readers, pc)
		}
	}
	return false
}
