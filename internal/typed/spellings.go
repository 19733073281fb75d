package typed

import (
	"bytes"
	"sync"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/value"
)

// Spellings finds a number that is spelled in two ways, such as 250.10 and 250.1, among the values of
// some fields that are compared as keys. Such keys are often codes, which ought to stay apart. It warns once.
//
// It remembers the first mostSpellings numbers. Past those it can only tell whether all are written
// in one style, and so cannot have two spellings. It is safe for concurrent use, and its zero value is ready.
type Spellings struct {
	mu     sync.Mutex
	first  map[int64]spelling // by the bits of the number
	ruled  styles             // those that some value is not written in
	warned bool
}

const mostSpellings = 1 << 15

type spelling struct{ text, field string }

// styles is a set of ways to write numbers, in each of which a number has one spelling. Each of the
// low bits stands for that many digits after the decimal mark.
type styles uint64

const (
	mostDecimals        = 40
	shortest     styles = 1 << (mostDecimals + 1) // as in 1 and 1.5
	pointed             = shortest << 1           // as in 1.0 and 1.5
	allStyles           = pointed<<1 - 1
)

// stylesOf returns the styles that a number is written in.
func stylesOf(text []byte) styles {
	text = bytes.TrimPrefix(text, []byte{'-'})
	whole := wholeDigits(text)
	if whole == 0 || leadingZero(text) {
		return 0
	} else if whole == len(text) {
		return 1 | shortest
	}
	fraction := text[whole+1:]
	decimals := wholeDigits(fraction)
	switch {
	case decimals < len(fraction) && (bytes.Contains(text, []byte("e-")) || bytes.Contains(text, []byte("e+"))):
		return shortest | pointed // Both have exponents for numbers that are very small or large.
	case text[whole]|0x20 == 'e' || decimals == 0 || decimals < len(fraction) || decimals > mostDecimals:
		return 0
	case fraction[decimals-1] != '0':
		return 1<<decimals | shortest | pointed
	case decimals == 1:
		return 1<<decimals | pointed
	}
	return 1 << decimals
}

// A spellingWatcher is one reader's side of a Spellings, which it locks only for values that it has not met lately.
type spellingWatcher struct {
	recent *[1 << recentBits]recentSpelling
	ruled  styles
	full   bool // whether the Spellings remembers no more
	done   bool
}

const recentBits = 11

type recentSpelling struct {
	number    int64
	signature uint64
}

// signatureOf returns the length and the ends of a number's text, in which two spellings of it nearly always differ.
func signatureOf(text []byte) uint64 {
	return uint64(len(text))<<16 | uint64(text[0])<<8 | uint64(text[len(text)-1])
}

// watch looks at the numbers that were read from a field of b.
func (w *spellingWatcher) watch(s *Spellings, numbers *value.Vector, f *field, b *record.Batch) {
	if w.recent == nil {
		w.recent = new([1 << recentBits]recentSpelling)
	}
	texts := b.Field(f.index)
	for i := 0; i < len(texts) && !w.done; i++ {
		if numbers.Nulls[i] {
			continue
		}
		number, text := numbers.Nums[i], texts[i]
		slot, now := &w.recent[uint64(number)*0x9e3779b97f4a7c15>>(64-recentBits)], recentSpelling{number, signatureOf(text)}
		if *slot == now {
			continue
		}
		*slot, text = now, bytes.TrimSpace(text)
		in := stylesOf(text)
		if w.full && w.ruled != allStyles && w.ruled|in == allStyles {
			continue // It rules out no more styles.
		} else if warning := s.add(w, number, in, text, f); warning != nil {
			b.Notice(i, "spellings "+f.title(), warning)
		}
	}
}

// add takes one value, brings the watcher up to date, and returns the warning if that is due.
func (s *Spellings) add(w *spellingWatcher, number int64, in styles, text []byte, f *field) (warning error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.first == nil {
		s.first = map[int64]spelling{}
	}
	s.ruled |= allStyles &^ in
	switch earlier, known := s.first[number]; {
	case s.warned:
	case known && earlier.text != string(text) && earlier.field == f.title():
		warning = message.Errorf("%q and %q are two spellings of one number, and are merged as keys; CAST(%s AS TEXT) keeps them apart", earlier.text, text, f.reference())
	case known && earlier.text != string(text):
		warning = message.Errorf("%q in %s and %q in %s are two spellings of one number, and are merged as keys; CAST both AS TEXT to keep them apart", earlier.text, earlier.field, text, f.title())
	case known:
	case len(s.first) < mostSpellings:
		s.first[number] = spelling{string(text), f.title()}
	case s.ruled == allStyles:
		warning = message.Errorf("the numbers in %s are written in several styles, and any two spellings of one, such as 1.10 and 1.1, are merged as keys; CAST(%s AS TEXT) keeps them apart", f.title(), f.reference())
	}
	s.warned = s.warned || warning != nil
	w.ruled, w.full, w.done = s.ruled, len(s.first) == mostSpellings, s.warned
	return warning
}
