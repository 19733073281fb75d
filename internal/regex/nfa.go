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
// Characters that no instruction tells apart form a class, and bytes that a DFA need not tell apart share a column of its table.
type nfa struct {
	*syntax.Prog
	backwards bool           // it is of a reversed pattern, and its DFA notes each match and goes on
	anchored  bool           // a match can start only where the text does
	asserts   syntax.EmptyOp // all the assertions that it makes

	starts  []rune  // of the ranges into which the characters are divided
	classes []int32 // of each range, numbered in order of first appearance

	columns [256]int32 // for each byte; for ASCII that is its class
	end     int32      // the column for the end of the text
	passed  int32      // the last column, which has 1 if a match ended before the character that led to the state
}

func newNFA(re *syntax.Regexp, backwards bool) *nfa {
	prog, _ := syntax.Compile(re.Simplify()) // it has no errors to return
	n := &nfa{Prog: prog, backwards: backwards}
	n.divide(n.characterSets())
	for c := range rune(utf8.RuneSelf) {
		n.columns[c] = n.classOf(c)
	}
	column, splits := slices.Max(n.columns[:]), n.byteSplits()
	if backwards { // other characters are decoded, and have a column for each class
		column, splits = slices.Max(n.classes), byteRange(utf8.RuneSelf, utf8.RuneSelf)
	}
	for c := utf8.RuneSelf; c < len(n.columns); c++ {
		if splits.has(byte(c)) {
			column++
		}
		n.columns[c] = column
	}
	n.end, n.passed = column+1, column+2
	c := closure{marks: make([]uint32, len(n.Inst))}
	n.anchored = !c.follow(prog, nil, ^syntax.EmptyBeginText) && len(c.readers) == 0
	return n
}

// byteSplits returns the bytes beyond ASCII that start a column. Those of one column can
// replace each other anywhere, and change neither whether text is valid nor any character's class.
func (n *nfa) byteSplits() (splits byteSet) {
	for _, c := range []byte{0x80, 0x90, 0xA0, 0xC0, 0xC2, 0xE0, 0xE1, 0xED, 0xEE, 0xF0, 0xF1, 0xF4, 0xF5} {
		splits.add(c)
	}
	for _, r := range n.starts {
		if r >= utf8.RuneSelf && utf8.ValidRune(r) { // surrogates end where the bytes ED do
			for _, c := range []byte(string(r)) {
				splits.add(c)
				splits.add(c + 1)
			}
		}
	}
	return splits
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
			renamed[class] = int32(len(renamed))
		}
		n.classes[k] = renamed[class]
	}
}

func (n *nfa) rangeOf(r rune) int {
	i, found := slices.BinarySearch(n.starts, r)
	if !found {
		i--
	}
	return i
}

func (n *nfa) classOf(r rune) int32 { return n.classes[n.rangeOf(r)] }

// A closure follows the instructions that read nothing.
type closure struct {
	readers []uint32 // the instructions reached that read a character
	marks   []uint32 // the round in which each instruction was last reached
	round   uint32
	stack   []uint32
}

// follow starts from some instructions and from the program's start, at a place where
// the given assertions hold. It fills in readers, and reports whether it reached a match.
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
			matched = true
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
	return matched
}
