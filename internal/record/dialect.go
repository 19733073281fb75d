package record

import "bytes"

// A dialect is the syntax of a table, and its framing. It follows RFC 4180,
// except that a quote counts only at the start of a cell: 5" disk is plain text.
type dialect struct {
	separator byte
	quotes    bool // false for tab-separated text in which quotes mean nothing
	padded    bool // a space after a separator is not part of the cell
	comments  commentRule
	oneLine   bool // a row ends with its line, even within quotes
}

// quoteRun describes the run of quotes that data has from start to end.
//
// A run of even length never changes whether the text is inside a quoted cell.
// An odd one at the start of a cell flips that. Any other odd run leaves the
// text outside, whatever came before: it either closes a cell or is plain text.
func (d dialect) quoteRun(data []byte, start, end int) (flips, closes bool) {
	odd := (end-start)%2 == 1
	atCell := start == 0 || data[start-1] == d.separator || data[start-1] == '\n' ||
		d.padded && start > 1 && data[start-1] == ' ' && data[start-2] == d.separator
	return odd && atCell, odd && !atCell
}

func (d dialect) first(data []byte) int {
	if d.startsComment(data) {
		return byLine{}.first(data)
	}
	inside := false
	for at := 0; ; {
		newline := bytes.IndexByte(data[at:], '\n')
		if newline < 0 {
			return 0
		}
		end := at + newline
		for d.quotes && !d.oneLine {
			quote := bytes.IndexByte(data[at:end], '"')
			if quote < 0 {
				break
			}
			start := at + quote
			for at = start; data[at] == '"'; {
				at++
			}
			flips, closes := d.quoteRun(data, start, at)
			inside = inside != flips && !closes
		}
		at = end + 1
		if !inside {
			return at
		}
	}
}

// whole works backwards, and only as far as the last run of quotes that closes,
// so that the step which workers take in turn is short even if all is quoted.
func (d dialect) whole(data []byte) int {
	end := byLine{}.whole(data)
	if !d.quotes || d.oneLine {
		return end
	}
	firstQuote := bytes.IndexByte(data[:end], '"')
	if firstQuote >= 0 && d.hasComment(data[:end]) {
		return d.wholeForwards(data)
	}
	for tries := 0; firstQuote >= 0 && end > firstQuote; tries++ {
		if tries == 8 { // going on could take quadratic time
			return d.wholeForwards(data)
		}
		// If the line's end is inside a cell, the nearest flip is what opened it.
		inside, opened := false, 0
		for at := end; at > firstQuote; {
			stop := bytes.LastIndexByte(data[:at], '"') + 1
			for at = stop; at > 0 && data[at-1] == '"'; {
				at--
			}
			flips, closes := d.quoteRun(data, at, stop)
			if closes {
				break
			}
			if flips {
				inside, opened = !inside, max(opened, at)
			}
		}
		if !inside {
			break
		}
		end = byLine{}.whole(data[:opened])
	}
	return end
}

// resync returns the end of the record that has the first run of quotes that closes. With no such run, the lines are taken to be outside any cell.
func (d dialect) resync(lines []byte) int {
	for at := 0; d.quotes; {
		quote := bytes.IndexByte(lines[at:], '"')
		if quote < 0 {
			break
		}
		start := at + quote
		for at = start; at < len(lines) && lines[at] == '"'; {
			at++
		}
		if _, closes := d.quoteRun(lines, start, at); closes {
			if rest := d.first(lines[at:]); rest > 0 {
				return at + rest
			}
			break
		}
	}
	return 0
}

func (d dialect) wholeForwards(data []byte) (end int) {
	for size := d.first(data); size > 0; size = d.first(data[end:]) {
		end += size
	}
	return end
}
