package regex

import "golang.org/x/sys/cpu"

// A Matcher holds one goroutine's caches for a Regexp.
type Matcher struct {
	_         cpu.CacheLinePad
	re        *Regexp
	postponed int // how many more texts go to package regexp before anything is built

	*search
	dfa   *dfa
	tasks []task
	// gain is about how many bytes' worth of the DFA's time the prefilter has saved of late.
	// While it is negative the prefilter is not used, and it creeps back up.
	gain int

	backtracker *backtracker
	missed      bool // whether the last text given to Find had no match

	backwards *dfa // it marks the places at which matches start
	marks     []byte
	marking   int // how many more texts are to be marked
	waste     int // by how much the backtracker's wrong starts have cost more than marking would have

	_ cpu.CacheLinePad
}

// Matcher returns a new Matcher.
func (re *Regexp) Matcher() *Matcher { return &Matcher{re: re, gain: mostGain} }

// Switch makes m a Matcher for a pattern that may be used only a few times. Match, Find
// and FindAll then build nothing until they have been called often enough to repay that.
func (m *Matcher) Switch(re *Regexp) { *m = Matcher{re: re, gain: mostGain, postponed: 1000} }

func (m *Matcher) postpones() bool {
	if m.postponed == 0 {
		return false
	}
	m.postponed--
	return true
}

const (
	mostGain = 16 << 10
	stopCost = 32 // of a place at which the prefilter stops, and of starting the DFA on a text
	// mostTasks is how many texts wait for the DFA at most.
	mostTasks = 128
)

func (m *Matcher) prepare() {
	if m.search == nil {
		m.re.searchOnce.Do(m.re.buildSearch)
		m.search = m.re.search
		if m.nfa != nil {
			m.dfa, m.tasks = newDFA(m.nfa), make([]task, 0, mostTasks)
		}
	}
}

// Match reports whether text has a match.
func (m *Matcher) Match(text []byte) bool {
	if m.postpones() {
		return m.re.matchStd(text)
	}
	var result [1]bool
	m.MatchAll([][]byte{text}, result[:])
	return result[0]
}

// MatchAll sets results[i] to whether texts[i] has a match. It is faster than Match for each.
func (m *Matcher) MatchAll(texts [][]byte, results []bool) {
	m.prepare()
	for i, text := range texts {
		if !m.filters(len(text)) {
			m.enqueue(text, 0, results, i)
		} else if at := seek(&m.prefilter.fingerprint, text, 0); at < len(text) {
			m.examine(text, 0, len(text), at, results, i)
		} else {
			results[i], m.gain = false, m.gain+stopCost+len(text)
		}
	}
	m.drain(results)
}

// A Span is the place of a text in a buffer.
type Span struct{ Start, End int }

// MatchSpans is MatchAll for texts that lie in order in one buffer, which it searches as a whole.
func (m *Matcher) MatchSpans(data []byte, spans []Span, results []bool) {
	m.prepare()
	at := -1 // the next place at which the prefilter stops
	for i := 0; i < len(spans); i++ {
		s := spans[i]
		if !m.filters(s.End - s.Start) {
			m.enqueue(data[s.Start:s.End], 0, results, i)
			continue
		}
		if at < s.Start {
			at = seek(&m.prefilter.fingerprint, data, s.Start)
		}
		if at < s.End {
			at = m.examine(data, s.Start, s.End, at, results, i)
			continue
		}
		first := i
		for results[i] = false; i+1 < len(spans) && spans[i+1].End <= at; i++ {
			results[i+1] = false
		}
		m.gain += stopCost*(i+1-first) + spans[i].End - s.Start
	}
	m.drain(results)
}

// filters reports whether to use the prefilter on the next text.
func (m *Matcher) filters(size int) bool {
	if m.gain < 0 {
		m.gain += 1 + size/64
		return false
	}
	return m.prefilter != nil
}

// examine deals with the text data[start:end], in which the prefilter has stopped at a place.
// It returns the last place at which the prefilter stopped.
func (m *Matcher) examine(data []byte, start, end, at int, results []bool, i int) int {
	p, text := m.prefilter, data[start:end]
	gain := min(m.gain, mostGain)
	for results[i] = false; at < end; at = seek(&p.fingerprint, data, at+1) {
		found, exact := p.confirm(text, at-start)
		if exact {
			results[i], m.gain = true, gain+at-start
			return at
		}
		if found {
			from := 0
			if p.lead < min(at-start, unbounded) {
				from = characterStart(text, at-start-p.lead)
			}
			m.setGain(gain + from - stopCost - (at-start)/4)
			m.enqueue(text, from, results, i)
			return at
		}
		gain -= stopCost
	}
	m.setGain(gain + stopCost + len(text))
	return at
}

// setGain puts the prefilter aside for some thousands of texts once it has stopped paying.
func (m *Matcher) setGain(gain int) {
	m.gain = gain
	if gain < 0 {
		m.gain = -mostGain / 4
	}
}

// enqueue sees to it that results[i] will say whether text has a match. None may start before from.
func (m *Matcher) enqueue(text []byte, from int, results []bool, i int) {
	d := m.dfa
	if d == nil {
		results[i] = m.re.matchStd(text)
		return
	} else if d.rest > 0 {
		results[i], d.rest = m.matchWithoutDFA(text), d.rest-len(text)-1
		return
	}
	d.scanned += len(text) - from
	s, at := d.startAt(text, from), from
	if d.anchored || from > 0 {
		// The first few bytes are likely to decide it, and the processor overlaps those of several texts by itself.
		switch to, next := d.advance(s, text[:min(len(text), from+24)], from); {
		case to == matched || to == failed:
			results[i] = to == matched
			return
		case to < stop:
			s, at = to, next
		}
	}
	if m.tasks = append(m.tasks, task{text, at, s, int32(i)}); len(m.tasks) == mostTasks {
		m.drain(results)
	}
}

func (m *Matcher) matchWithoutDFA(text []byte) bool {
	if len(m.re.std) == 1 {
		if b := m.begin(text); b != nil {
			if result := b.find(text, 0); result != gaveUp {
				return result == present
			}
		}
	}
	return m.re.matchStd(text)
}

func (m *Matcher) drain(results []bool) {
	m.gain = min(m.gain, mostGain)
	if len(m.tasks) > 0 {
		m.dfa.finishAll(m.tasks, results)
		clear(m.tasks)
		m.tasks = m.tasks[:0]
	}
}
