package bzip2

const (
	walkers = 8
	spacing = 1 << 10
)

// An inverse undoes the Burrows-Wheeler transform, and then the shortening of runs.
//
// The text is a chain of links through megabytes, and following it waits for the cache at every byte.
// So the chain is cut at the first link and at every place that is a multiple of spacing, and
// several walkers follow a segment each, in step. Their waits then overlap.
type inverse struct {
	steps    [][walkers]byte // what each walker found at each step
	segments []segment       // by their first place, over spacing; the last is the start of the text

	current segment // what is left of it
	left    int     // of the block
	last    byte    // that was read
	same    int     // how many in a row were
	repeats int     // of it that are still to be read
}

type segment struct{ walker, from, to, next int32 } // from and to are steps

func (v *inverse) invert(links []uint32, counts *[256]uint32, origin uint32) {
	sum := uint32(0)
	for c, count := range counts {
		counts[c], sum = sum, sum+count
	}
	for i := range links {
		c := byte(links[i])
		links[counts[c]] |= uint32(i) << 8
		counts[c]++
	}
	v.walk(links, links[origin]>>8)
	v.current, v.left, v.same, v.repeats = v.segments[len(v.segments)-1], len(links), 0, 0
}

func (v *inverse) walk(links []uint32, first uint32) {
	total := (len(links)+spacing-1)/spacing + 1
	if v.steps == nil {
		v.steps = make([][walkers]byte, 0, cap(links)/walkers+16*spacing)
	}
	v.steps, v.segments = v.steps[:0], append(v.segments[:0], make([]segment, total)...)
	var places [walkers]uint32
	var walking [walkers]*segment // nil for a walker that has no more to do, and goes on in vain
	begun, ended := 0, 0
	begin := func(w int) {
		walking[w] = nil
		if begun < total {
			walking[w], places[w] = &v.segments[begun], uint32(begun)*spacing
			*walking[w] = segment{walker: int32(w), from: int32(len(v.steps))}
			begun++
			if begun == total {
				places[w] = first
			}
		}
	}
	for w := range walkers {
		begin(w)
	}
	for ended < total {
		v.steps = append(v.steps, [walkers]byte{})
		found := &v.steps[len(v.steps)-1]
		for w := range walkers {
			link := links[places[w]]
			place := link >> 8
			found[w], places[w] = byte(link), place
			if (place%spacing == 0 || place == first) && walking[w] != nil {
				walking[w].to, walking[w].next, ended = int32(len(v.steps)), int32(place/spacing), ended+1
				if place == first {
					walking[w].next = int32(total - 1)
				}
				begin(w)
			}
		}
	}
}

// read returns 0 at the end of the block. After four equal bytes, the next says how many more there are.
func (v *inverse) read(p []byte) (n int) {
	for n < len(p) && (v.left > 0 || v.repeats > 0) {
		switch {
		case v.repeats > 0:
			p[n], n, v.repeats = v.last, n+1, v.repeats-1
		case v.current.from == v.current.to:
			v.current = v.segments[v.current.next]
		case v.same == 4:
			v.repeats, v.same = int(v.steps[v.current.from][v.current.walker]), 0
			v.current.from, v.left = v.current.from+1, v.left-1
		default:
			n += v.readPlain(p[n:])
		}
	}
	return n
}

// readPlain reads from the current segment, up to the end of four equal bytes.
func (v *inverse) readPlain(p []byte) (n int) {
	steps, w := v.steps[v.current.from:v.current.to], v.current.walker&(walkers-1)
	last, same := v.last, v.same
	for p = p[:min(len(p), len(steps), v.left)]; n < len(p) && same < 4; n++ {
		c := steps[n][w]
		if c != last {
			same = 0
		}
		p[n], last, same = c, c, same+1
	}
	v.last, v.same, v.current.from, v.left = last, same, v.current.from+int32(n), v.left-n
	return n
}
