package regex

import (
	"regexp/syntax"
	"unicode/utf8"
)

// A program is a pattern compiled for the backtracker.
type program struct {
	start                 *inst
	size                  int // in instructions
	anchored, endAnchored bool
	idle                  *skipper // the bytes at which no match starts
	runs                  int      // how many instructions have a memo
	saves                 bool     // it has an opSave

	steps      []step // nil if there are none
	afterSteps *inst
	onlySteps  bool // it is anchored, and nothing follows the steps
}

type opcode uint8

const (
	opMatch     opcode = iota
	opNothing          // it only marks a place
	opSave             // it marks a place, and takes that back if what follows fails
	opAssert           // ^, $, \b and the like
	opLiteral          // some bytes
	opCharacter        // one character of a class
	opCounted          // from least to most characters of a class, as many as possible
	opRun              // least or more, where least is 0 or 1, as many as possible
	opLazyRun          // any number, as few as possible
	opSplit            // next, or failing that other
)

type inst struct {
	op opcode
	// final is set if giving back characters cannot help, because what follows starts with none of the class.
	// If all runs are final and no split has two branches that start alike, a text is read in one pass.
	final       bool
	shared      bool // a loop leads back to it
	holds       syntax.EmptyOp
	mark        int // the slot that gets the place at which it starts, or 0
	slot        int // of opSave, or the memo of a run
	least, most int
	next, other *inst
	literal     string // for a run, that which follows it
	class       *class
	skipper     *skipper // the bytes that a run can pass without a look at each
	unfit       *skipper // the bytes with which next cannot start
	first       *first
}

// A first is what can come at the place where an instruction starts, if it is to lead to a match.
type first struct {
	bytes byteSet
	end   bool
}

func (f *first) allows(text []byte, i int) bool {
	if i < len(text) {
		return f.bytes.has(text[i])
	}
	return f.end
}

// mostInsts keeps a program within a few megabytes.
const mostInsts = 1 << 16

type compiler struct {
	program
	insts    []*inst
	skippers map[byteSet]*skipper
	refused  bool
}

// newProgram returns nil for a pattern that is too large, or that has a loop which can match nothing,
// such as (a*)*. What regexp's groups hold then depends on the order in which it visits instructions.
func newProgram(re *syntax.Regexp) *program {
	c := compiler{skippers: map[byteSet]*skipper{}}
	c.start = c.compile(re, c.add(inst{op: opMatch}), true)
	if c.refused {
		return nil
	}
	for _, in := range c.insts {
		c.tune(in)
	}
	c.size, c.idle = len(c.insts), c.skipperOf(c.start.first.bytes.inverse())
	c.anchored, c.endAnchored = startsText(re), startsText(reversed(re))
	c.compileSteps()
	return &c.program
}

func (c *compiler) add(in inst) *inst {
	c.insts = append(c.insts, &in)
	c.refused = c.refused || len(c.insts) > mostInsts
	return &in
}

func (c *compiler) skipperOf(set byteSet) *skipper {
	if c.skippers[set] == nil {
		c.skippers[set] = newSkipper(set)
	}
	return c.skippers[set]
}

func assertion(op syntax.Op) syntax.EmptyOp {
	switch op {
	case syntax.OpBeginLine:
		return syntax.EmptyBeginLine
	case syntax.OpEndLine:
		return syntax.EmptyEndLine
	case syntax.OpBeginText:
		return syntax.EmptyBeginText
	case syntax.OpEndText:
		return syntax.EmptyEndText
	case syntax.OpWordBoundary:
		return syntax.EmptyWordBoundary
	case syntax.OpNoWordBoundary:
		return syntax.EmptyNoWordBoundary
	}
	return 0
}

