package regex

import "unsafe"

// A task is a text on its way through the DFA. The assembly knows its layout.
type task struct {
	text  []byte
	at    int
	state state
	index int32 // of its result
}

// lookUp is the DFA's step. The address of the column does not depend on the state, so
// only one load lies between a state and the next. s must not have the bit stop.
func lookUp(columns *[256]unsafe.Pointer, s state, c byte) state {
	return *(*state)(unsafe.Add(columns[c], s))
}

// advance runs from text[i] until the text ends or an entry says stop, and returns the place after the last byte read.
func (d *dfa) advance(s state, text []byte, i int) (state, int) {
	for columns := &d.columns; s < stop && uint(i) < uint(len(text)); i++ {
		s = lookUp(columns, s, text[i])
	}
	return s, i
}

// settle deals with whatever stopped task k, and reports whether it has ended as matched or failed.
// The other tasks are those whose states must outlive a flush.
func (d *dfa) settle(tasks []task, k int) (done bool) {
	t := &tasks[k]
	if t.state >= stop && t.state != matched && t.state != failed {
		t.state = d.next(t.state&^stop, t.text[t.at-1])
		if d.full() {
			d.flush(tasks)
		}
	}
	if t.state < stop && t.at == len(t.text) {
		if d.accepts(t.state) {
			t.state = matched
		} else {
			t.state = failed
		}
	}
	return t.state >= stop
}

// finish runs the only task to its end.
func (d *dfa) finish(tasks []task) bool {
	for t := &tasks[0]; ; {
		t.state, t.at = d.advance(t.state, t.text, t.at)
		if d.settle(tasks, 0) {
			return t.state == matched
		}
	}
}

// finishAll runs tasks, none of which has stopped, to their ends. Each lookup must wait for the one
// before it in the same text, so six texts at once take little longer than one.
func (d *dfa) finishAll(tasks []task, results []bool) {
	// The tasks being run are the first six. One that ends is replaced by the last.
	for len(tasks) > 1 {
		if len(tasks) >= 6 {
			advanceSix(&d.columns, (*[6]task)(tasks))
		} else {
			six := [6]task{2: tasks[0], 3: tasks[0], 4: tasks[0], 5: tasks[0]}
			copy(six[:], tasks)
			advanceSix(&d.columns, &six)
			copy(tasks, six[:])
		}
		for k := min(len(tasks), 6) - 1; k >= 0; k-- {
			if t := &tasks[k]; (t.state >= stop || t.at == len(t.text)) && d.settle(tasks, k) {
				results[t.index] = t.state == matched
				*t, tasks = tasks[len(tasks)-1], tasks[:len(tasks)-1]
			}
		}
	}
	if len(tasks) == 1 {
		results[tasks[0].index] = d.finish(tasks)
	}
}

// advanceSixPortable is advance for six tasks, until any of them stops. None may have stopped before.
func advanceSixPortable(columns *[256]unsafe.Pointer, tasks *[6]task) {
	n := len(tasks[0].text)
	for k := range tasks {
		n = min(n, len(tasks[k].text)-tasks[k].at)
	}
	rest := func(k int) []byte { return tasks[k].text[tasks[k].at:][:n] }
	ta, tb, tc, td, te, tf := rest(0), rest(1), rest(2), rest(3), rest(4), rest(5)
	a, b, c, d, e, f := tasks[0].state, tasks[1].state, tasks[2].state, tasks[3].state, tasks[4].state, tasks[5].state
	i := 0
	for ; i < n && a|b|c|d|e|f < stop; i++ {
		a, b, c = lookUp(columns, a, ta[i]), lookUp(columns, b, tb[i]), lookUp(columns, c, tc[i])
		d, e, f = lookUp(columns, d, td[i]), lookUp(columns, e, te[i]), lookUp(columns, f, tf[i])
	}
	for k, s := range [...]state{a, b, c, d, e, f} {
		tasks[k].state, tasks[k].at = s, tasks[k].at+i
	}
}
