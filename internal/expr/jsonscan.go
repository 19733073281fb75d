package expr

import (
	"bytes"
	"encoding/binary"
	"math/bits"
	"strings"
)

// A jsonScanner checks a document as json.Valid does, and in the same pass follows a path that has no wildcard.
// Each method takes the place at which something starts, and returns where it ends, or -1 if it is not valid.
type jsonScanner struct {
	text  []byte
	found []byte // nil if the path leads nowhere
	depth int
	size  int // of the last array or object that ended
}

const deepestJSON = 10000 // as in package json

// scanJSON returns the value that some steps lead to, or nil, and whether the document is valid.
func scanJSON(document []byte, steps []jsonStep) (found []byte, valid bool) {
	s := jsonScanner{text: document}
	end := s.value(s.space(0), steps, true)
	return s.found, end >= 0 && s.space(end) == len(document)
}

// at returns 0 past the end.
func (s *jsonScanner) at(i int) byte {
	if uint(i) < uint(len(s.text)) {
		return s.text[i]
	}
	return 0
}

func (s *jsonScanner) space(i int) int {
	for c := s.at(i); c == ' ' || c < ' ' && (c == '\n' || c == '\t' || c == '\r'); c = s.at(i) {
		i++
	}
	return i
}

// value also takes the steps that are left, which count only if the value is on the path.
func (s *jsonScanner) value(i int, steps []jsonStep, onPath bool) (end int) {
	if !onPath {
		steps = nil
	}
	switch s.at(i) {
	case '"':
		end, _ = s.string(i)
	case '{', '[':
		end = s.container(i, steps)
	case 't':
		end = s.word(i, "true")
	case 'f':
		end = s.word(i, "false")
	case 'n':
		end = s.word(i, "null")
	default:
		end = s.number(i)
	}
	if onPath && len(steps) == 0 && end >= 0 {
		s.found = s.text[i:end]
	}
	return end
}

func (s *jsonScanner) container(i int, steps []jsonStep) int {
	object, closer := s.text[i] == '{', s.text[i]+2 // } and ] are each two after their opener
	if s.depth == deepestJSON {
		return -1
	}
	var step jsonStep
	if len(steps) > 0 {
		step, steps = steps[0], steps[1:]
	}
	if !object && step.inArray && step.index < 0 { // the elements must first be counted
		if s.container(i, nil) < 0 {
			return -1
		}
		step.index += s.size
	}
	i = s.space(i + 1)
	if s.at(i) == closer {
		s.size = 0
		return i + 1
	}
	s.depth++
	for index := 0; ; index++ {
		chosen := step.inArray && step.index == index
		if object {
			end, escaped := s.string(i)
			if end < 0 {
				return -1
			}
			chosen = step.inObject && (!escaped && string(s.text[i+1:end-1]) == step.key || escaped && string(unquoteJSON(s.text[i:end])) == step.key)
			i = s.space(end)
			if s.at(i) != ':' {
				return -1
			}
			i = s.space(i + 1)
		}
		if chosen {
			s.found = nil // of members with the same key, the last counts
		}
		i = s.space(s.value(i, steps, chosen))
		switch s.at(i) {
		case ',':
			i = s.space(i + 1)
		case closer:
			s.depth, s.size = s.depth-1, index+1
			return i + 1
		default:
			return -1
		}
	}
}

func (s *jsonScanner) string(i int) (end int, escaped bool) {
	if s.at(i) != '"' {
		return -1, false
	}
	for i++; ; i++ {
		// Eight bytes at a time, go on to a quote, a backslash or a control character.
		for text := s.text; i+8 <= len(text); i += 8 {
			word := binary.LittleEndian.Uint64(text[i:])
			if stops := ((word ^ '"'*everyByte - everyByte) | (word ^ '\\'*everyByte - everyByte) | (word - ' '*everyByte)) &^ word & highBits; stops != 0 {
				i += bits.TrailingZeros64(stops) / 8
				break
			}
		}
		switch c := s.at(i); {
		case c == '"':
			return i + 1, escaped
		case c < ' ':
			return -1, false
		case c != '\\':
		case strings.IndexByte(`"\/bfnrt`, s.at(i+1)) >= 0:
			i, escaped = i+1, true
		case s.at(i+1) == 'u' && i+6 <= len(s.text) && len(bytes.TrimLeft(s.text[i+2:i+6], "0123456789abcdefABCDEF")) == 0:
			i, escaped = i+5, true
		default:
			return -1, false
		}
	}
}

func (s *jsonScanner) word(i int, word string) int {
	if len(s.text)-i < len(word) || string(s.text[i:i+len(word)]) != word {
		return -1
	}
	return i + len(word)
}

func (s *jsonScanner) number(i int) int {
	if s.at(i) == '-' {
		i++
	}
	if s.at(i) == '0' {
		i++
	} else {
		i = s.digits(i)
	}
	if s.at(i) == '.' {
		i = s.digits(i + 1)
	}
	if s.at(i)|0x20 != 'e' {
		return i
	} else if sign := s.at(i + 1); sign == '+' || sign == '-' {
		i++
	}
	return s.digits(i + 1)
}

func (s *jsonScanner) digits(start int) int {
	i := start
	for s.at(i)-'0' <= 9 {
		i++
	}
	if i == start {
		return -1
	}
	return i
}
