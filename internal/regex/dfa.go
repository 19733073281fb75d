package regex

import (
	"encoding/binary"
	"regexp/syntax"
	"slices"
	"unicode/utf8"
	"unsafe"
)

// A dfa tells whether a text has a match, with one table lookup for each byte.
//
// A state stands for the instructions at which the NFA is waiting, and the kind of character that it read last.
// Assertions depend on the next character too, so a match shows one character after it ends. Transitions are
// worked out when a text first needs them. When the states outgrow their budget all are dropped, so a byte never
// costs more than one step of the NFA.
type dfa struct {
	*nfa
	table   []state             // a row for each state
	columns [256]unsafe.Pointer // for each byte, its entry in the first row
	keys    []string            // of each state: the kind of character, and then the instructions
	states  map[string]state
	starts  [kinds]state // they stay the same when the states are dropped

	size, budget int // in bytes
	scanned      int // bytes of text since the states were last dropped
	rest         int // bytes of text that are still to be left to package regexp

	closure closure
	waiting []uint32
	key     []byte
}

// A state is the offset of its row, in bytes. An entry of the table that has the bit stop is not a state, and
// ends the inner loops. Unless it is matched or failed, it also holds the state in whose row it is.
type state uint32

const (
	stop    state = 1 << 31 // by itself, it marks a transition that has not been worked out
	decode        = stop | 1
	matched       = stop | 2
	failed        = stop | 3

	entrySize = 4
)

// The kinds of character that assertions tell apart.
const (
	afterNothing = iota
	afterNewline
	afterWord
	afterOther
	kinds
)

// A DFA may take leastCache, and more for a very large pattern, up to cacheSize.
const leastCache, cacheSize = 2 << 20, 6 << 20

func newDFA(n *nfa) *dfa {
	d := &dfa{nfa: n, states: map[string]state{}, budget: min(leastCache+128*len(n.Inst), cacheSize)}
	d.closure.marks = make([]uint32, len(n.Inst))
	d.addStarts()
	return d
}

func (d *dfa) addStarts() {
	for kind, example := range [kinds]rune{-1, '\n', 'a', ' '} {
		d.starts[kind] = d.intern([]byte{d.kindOf(example)})
	}
}

// kindOf leaves out the distinctions that the pattern has no use for, which would multiply its states.
func (n *nfa) kindOf(r rune) byte {
	switch {
	case r < 0 && n.asserts&(syntax.EmptyBeginText|syntax.EmptyBeginLine) != 0:
		return afterNothing
	case r == '\n' && n.asserts&syntax.EmptyBeginLine != 0:
		return afterNewline
	case n.asserts&(syntax.EmptyWordBoundary|syntax.EmptyNoWordBoundary) != 0 && syntax.IsWordChar(r):
		return afterWord
	}
	return afterOther
}

// startAt returns the state in which to look for matches that start at text[i] or later.
func (d *dfa) startAt(text []byte, i int) state {
	if i == 0 {
		return d.starts[afterNothing]
	}
	return d.starts[d.kindOf(rune(text[i-1]))]
}

func (d *dfa) width() int { return int(d.end) + 1 }

func (d *dfa) entry(s state, column int32) *state { return &d.table[int32(s/entrySize)+column] }

func (d *dfa) keyOf(s state) string { return d.keys[int(s/entrySize)/d.width()] }

// intern returns the state that has a key, and adds it if it is new.
func (d *dfa) intern(key []byte) state {
	if s, found := d.states[string(key)]; found {
		return s
	}
	if need := len(d.table) + d.width(); need > cap(d.table) {
		d.table = append(make([]state, 0, min(2*need, need+d.budget/entrySize/4)), d.table...)
		for c, column := range d.nfa.columns {
			d.columns[c] = unsafe.Pointer(&d.table[:need][column])
		}
	}
	s, own := state(entrySize*len(d.table)), string(key)
	for range d.width() {
		d.table = append(d.table, stop|s)
	}
	const overhead = 64 // of an entry in keys and one in states
	d.keys, d.states[own], d.size = append(d.keys, own), s, d.size+entrySize*d.width()+len(key)+overhead
	return s
}

