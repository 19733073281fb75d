package basket

import (
	"bytes"
	"encoding/binary"
	"errors"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
)

// A Mode says what becomes of a basket whose rows are apart.
type Mode uint8

// The modes.
const (
	// Stream gives out each basket when the next starts, and fails if a recent one comes again. It
	// is for input that may not end, and is the only mode whose state can be saved.
	Stream Mode = iota
	// Check gives them out likewise, and fails with ErrApart unless it can prove that none came
	// again. It is for input that can then be read again, in the mode Hold.
	Check
	// Hold keeps all the rows, in a temporary file if need be, and gives out the baskets at the end, without their times.
	Hold
)

// The errors that a Reader leaves its caller to deal with.
var (
	ErrApart       = errors.New("the rows of a basket are not together, and the input could not be read again to gather them")
	ErrInterrupted = errors.New("interrupted")
)

// A runLog has an entry for each run: its id and, in the mode Hold, the number of its input and its items.
type runLog struct {
	runs      spool
	order     order
	dropped   bool  // the ids were sorted and outgrew the memory, so they are no longer kept
	apart     bool  // an id is known to have come twice
	nextCheck int64 // the number of runs at which to look for such an id

	inputs []string
	value  []byte
	items  [][]byte
}

func newRunLog(memory int64) runLog {
	// The upper limit keeps a grouper's offsets within 32 bits.
	return runLog{runs: spool{memory: min(max(memory, 32<<10), 1<<30)}, nextCheck: 1 << 10}
}

// use says which input the next runs are from.
func (l *runLog) use(input string) {
	if len(l.inputs) == 0 || l.inputs[len(l.inputs)-1] != input {
		l.inputs = append(l.inputs, input)
	}
}

func (l *runLog) pack(items [][]byte) []byte {
	l.value = binary.AppendUvarint(l.value[:0], uint64(max(len(l.inputs)-1, 0)))
	for _, item := range items {
		l.value = append(binary.AppendUvarint(l.value, uint64(len(item))), item...)
	}
	return l.value
}

func (l *runLog) unpack(value []byte) (input uint64, items [][]byte) {
	input, n := binary.Uvarint(value)
	l.items = l.items[:0]
	for value = value[n:]; len(value) > 0; {
		size, n := binary.Uvarint(value)
		l.items, value = append(l.items, value[n:n+int(size)]), value[n+int(size):]
	}
	return input, l.items
}

// check finds out whether an id has come twice.
func (l *runLog) check() (err error) {
	if !l.apart && !l.order.sorted() {
		l.apart, err = repeats(&l.runs)
	}
	return err
}

// logRun takes a run that has ended.
func (g *rows) logRun(id []byte, items [][]byte) (err error) {
	l := &g.log
	l.order.add(id)
	switch {
	case g.Mode == Hold:
		err = l.runs.add(id, l.pack(items))
	case l.dropped:
		l.apart = !l.order.sorted()
	case l.runs.full() && l.order.sorted():
		l.dropped = true
		l.runs.close()
	default:
		err = l.runs.add(id, nil)
	}
	if err != nil {
		if err := g.stream(err); err != nil {
			return err
		} else if g.history.repeats(id) {
			return g.comesAgain(id)
		}
		return g.sink(items, g.at)
	}
	// Most inputs whose rows are apart show it early, and each check costs an eighth of the next.
	if l.runs.count == l.nextCheck && l.runs.stored == 0 {
		l.nextCheck *= 8
		if err := l.check(); err != nil {
			return err
		}
	}
	switch {
	case g.Mode == Hold:
		return nil
	case l.apart:
		l.runs.close()
		return ErrApart
	}
	return g.sink(items, g.at)
}

// stream changes to the mode Stream after a temporary file has failed, since baskets that are together need none.
func (g *rows) stream(cause error) error {
	defer g.log.runs.close()
	held := g.Mode == Hold
	g.Mode, g.history, g.cause = Stream, newHistory(g.Memory), cause
	return g.log.runs.each(func(id, value []byte) error {
		if g.history.repeats(id) {
			return g.comesAgain(id)
		} else if !held {
			return nil
		}
		_, items := g.log.unpack(value)
		return g.sink(items, 0)
	})
}

// finishLog gives out the baskets that were held, or else checks that none was apart.
func (g *rows) finishLog(more bool) (notes []error, _ error) {
	l := &g.log
	if err := l.check(); err != nil {
		return nil, g.stream(err)
	}
	switch {
	case g.Mode == Check && l.apart:
		return nil, ErrApart
	case g.Mode == Check:
		return nil, nil
	case more && l.apart:
		notes = append(notes, errors.New("the rows of a basket are not together, so those that were read may not make whole baskets"))
	}
	if more {
		g.Done = nil // what has been read is wanted all the same
	}
	j := joiner{rows: g}
	g.id = g.id[:0]
	g.open.take()
	var err error
	if l.apart {
		err = (&grouper{memory: l.runs.memory, use: j.add}).group(&l.runs, 0, true)
	} else {
		err = l.runs.each(j.add)
	}
	if err == nil {
		err = j.end()
	} else if errors.Is(err, errSpill) {
		err = message.Errorf("to bring the rows of each basket together Weir %w: set TMPDIR, give more %s, or sort the input by %s first", err, option.Memory, g.field)
	}
	if j.shared != nil {
		notes = append(notes, j.shared)
	}
	return notes, err
}

// A joiner makes a basket of the runs that have the same id, which it must be given together.
type joiner struct {
	*rows
	input  uint64 // of the first run
	shared error  // the warning that a basket has runs in two inputs
}

func (j *joiner) add(id, value []byte) error {
	input, items := j.log.unpack(value)
	if !bytes.Equal(id, j.id) {
		if err := j.end(); err != nil {
			return err
		}
		j.id, j.input = append(j.id[:0], id...), input
	} else if input != j.input && j.shared == nil {
		j.shared = message.Errorf("basket %.60q is in both %s and %s, and is taken as one; if each input numbers its own baskets, add a field that tells them apart to %s",
			spellID(id), j.log.inputs[j.input], j.log.inputs[input], option.Basket)
	}
	if !j.open.add(items) {
		return tooLarge(id)
	}
	return nil
}

func (j *joiner) end() error {
	if len(j.id) == 0 {
		return nil
	}
	select {
	case <-j.Done:
		return ErrInterrupted
	default:
	}
	j.id = j.id[:0]
	return j.sink(j.open.take(), 0)
}
