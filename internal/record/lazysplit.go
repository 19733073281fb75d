package record

import (
	"bytes"
	"io"
)

// splitOnDemand passes lines through, with no copy, until one does not start as an object does. It splits arrays from there on.
func splitOnDemand(r io.Reader) io.Reader { return &lazySplitter{rest: r, atLine: true} }

type lazySplitter struct {
	rest      io.Reader
	atLine    bool // the next byte starts a line
	splitting bool
}

func (s *lazySplitter) Read(p []byte) (int, error) {
	n, err := s.rest.Read(p)
	for at := 0; at < n && !s.splitting; {
		if s.atLine && p[at] != '{' {
			after := s.rest
			if err != nil {
				after = endedReader{err}
			}
			s.rest, s.splitting = arraySplitter(io.MultiReader(bytes.NewReader(bytes.Clone(p[at:n])), after)), true
			if at == 0 {
				return s.rest.Read(p)
			}
			return at, nil
		}
		size := byLine{}.first(p[at:n])
		if s.atLine = size > 0; !s.atLine {
			break
		}
		at += size
	}
	return n, err
}

// An endedReader repeats the error that ended another.
type endedReader struct{ err error }

func (r endedReader) Read([]byte) (int, error) { return 0, r.err }
