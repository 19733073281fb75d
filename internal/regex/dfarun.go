package regex

import "unsafe"

// A task is a text on its way through the DFA.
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
		t.state, t.at = d.resolve(t.state, t.text, t.at-1)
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

// finish runs task k to its end.
func (d *dfa) finish(tasks []task, k int) bool {
	for t := &tasks[k]; ; {
		t.state, t.at = d.advance(t.state, t.text, t.at)
		if d.settle(tasks, k) {
			return t.state == matched
		}
	}
}

// finishAll runs tasks, none of which has stopped, to their ends. Each lookup must wait for the one
// before it in the same text, so four texts at once take little longer than one.
func (d *dfa) finishAll(tasks []task, results []bool) {
	// The tasks being run are the first four. One that ends is replaced by the last.
	for len(tasks) >= 4 {
		advanceFour(&d.columns, (*[4]task)(tasks))
		for k := 3; k >= 0; k-- {
			if t := &tasks[k]; (t.state >= stop || t.at == len(t.text)) && d.settle(tasks, k) {
				results[t.index] = t.state == matched
				*t, tasks = tasks[len(tasks)-1], tasks[:len(tasks)-1]
			}
		}
	}
	for k, t := range tasks {
		results[t.index] = d.finish(tasks, k)
	}
}

// advanceFour is advance for four tasks, until any of them stops.
func advanceFour(columns *[256]unsafe.Pointer, t *[4]task) {
	n := min(len(t[0].text)-t[0].at, len(t[1].text)-t[1].at, len(t[2].text)-t[2].at, len(t[3].text)-t[3].at)
	if n == 0 {
		return
	}
	// With slices there would be too few registers.
	pa, pb, pc, pd := t[0].pointer(), t[1].pointer(), t[2].pointer(), t[3].pointer()
	a, b, c, d := t[0].state, t[1].state, t[2].state, t[3].state
	i := 0
	for i < n && a|b|c|d < stop {
		a = lookUp(columns, a, *(*byte)(unsafe.Add(pa, i)))
		b = lookUp(columns, b, *(*byte)(unsafe.Add(pb, i)))
		c = lookUp(columns, c, *(*byte)(unsafe.Add(pc, i)))
		d = lookUp(columns, d, *(*byte)(unsafe.Add(pd, i)))
		i++
	}
	t[0].state, t[1].state, t[2].state, t[3].state = a, b, c, d
	t[0].at, t[1].at, t[2].at, t[3].at = t[0].at+i, t[1].at+i, t[2].at+i, t[3].at+i
}

func (t *task) pointer() unsafe.Pointer { return unsafe.Pointer(&t.text[t.at]) }
