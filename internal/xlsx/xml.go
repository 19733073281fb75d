package xlsx

import (
	"bytes"
	"errors"
	"io"
	"strconv"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// mostText is the length of the longest tag or text.
const mostText = 16 << 20

var (
	errXML     = errors.New("its XML is damaged")
	errTooLong = errors.New("it has a cell that is longer than the limit of 16 MB")
)

// A scanner gives the tags of an XML document, each with the text before it. Names lose their prefixes.
// It copies no tags, which makes a sheet many times faster to read than with encoding/xml.
type scanner struct {
	r      io.Reader
	buffer []byte
	rest   []byte // of the buffer
	err    error

	// These are valid until next is called again.
	name, attributes []byte
	start            bool // it is not an end tag
	text             []byte

	depth int  // of the elements that are open after the tag
	empty bool // the tag was like <a/>, so its end is still to be given
}

func newScanner(r io.Reader) *scanner {
	s := &scanner{r: r, buffer: make([]byte, 32<<10)}
	if s.fill(2) && (s.rest[0] == 0xff || s.rest[0] == 0xfe) {
		r = io.MultiReader(bytes.NewReader(bytes.Clone(s.rest)), r)
		s.r, s.rest = transform.NewReader(r, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder()), nil
	}
	return s
}

// fill reads until rest has n bytes, and reports whether it does.
func (s *scanner) fill(n int) bool {
	for len(s.rest) < n && s.err == nil {
		if len(s.rest) >= mostText {
			s.err = errTooLong
			break
		} else if 2*len(s.rest) > len(s.buffer) {
			s.buffer = make([]byte, 2*len(s.buffer))
		}
		held := copy(s.buffer, s.rest)
		got, err := s.r.Read(s.buffer[held:])
		s.rest, s.err = s.buffer[:held+got], err
	}
	return len(s.rest) >= n
}

// through consumes up to the end of a mark, and returns what came before it.
func (s *scanner) through(mark string) (before []byte, found bool) {
	for from := 0; ; {
		if i := bytes.Index(s.rest[from:], []byte(mark)); i >= 0 {
			before, s.rest = s.rest[:from+i], s.rest[from+i+len(mark):]
			return before, true
		}
		from = max(0, len(s.rest)-len(mark)+1)
		if !s.fill(len(s.rest) + 1) {
			return nil, false
		}
	}
}

func (s *scanner) skip(prefix string) bool {
	if !s.fill(len(prefix)) || string(s.rest[:len(prefix)]) != prefix {
		return false
	}
	s.rest = s.rest[len(prefix):]
	return true
}

// next moves to the next tag. If it returns false, failure says whether that is the end.
func (s *scanner) next() bool {
	s.text = s.text[:0]
	if s.empty {
		s.empty, s.start = false, false
		s.depth--
		return true
	}
	for len(s.text) <= mostText {
		if len(s.rest) > 0 && s.rest[0] == '<' {
			s.rest = s.rest[1:]
		} else if text, found := s.through("<"); found {
			s.text = appendUnescaped(s.text, text)
		} else {
			return false
		}
		switch {
		case !s.fill(1):
			return s.fail(errXML)
		case s.rest[0] != '!' && s.rest[0] != '?':
			return s.tag()
		case !s.aside():
			return s.fail(errXML)
		}
	}
	return s.fail(errTooLong)
}

// aside reads what starts like a tag and is none. The format allows no DOCTYPE.
func (s *scanner) aside() (sound bool) {
	switch {
	case s.skip("?"):
		_, sound = s.through("?>")
	case s.skip("!--"):
		_, sound = s.through("-->")
	case s.skip("![CDATA["):
		text, found := s.through("]]>")
		s.text, sound = appendLines(s.text, text), found
	}
	return sound
}

func (s *scanner) fail(err error) bool {
	if s.err == nil || errors.Is(s.err, io.EOF) {
		s.err = err
	}
	s.rest = nil
	return false
}

func (s *scanner) tag() bool {
	end, quote := 0, byte(0)
	for ; ; end++ {
		if end == len(s.rest) && !s.fill(end+1) {
			return s.fail(errXML)
		}
		if c := s.rest[end]; c == quote {
			quote = 0
		} else if quote == 0 && c == '>' {
			break
		} else if quote == 0 && (c == '"' || c == '\'') {
			quote = c
		}
	}
	tag := s.rest[:end]
	s.rest, s.start = s.rest[end+1:], true
	switch {
	case end == 0:
		return s.fail(errXML)
	case tag[0] == '/':
		tag, s.start, s.depth = tag[1:], false, s.depth-1
	case tag[end-1] == '/':
		tag, s.empty, s.depth = tag[:end-1], true, s.depth+1
	default:
		s.depth++
	}
	s.name, s.attributes = cutName(tag)
	return true
}

// cutName splits text after its first name, which it returns without any prefix.
func cutName(text []byte) (name, rest []byte) {
	start, end := 0, 0
	for ; end < len(text) && text[end] > ' ' && text[end] != '='; end++ {
		if text[end] == ':' {
			start = end + 1
		}
	}
	return text[start:end], text[end:]
}

// failure returns why next returned false, or nil at the end of a whole document.
func (s *scanner) failure() error {
	if !errors.Is(s.err, io.EOF) {
		return s.err
	} else if s.depth != 0 || s.name == nil {
		return errXML
	}
	return nil
}

func (s *scanner) opens(name string) bool  { return s.start && string(s.name) == name }
func (s *scanner) closes(name string) bool { return !s.start && string(s.name) == name }

// nextAttribute consumes one of the tag's attributes. Its value is still escaped. The name is nil if there are no more.
func (s *scanner) nextAttribute() (name, value []byte) {
	rest := s.attributes
	for len(rest) > 0 && rest[0] <= ' ' {
		rest = rest[1:]
	}
	name, rest = cutName(rest)
	for i, c := range rest {
		if c == '"' || c == '\'' {
			end := i + 1
			for end < len(rest) && rest[end] != c {
				end++
			}
			s.attributes = rest[min(end+1, len(rest)):]
			return name, rest[i+1 : end]
		}
	}
	return nil, nil
}

// attribute returns the value of one, or "".
func (s *scanner) attribute(wanted string) string {
	defer func(all []byte) { s.attributes = all }(s.attributes)
	for name, value := s.nextAttribute(); name != nil; name, value = s.nextAttribute() {
		if string(name) == wanted {
			return string(appendUnescaped(nil, value))
		}
	}
	return ""
}

// appendLines makes every line ending a newline, as XML requires.
func appendLines(to, text []byte) []byte {
	for {
		line, rest, found := bytes.Cut(text, []byte{'\r'})
		if !found {
			return append(to, text...)
		}
		to, text = append(append(to, line...), '\n'), bytes.TrimPrefix(rest, []byte{'\n'})
	}
}

func appendUnescaped(to, text []byte) []byte {
	for {
		plain, rest, found := bytes.Cut(text, []byte{'&'})
		if !found {
			return appendLines(to, text)
		}
		to, text = appendLines(to, plain), rest
		end := bytes.IndexByte(rest[:min(len(rest), 32)], ';')
		if c, known := entity(string(rest[:max(end, 0)])); known {
			to, text = utf8.AppendRune(to, c), rest[end+1:]
		} else {
			to = append(to, '&')
		}
	}
}

func entity(name string) (c rune, known bool) {
	switch {
	case name == "amp":
		return '&', true
	case name == "lt":
		return '<', true
	case name == "gt":
		return '>', true
	case name == "quot":
		return '"', true
	case name == "apos":
		return '\'', true
	case len(name) < 2 || name[0] != '#':
		return 0, false
	}
	digits, base := name[1:], 10
	if digits[0] == 'x' {
		digits, base = digits[1:], 16
	}
	n, err := strconv.ParseUint(digits, base, 31)
	return rune(n), err == nil
}