// compile returns the instruction that matches re and goes on to next. always is whether every match passes through re just once.
func (c *compiler) compile(re *syntax.Regexp, next *inst, always bool) *inst {
	switch _, _, repeats := counts(re); {
	case c.refused:
		return next
	case repeats:
		return c.repeat(re, next)
	case assertion(re.Op) != 0:
		return c.add(inst{op: opAssert, holds: assertion(re.Op), next: next})
	case re.Op == syntax.OpCapture:
		return c.save(2*re.Cap, c.compile(re.Sub[0], c.save(2*re.Cap+1, next, always), always), always)
	case re.Op == syntax.OpAlternate:
		return c.alternate(re.Sub, next)
	case re.Op == syntax.OpConcat, re.Op == syntax.OpLiteral, re.Op == syntax.OpEmptyMatch:
		return c.concatenate(appendParts(nil, re), next, always)
	}
	ranges, _ := characterRanges(re) // there are none for OpNoMatch
	return c.add(inst{op: opCharacter, class: newClass(ranges), next: next})
}

func (c *compiler) concatenate(parts []*syntax.Regexp, next *inst, always bool) *inst {
	for end := len(parts); end > 0; {
		start := end
		for start > 0 && isPlain(parts[start-1]) {
			start--
		}
		switch last := parts[end-1]; {
		case start < end:
			var text []rune
			for _, part := range parts[start:end] {
				text = append(text, part.Rune[0])
			}
			next, end = c.add(inst{op: opLiteral, literal: string(text), next: next}), start
		case last.Op == syntax.OpLiteral:
			next, end = c.add(inst{op: opCharacter, class: newClass(literalRanges(last.Rune[0], last.Flags)), next: next}), end-1
		default:
			next, end = c.compile(last, next, always), end-1
		}
	}
	return next
}

// isPlain reports whether a part is a character that matches only its own bytes.
func isPlain(re *syntax.Regexp) bool {
	return re.Op == syntax.OpLiteral && re.Rune[0] != utf8.RuneError && len(literalRanges(re.Rune[0], re.Flags)) == 2
}

// save marks a place. One that every match marks is never taken back, and needs no instruction of its own.
func (c *compiler) save(slot int, next *inst, always bool) *inst {
	switch {
	case !always:
		c.saves = true
		return c.add(inst{op: opSave, slot: slot, next: next})
	case next.mark != 0 || next.shared:
		next = c.add(inst{op: opNothing, next: next})
	}
	next.mark = slot
	return next
}

// alternate makes a balanced tree of splits, so that few are needed to reach any branch.
func (c *compiler) alternate(subs []*syntax.Regexp, next *inst) *inst {
	if len(subs) == 1 {
		return c.compile(subs[0], next, false)
	}
	half := len(subs) / 2
	return c.add(inst{op: opSplit, next: c.alternate(subs[:half], next), other: c.alternate(subs[half:], next)})
}

func (c *compiler) repeat(re *syntax.Regexp, next *inst) *inst {
	least, most, _ := counts(re)
	sub, lazy := re.Sub[0], re.Flags&syntax.NonGreedy != 0
	if ranges, single := characterRanges(sub); single && (!lazy || most < 0) {
		return c.repeatClass(newClass(ranges), least, most, lazy, next)
	}
	choose := func(split, body, exit *inst) {
		split.next, split.other = body, exit
		if lazy {
			split.next, split.other = exit, body
		}
	}
	start := next
	if most < 0 {
		c.refused = c.refused || canBeEmpty(sub)
		start = c.add(inst{op: opSplit, shared: true})
		body := c.compile(sub, start, false)
		if class := usualCharacter(sub); class != nil && !lazy {
			body = c.repeatClass(class, 0, -1, false, body)
		}
		choose(start, body, next)
		if least > 0 {
			start, least, body.shared = body, least-1, true
		}
	}
	for range most - least {
		body := c.compile(sub, start, false)
		start = c.add(inst{op: opSplit})
		choose(start, body, next)
	}
	for range least {
		start = c.compile(sub, start, false)
	}
	return start
}

