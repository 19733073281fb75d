package expr

import (
	"slices"

	"github.com/weirstream/weir/internal/value"
)

// A textLoop is a loop for a function of one text, whose other arguments are constants. It passes over the rows that
// are marked NULL. These functions take only a few nanoseconds, which is less than it takes to return a Value.
type textLoop func(c *call, out *value.Vector, texts [][]byte, rows []int32)

// textLoopFor returns the loop of a call in which only the first argument varies, or nil if it has none.
func textLoopFor(e *Expr) textLoop {
	if !slices.Contains(functions[e.Op], e.function) {
		return nil
	}
	last := e.Args[len(e.Args)-1].Value.Num
	switch e.Op {
	case "lower":
		return casing('A')
	case "upper":
		return casing('a')
	case "left":
		return slicing(func(text []byte) []byte { return text[:boundary(text, last)] })
	case "substr", "substring":
		if start := e.Args[1].Value.Num; start > 0 && last >= 0 && len(e.Args) == 3 {
			return slicing(func(text []byte) []byte { return span(text, start-1, last) })
		}
	case "split_part":
		if separator := e.Args[1].Value.Text; len(separator) == 1 {
			return slicing(func(text []byte) []byte { return partBetween(text, separator[0], last) })
		}
	}
	return nil
}

//go:noinline
func slicing(part func(text []byte) []byte) textLoop {
	return func(_ *call, out *value.Vector, texts [][]byte, rows []int32) {
		for _, i := range rows {
			if !out.Nulls[i] {
				out.Texts[i] = part(texts[i])
			}
		}
	}
}

// casing joins the texts, and if they are all ASCII changes their case at once.
//
//go:noinline
func casing(from byte) textLoop {
	return func(c *call, out *value.Vector, texts [][]byte, rows []int32) {
		joined := c.text
		for n := 0; n < len(rows) && len(joined) <= mostText; n++ {
			if !out.Nulls[rows[n]] {
				joined = append(joined, texts[rows[n]]...)
			}
		}
		c.text = joined[:0]
		whole := len(joined) <= mostText && c.made+len(joined) <= mostBatchText && asciiPrefix(joined) == len(joined)
		if whole {
			flipLetters(joined, from)
			c.made += len(joined)
		}
		for _, i := range rows {
			switch size := len(texts[i]); {
			case out.Nulls[i]:
			case whole:
				out.Texts[i], joined = joined[:size:size], joined[size:]
			case c.err == nil:
				out.Set(i, c.keep(appendCased(c.room(), texts[i], from)))
			default:
				out.Nulls[i] = true
			}
		}
	}
}

// span returns so many characters of text, after skipping some.
func span(text []byte, skip, length int64) []byte {
	if skip < 1<<30 && length < 1<<30 {
		if end := min(int(skip+length), len(text)); asciiPrefix(text[:min(max(end, 8), len(text))]) >= end {
			return text[min(int(skip), end):end]
		}
	}
	text = text[boundary(text, skip):]
	return text[:boundary(text, length)]
}
