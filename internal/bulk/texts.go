package bulk

import "slices"

// CopyTexts appends the bytes of some texts to space, and the copies that this makes to copies. The copy
// of a nil text is nil, and that of an empty one is not. Earlier copies stay valid if space moves.
func CopyTexts(copies [][]byte, space []byte, texts [][]byte) ([][]byte, []byte) {
	// Moving a fixed number of bytes needs no call, and no branch that depends on the length.
	const short = 32
	first, used := len(copies), len(space)
	copies, space = slices.Grow(copies, len(texts))[:first+len(texts)], space[:cap(space)]
	made := copies[first:]
	for i, text := range texts {
		if len(space)-used < len(text)+short {
			space, used = make([]byte, max(2*len(space), len(text)+1<<10)), 0
		}
		if len(text) <= short && cap(text) >= short {
			*(*[short]byte)(space[used:]) = [short]byte(text[:short])
		} else if text != nil {
			copy(space[used:], text)
		} else {
			made[i] = nil
			continue
		}
		made[i] = space[used : used+len(text)]
		used += len(text)
	}
	return copies, space[:used]
}
