package record

import "bytes"

// covers reports whether the shape has every path of a line, as quoted if it holds a string there. It is
// far cheaper than decoding the line, which most lines are spared. For one that is not valid, either answer will do.
func (s *jsonShape) covers(line []byte) bool {
	var space [256]byte
	var objects [8]int
	path, starts := space[:0], objects[:0] // where in the path the names of each open object start
	arrays := 0                            // brackets that are open from the outermost array on, in which no path is listed
	for i := 0; i < len(line); i++ {
		switch c := line[i]; {
		case c == '"':
			size := max(1, valueSize(line[i:]))
			text, rest := line[i+1:i+max(1, size-1)], afterSpace(line[i+size:])
			i += size - 1
			if arrays > 0 || len(starts) == 0 || len(rest) == 0 || rest[0] != ':' {
				continue
			}
			path = append(path[:starts[len(starts)-1]], text...)
			quoted, seen := s.quoted[string(path)]
			if !seen || bytes.IndexByte(text, '\\') >= 0 || !quoted && bytes.HasPrefix(afterSpace(rest[1:]), []byte{'"'}) {
				return false
			}
		case c == '[' || c == '{' && arrays > 0:
			arrays++
		case c == '{' && len(starts) > 0:
			path = append(path, '.')
			starts = append(starts, len(path))
		case c == '{':
			starts = append(starts, 0)
		case c != ']' && c != '}':
		case arrays > 0:
			arrays--
		case len(starts) > 0:
			starts = starts[:len(starts)-1]
		}
	}
	return true
}

func afterSpace(text []byte) []byte {
	for len(text) > 0 && isSpace(text[0]) {
		text = text[1:]
	}
	return text
}
