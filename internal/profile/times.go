package profile

import (
	"bytes"
	"errors"

	"github.com/weirstream/weir/internal/timestamp"
)

// times is the profile of the values that are dates or times.
type times struct {
	count       int64
	unordered   bool // some could be read in two ways, so the range is not known
	first, last moment
	parser      timestamp.Parser
}

// A moment is a time, and the text that it was read from.
type moment struct {
	at   int64
	text []byte
}

func newTimes() times {
	parser, _ := timestamp.NewParser("", "") // the defaults are valid
	return times{parser: parser}
}

// add reports whether v, which occurs n times, is a time.
func (t *times) add(v []byte, n int64) bool {
	if t.count > 0 && bytes.Equal(v, t.last.text) { // as it often is in a log
		t.count += n
		return true
	}
	if isPlain(bytes.Trim(v, " \t+-")) { // the parser would take it for seconds
		return false
	}
	at, err := t.parser.Parse(v)
	switch {
	case err == nil:
		t.widen(moment{at, v}, moment{at, v})
	case errors.Is(err, timestamp.ErrAmbiguous) || errors.Is(err, timestamp.ErrZone):
		t.unordered = true
	default:
		return false
	}
	t.count += n
	return true
}

func (t *times) widen(first, last moment) {
	if t.count == 0 || first.at < t.first.at {
		t.first = moment{first.at, append(t.first.text[:0], first.text...)}
	}
	if t.count == 0 || last.at > t.last.at {
		t.last = moment{last.at, append(t.last.text[:0], last.text...)}
	}
}

func (t *times) merge(other *times) {
	if other.count > 0 {
		t.widen(other.first, other.last)
		t.count, t.unordered = t.count+other.count, t.unordered || other.unordered
	}
}
