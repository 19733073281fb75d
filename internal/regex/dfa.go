package regex

import "unsafe"

// A dfa tells whether a text has a match, with one table lookup for each byte.
//
// A state stands for a configuration of the NFA. Assertions depend on the next character too, so a match shows
// one character after it ends. Transitions are worked out when a text first needs them. When the states outgrow
// their budget all are dropped, so a byte never costs more than one step of the NFA.
type dfa struct {
	table   []state             // a row for each state
	columns [256]unsafe.Pointer // for each byte, its entry in the first row
	keys    []string            // of each state
	states  map[string]state
	starts  [kinds]state // they stay the same when the states are dropped

	size, budget int // in bytes
	scanned      int // bytes of text since the states were last dropped
	rest         int // bytes of text for which the DFA is still not to be used

	configuration
}

// A state is the offset of its row, in bytes. An entry of the table that has the bit stop is not a state, and ends the inner
// loops. It is matched or failed, or else a transition that has not been worked out, and then holds the state in whose row it is.
type state uint32

const (
	stop    state = 1 << 31
	matched       = stop | 1
	failed        = stop | 2

	entrySize = 4
)

// A DFA may take leastCache, and more for a very large pattern, up to cacheSize.
const leastCache, cacheSize = 1 << 20, 6 << 20

func newDFA(n *nfa) *dfa {
	d := &dfa{configuration: newConfiguration(n), states: map[string]state{}, budget: min(leastCache+160*len(n.Inst), cacheSize)}
	d.addStarts()
	return d
}

func (d *dfa) addStarts() {
	for kind := range byte(kinds) {
		d.starts[kind] = d.intern([]byte{d.kindOf(exampleOf(kind)), 0})
	}
}

// startAt returns the state in which to look for matches that start at text[i] or later.
func (d *dfa) startAt(text []byte, i int) state {
	if i == 0 {
		return d.starts[afterNothing]
	}
	return d.starts[d.kindOf(rune(text[i-1]))]
}

func (d *dfa) width() int { return int(d.passed) + 1 }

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
	*d.entry(s, d.passed) = state(key[0] / afterMatch)
	const overhead = 64 // of an entry in keys and one in states
	d.keys, d.states[own], d.size = append(d.keys, own), s, d.size+entrySize*d.width()+len(key)+overhead
	return s
}

// next works out the transition for a byte.
func (d *dfa) next(s state, c byte) state {
	d.load(d.keyOf(s))
	d.unfinished = append(d.unfinished, c)
	to := d.stepBytes(false)
	if to == 0 {
		to = d.intern(d.key())
	}
	*d.entry(s, d.nfa.columns[c]) = to
	return to
}

// accepts reports whether a text that ends in a state has a match.
func (d *dfa) accepts(s state) bool {
	to := d.entry(s, d.end)
	if *to == stop|s {
		d.load(d.keyOf(s))
		*to = d.stepBytes(true)
	}
	return *to == matched
}

func (d *dfa) full() bool { return d.size > d.budget }

// flush drops all states but those of the tasks, which it renumbers.
func (d *dfa) flush(tasks []task) {
	// A new state costs about as much as the other matchers take for 32 bytes, or for fewer if the pattern is large.
	if d.scanned*(1+len(d.Inst)/64) < 32*len(d.keys) {
		d.rest = 2048 * len(d.keys)
	}
	keys := make([]string, len(tasks))
	for i, t := range tasks {
		if t.state != matched && t.state != failed {
			keys[i] = d.keyOf(t.state &^ stop)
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
