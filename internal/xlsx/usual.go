package xlsx

// usualCell reads the next cell in one go if it is written as nearly all are, and reports whether it was:
//
//	<c r="B7" s="1" t="n"><v>12.5</v></c>
//
// The style and the type may be left out. Anything else, and a cell that is not yet all in the buffer, is for the scanner.
func (r *sheetReader) usualCell() (bool, error) {
	s := r.xml
	if s.depth != rowDepth || s.empty || len(s.rest) < 6 || string(s.rest[:6]) != `<c r="` {
		return false, nil
	}
	var style, kind []byte
	reference, rest := cutPlain(s.rest[6:])
	if len(rest) >= 5 && string(rest[:5]) == `" s="` {
		style, rest = cutPlain(rest[5:])
	}
	if len(rest) >= 5 && string(rest[:5]) == `" t="` {
		kind, rest = cutPlain(rest[5:])
	}
	if len(rest) < 5 || string(rest[:5]) != `"><v>` {
		return false, nil
	}
	value, rest := cutPlain(rest[5:])
	column := columnOf(reference)
	if len(rest) < 8 || string(rest[:8]) != "</v></c>" || len(value) == 0 || column <= r.column || column > mostColumns {
		return false, nil
	}
	format := plainNumber
	if i := wholeNumber(style); i >= 0 && i < len(r.formats) {
		format = r.formats[i]
	}
	s.rest, r.column, r.value = rest[8:], column, append(r.value[:0], value...)
	return true, r.write(typeOf(kind), format)
}

// cutPlain splits text after its leading letters, digits, points and minus signs, none of which XML can mean otherwise.
func cutPlain(text []byte) (plain, rest []byte) {
	for i, c := range text {
		if c-'0' > 9 && c|0x20-'a' >= 26 && c-'-' > 1 {
			return text[:i], text[i:]
		}
	}
	return text, nil
}