// step runs the NFA from a state over one character, or over the end of the text if r is -1.
// It returns matched, failed, or 0 with the key of the next state in d.key.
func (d *dfa) step(s state, r rune) state {
	key := d.keyOf(s)
	d.waiting = d.waiting[:0]
	for rest := key[1:]; rest != ""; rest = rest[4:] {
		d.waiting = append(d.waiting, binary.LittleEndian.Uint32([]byte(rest[:4])))
	}
	if d.closure.follow(d.Prog, d.waiting, syntax.EmptyOpContext([kinds]rune{-1, '\n', 'a', ' '}[key[0]], r)) {
		return matched
	} else if r < 0 {
		return failed
	}
	d.waiting = d.waiting[:0]
	for _, pc := range d.closure.readers {
		if inst := &d.Inst[pc]; inst.MatchRune(r) {
			d.waiting = append(d.waiting, inst.Out)
		}
	}
	if d.anchored && len(d.waiting) == 0 {
		return failed
	}
	slices.Sort(d.waiting)
	d.key = append(d.key[:0], d.kindOf(r))
	for _, pc := range slices.Compact(d.waiting) {
		d.key = binary.LittleEndian.AppendUint32(d.key, pc)
	}
	return 0
}

// next returns the transition for a class of characters.
func (d *dfa) next(s state, class int32) state {
	to := *d.entry(s, class)
	if to == stop|s {
		if to = d.step(s, d.examples[class]); to == 0 {
			to = d.intern(d.key)
		}
		*d.entry(s, class) = to
	}
	return to
}

// accepts reports whether a text that ends in a state has a match.
func (d *dfa) accepts(s state) bool {
	to := d.entry(s, d.end)
	if *to == stop|s {
		*to = d.step(s, -1)
	}
	return *to == matched
}

// resolve takes the transition for text[i] at which an inner loop stopped, and those for any characters
// beyond ASCII that follow. It returns the state and the place that it reached.
func (d *dfa) resolve(entry state, text []byte, i int) (state, int) {
	s := entry &^ decode
	column := d.nfa.columns[text[i]]
	if column < d.likeInvalid {
		return d.next(s, column), i + 1
	}
	if entry == stop|s {
		to := d.bytewise(s, column)
		*d.entry(s, column) = to
		if to != decode|s {
			return to, i + 1
		}
	}
	for {
		r, size := utf8.DecodeRune(text[i:])
		s, i = d.next(s, d.classOf(r)), i+size
		if s >= stop || i == len(text) || text[i] < utf8.RuneSelf || d.full() {
			return s, i
		}
	}
}

// bytewise returns the entry for a column of bytes beyond ASCII. If their characters lead to a state that further
// such characters do not change, as in `[^"]*`, it does not matter how many bytes each has, and none is decoded.
func (d *dfa) bytewise(s state, column int32) state {
	if column == d.likeInvalid {
		invalid := d.classOf(utf8.RuneError)
		if to := d.next(s, invalid); to >= stop || d.next(to, invalid) == to {
			return to
		}
	}
	return decode | s
}

func (d *dfa) full() bool { return d.size > d.budget }

// flush drops all states but those of the tasks, which it renumbers.
func (d *dfa) flush(tasks []task) {
	// A new state costs about as much as package regexp takes for eight bytes, or for fewer if the pattern is large.
	if d.scanned*(1+len(d.Inst)/64) < 8*len(d.keys) {
		d.rest = 256 * len(d.keys)
	}
	keys := make([]string, len(tasks))
	for i, t := range tasks {
		if t.state != matched && t.state != failed {
			keys[i] = d.keyOf(t.state &^ decode)
		}
	}
	clear(d.states)
	clear(d.keys)
	d.table, d.keys, d.size, d.scanned = d.table[:0], d.keys[:0], 0, 0
	d.addStarts()
	for i, key := range keys {
		if key != "" {
			tasks[i].state = tasks[i].state&stop | d.intern([]byte(key))
		}
	}
}