// usualCharacter returns the class A if the body of a loop is (A) or (A|B), where B cannot start as A does.
// The loop is then compiled as (?:A*(A|B))*, which matches the same and takes most of a quoted string in one step.
func usualCharacter(body *syntax.Regexp) (usual *class) {
	for body.Op == syntax.OpCapture {
		body = body.Sub[0]
	}
	var seen byteSet
	for _, parts := range appendBranch(nil, appendParts(nil, body)) {
		if len(parts) == 0 {
			return nil
		}
		ranges, single := characterRanges(parts[0])
		class := newClass(ranges)
		if !single || seen.overlaps(class.bytes) {
			return nil
		}
		seen = seen.or(class.bytes)
		if len(parts) == 1 {
			usual = class
		}
	}
	return usual
}

func (c *compiler) repeatClass(class *class, least, most int, lazy bool, next *inst) *inst {
	if most < 0 {
		run := inst{op: opRun, class: class, least: min(least, 1), slot: c.runs, next: next}
		if lazy {
			run.op, run.least = opLazyRun, 0
		}
		next, least, most = c.add(run), least-run.least, least-run.least
		c.runs++
	}
	switch {
	case most == 0:
		return next
	case least == 1 && most == 1:
		return c.add(inst{op: opCharacter, class: class, next: next})
	}
	return c.add(inst{op: opCounted, class: class, least: least, most: most, next: next})
}

// tune works out what an instruction can know of those after it.
func (c *compiler) tune(in *inst) {
	firstOf(in)
	if in.op != opCounted && in.op != opRun && in.op != opLazyRun {
		return
	}
	follows, passed := firstOf(in.next).bytes, in.class.bytes
	after := in.next
	for after.op == opNothing || after.op == opSave {
		after = after.next
	}
	if after.op == opLiteral {
		in.literal = after.literal
	}
	in.final = in.op != opLazyRun && (!passed.overlaps(follows) || after.op == opMatch || in.op == opCounted && in.least == in.most)
	if !in.class.wide || in.op == opCounted || in.op == opLazyRun && follows.overlaps(highBytes()) {
		passed = passed.without(highBytes())
	}
	if in.op == opLazyRun {
		passed = passed.without(follows)
	} else if !in.final {
		in.unfit = c.skipperOf(follows.inverse())
	}
	in.skipper = c.skipperOf(passed)
}

// firstOf fills in the first of an instruction. It ends because every loop reads something.
func firstOf(in *inst) *first {
	if in.first != nil {
		return in.first
	}
	f := &first{}
	switch {
	case in.op == opMatch:
		f.bytes, f.end = byteRange(0, 255), true
	case in.op == opLiteral:
		f.bytes.add(in.literal[0])
	case in.op == opCharacter || in.least > 0:
		f.bytes = in.class.bytes
	case in.op == opSplit:
		a, b := firstOf(in.next), firstOf(in.other)
		f.bytes, f.end = a.bytes.or(b.bytes), a.end || b.end
	case in.class != nil:
		f.bytes, f.end = in.class.bytes.or(firstOf(in.next).bytes), firstOf(in.next).end
	case in.holds == syntax.EmptyEndText:
		f.end = true
	default:
		f = firstOf(in.next)
	}
	in.first = f
	return f
}

func canBeEmpty(re *syntax.Regexp) bool {
	if _, single := characterRanges(re); single || re.Op == syntax.OpLiteral {
		return false
	} else if least, _, repeats := counts(re); repeats && least == 0 {
		return true
	}
	alternates := re.Op == syntax.OpAlternate
	for _, sub := range re.Sub {
		if canBeEmpty(sub) == alternates {
			return alternates
		}
	}
	return !alternates
}

// startsText reports whether re plainly starts with ^.
func startsText(re *syntax.Regexp) bool {
	if (re.Op == syntax.OpConcat || re.Op == syntax.OpCapture) && len(re.Sub) > 0 {
		return startsText(re.Sub[0])
	}
	return re.Op == syntax.OpBeginText
}
