package record

import (
	"bytes"
	"math/bits"

	"github.com/weirstream/weir/internal/scan"
)

// A fieldDecoder cuts out fields that are numbered as awk does, or from the end if the number is negative.
//
// It lists the edges of all the words, where white space ends and where it begins again. Counting
// the edges before each newline then tells which words are on which line, without a look at any.
type fieldDecoder struct {
	wanted []numbered

	edgeMasks, newlines []uint64
	before              []uint32 // for each mask, how many edges there are before it
	edges               []uint32
	words               []span // for each line, its first edge and that of the next line
}

func (d *fieldDecoder) decode(data []byte, marks []uint32, b *Batch) {
	d.findEdges(data)
	d.words = d.words[:0]
	start, first := uint32(0), uint32(0)
	for _, newline := range marks {
		next := d.before[newline/64] + uint32(bits.OnesCount64(d.edgeMasks[newline/64]<<(63-newline%64)))
		if next > first {
			d.words = append(d.words, span{first, next})
			b.accept(int(start), int(newline)-count(data[newline-1] == '\r'))
		}
		start, first = newline+1, next
	}
	for _, w := range d.wanted {
		column := b.Field(w.field)
		for i, line := range d.words {
			word, words := w.number-1, int(line.end-line.start)/2
			if w.number < 0 {
				word = words + w.number
			}
			column[i] = nil
			if uint(word) < uint(words) {
				at := int(line.start) + 2*word
				column[i] = data[d.edges[at]:d.edges[at+1]]
			}
		}
	}
}

func (d *fieldDecoder) findEdges(data []byte) {
	d.edgeMasks = scan.Masks(data, scan.Of(' ', '\t', '\r'), d.edgeMasks)
	d.newlines = scan.Masks(data, scan.Of('\n'), d.newlines)
	d.before = d.before[:0]
	previous, edges := ^uint64(0), 0
	for i, white := range d.edgeMasks {
		white |= d.newlines[i]
		d.edgeMasks[i], d.before = white^scan.After(white, previous), append(d.before, uint32(edges))
		previous, edges = white, edges+bits.OnesCount64(d.edgeMasks[i])
	}
	d.edges = scan.Offsets(d.edgeMasks, d.edges)
}

// awkField returns field n of a line, or all of it if n is 0. A negative n counts from the end.
func awkField(line []byte, n int) []byte {
	for ; n < 0; n++ {
		line = bytes.TrimRight(line, " \t\r")
		start := bytes.LastIndexAny(line, " \t\r") + 1
		if len(line) == 0 {
			return nil
		} else if n == -1 {
			return line[start:]
		}
		line = line[:start]
	}
	for end := 0; n > 0; {
		start := end
		for start < len(line) && isSpace(line[start]) {
			start++
		}
		if start == len(line) {
			return nil
		}
		for end = start; end < len(line) && !isSpace(line[end]); {
			end++
		}
		n--
		if n == 0 {
			return line[start:end]
		}
	}
	return line
}
