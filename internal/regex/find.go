package regex

import "slices"

// Find returns what regexp's FindSubmatchIndex does: the start and end of the leftmost
// match and of each group, or nil. The result is valid until the Matcher is next used.
func (m *Matcher) Find(text []byte) []int {
	if b := m.backtracker; b != nil && b.onlySteps {
		end := takeSteps(b.steps, text, 0, b.groups)
		if end < 0 {
			return nil
		}
		b.groups[b.afterSteps.mark] = end
		b.groups[0], b.groups[1] = 0, end
		return b.groups
	} else if m.postpones() {
		return m.re.std[0].FindSubmatchIndex(text)
	} else if m.missed && m.rulesOut(text) {
		return nil
	}
	if b := m.begin(text); b != nil {
		result := b.find(text, 0)
		m.missed = result != present
		switch result {
		case present:
			return b.groups
		case absent:
			return nil
		}
	}
	if !m.Match(text) {
		return nil
	}
	return m.re.std[0].FindSubmatchIndex(text)
}

// FindAll appends to places what Find gives for each match that regexp's FindAllSubmatchIndex finds.
func (m *Matcher) FindAll(places []int, text []byte) []int {
	if !m.postpones() {
		if m.missed && m.rulesOut(text) {
			return places
		}
		if b := m.begin(text); b != nil {
			if all, ok := b.findAll(places, text); ok {
				m.missed = len(all) == len(places)
				return all
			}
		}
		if !m.Match(text) {
			return places
		}
	}
	for _, match := range m.re.std[0].FindAllSubmatchIndex(text, -1) {
		places = append(places, match...)
	}
	return places
}

// rulesOut reports whether the prefilter finds nothing in a text. That is worth asking only while texts have no match.
func (m *Matcher) rulesOut(text []byte) bool {
	m.prepare()
	return m.prefilter != nil && seek(&m.prefilter.fingerprint, text, 0) == len(text)
}

// begin returns the backtracker, ready for a text, or nil if the pattern has none.
func (m *Matcher) begin(text []byte) *backtracker {
	if m.backtracker == nil {
		m.re.programOnce.Do(m.re.buildProgram)
		if m.re.program == nil {
			return nil
		}
		m.backtracker = newBacktracker(m.re.program, len(m.re.Groups()))
	}
	b := m.backtracker
	b.budget = 16*len(text) + b.size + 64
	if !b.anchored {
		b.starts = m.startsIn(text)
	}
	return b
}

// startsIn marks the places at which matches start, if trying the wrong places has of late cost more than that does.
func (m *Matcher) startsIn(text []byte) (marks []byte) {
	const (
		tryCost   = 12   // of a wrong start, in bytes that the DFA reads in that time
		patience  = 4096 // in such bytes
		stretch   = 1024 // how many texts are marked before the backtracker tries alone again
		usualTail = 16   // what the DFA is taken to read of a text if the pattern ends in $
	)
	b := m.backtracker
	if m.marking == 0 {
		size := len(text)
		if b.endAnchored {
			size = usualTail
		}
		b.wrongStarts, m.waste = 0, max(0, m.waste+tryCost*b.wrongStarts-size)
		if m.waste < patience {
			return nil
		}
		m.waste, m.marking = 0, stretch
	}
	if m.backwards == nil {
		m.re.reverseOnce.Do(m.re.buildReverse)
		m.backwards, m.marks = newDFA(m.re.reverse), make([]byte, 0, 512)
	}
	m.marking--
	if d := m.backwards; d.rest > 0 {
		d.rest -= len(text) + 1
		return nil
	}
	m.marks = slices.Grow(m.marks[:0], len(text)+1)[:len(text)+1]
	if !m.backwards.markStarts(text, m.marks) {
		return nil
	}
	return m.marks
}
