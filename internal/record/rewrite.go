package record

import (
	"bytes"
	"io"
	"slices"

	"github.com/weirstream/weir/internal/source"
)

// rewriteLines returns what rewrite appends for the whole lines of a stream, which it is given as they come.
func rewriteLines(r io.Reader, rewrite func(out, lines []byte) []byte) io.Reader {
	var pending []byte
	return &lineSource{next: func(text []byte) ([]byte, error) {
		have := len(pending)
		pending = slices.Grow(pending, 64<<10)
		n, err := r.Read(pending[have:cap(pending)])
		pending = pending[:have+n]
		whole := have + byLine{}.whole(pending[have:])
		if err != nil || len(pending) > 2*source.MaxRecord { // the reader refuses a line of that length
			whole = len(pending)
		} else if whole == have {
			return text, nil
		}
		if whole > 0 {
			text = rewrite(text, pending[:whole])
		}
		pending = pending[:copy(pending, pending[whole:])]
		return text, err
	}}
}

// Rewritten returns the body of a page in the form that a Reader takes. For a file, Survey.Begin sees to that.
func (l *Layout) Rewritten(body []byte) ([]byte, error) {
	if l.rewrite == nil {
		return body, nil
	}
	text, err := io.ReadAll(l.rewrite(bytes.NewReader(body)))
	return terminated(text), err
}

// rewrittenHead returns the first lines that rewrite makes of the start of an input, which may be all of it.
func rewrittenHead(rewrite func(io.Reader) io.Reader, start []byte, all bool) []byte {
	r := rewrite(bytes.NewReader(start))
	head, _ := io.ReadAll(io.LimitReader(r, source.HeadSize)) // the start may end anywhere, which the rewriter takes for damage
	if all || bytes.IndexByte(head, '\n') < 0 {
		rest, _ := io.ReadAll(r)
		head = append(head, rest...)
	}
	if all {
		return terminated(head)
	}
	return head[:byLine{}.whole(head)]
}
