package inflate

import (
	"math/rand/v2"
	"slices"
)

// A generator writes blocks with random codes and symbols, and now and then a mistake.
// It shares no code with the decoder.
type generator struct {
	*rand.Rand
	data       []byte
	bits, size int // written, and what they decode to at least
}

func randomStream(rng *rand.Rand) []byte {
	g := &generator{Rand: rng}
	for blocks := 1 + g.IntN(5); blocks > 0; blocks-- {
		g.put(1/blocks, 1)
		kind := min(g.IntN(5), 2)
		g.put(kind, 2)
		switch kind {
		case 0:
			size := g.IntN(1 << g.IntN(16))
			g.put(0, -g.bits&7)
			g.put(size|^size<<16, 32)
			g.data, g.bits, g.size = append(g.data, sample(rng, size)...), g.bits+8*size, g.size+size
		case 1:
			g.symbols(slices.Concat(slices.Repeat([]int{8}, 144), slices.Repeat([]int{9}, 112), slices.Repeat([]int{7}, 24), slices.Repeat([]int{8}, 8)), slices.Repeat([]int{5}, 32))
		case 2:
			g.symbols(g.codes())
		}
	}
	return g.data
}

func (g *generator) put(value, bits int) {
	for i := range bits {
		if g.bits%8 == 0 {
			g.data = append(g.data, 0)
		}
		g.data[g.bits/8] |= byte(value>>i&1) << (g.bits % 8)
		g.bits++
	}
}

// encoder returns a function that writes a symbol in the code with those lengths.
func (g *generator) encoder(lengths []int) func(symbol int) {
	words, next := make([]int, len(lengths)), 0
	for n := 1; n <= 15; n, next = n+1, 2*next {
		for symbol, length := range lengths {
			if length == n {
				words[symbol], next = next, next+1
			}
		}
	}
	return func(symbol int) {
		for i := lengths[symbol] - 1; i >= 0; i-- {
			g.put(words[symbol]>>i, 1)
		}
	}
}

// lengths returns a code for some of n symbols, which include the first. Its tree may be very deep.
func (g *generator) lengths(n, first int) []int {
	depths := []int{1, 1}[:min(n, 2)]
	for range g.IntN(n) {
		i := max(g.IntN(len(depths)), g.IntN(2)*(len(depths)-1))
		if depths[i] < 15 && len(depths) < n {
			depths[i]++
			depths = append(depths, depths[i])
		}
	}
	if g.IntN(30) == 0 {
		depths = depths[:g.IntN(len(depths))]
	}
	lengths := make([]int, n)
	for i, symbol := range g.Perm(n)[:len(depths)] {
		lengths[symbol] = depths[i]
	}
	if i := slices.IndexFunc(lengths, func(n int) bool { return n > 0 }); i >= 0 && lengths[first] == 0 {
		lengths[first], lengths[i] = lengths[i], 0
	}
	return lengths
}

func (g *generator) codes() (literals, distances []int) {
	literals, distances = g.lengths(286-g.IntN(30)*g.IntN(2), 256), g.lengths(1+g.IntN(30), 0)
	g.put(len(literals)-257|(len(distances)-1)<<5|15<<10, 14)
	sizes := slices.Concat(slices.Repeat([]int{4}, 13), slices.Repeat([]int{5}, 6))
	for _, symbol := range []int{16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15} {
		g.put(sizes[symbol], 3)
	}
	for write, all, i := g.encoder(sizes), slices.Concat(literals, distances), 0; i < len(all); i++ {
		write(all[i])
		if i+3 < len(all) && slices.Equal(all[i:i+3], all[i+1:i+4]) { // a run may reach into the distances
			write(16)
			g.put(0, 2)
			i += 3
		}
	}
	return literals, distances
}

func (g *generator) symbols(literals, distances []int) {
	literal, distance := g.encoder(literals), g.encoder(distances)
	careless := g.IntN(10) == 0
	for range g.IntN(1 << g.IntN(14)) {
		symbol, far := g.IntN(len(literals)), g.IntN(len(distances))
		if g.IntN(2) == 0 {
			symbol = min(257+g.IntN(31), len(literals)-1)
		}
		switch {
		case literals[symbol] == 0 || symbol == 256:
		case symbol < 256:
			literal(symbol)
			g.size++
		case careless || symbol < 286 && far < 30 && distances[far] > 0 && 2<<(far/2) <= g.size:
			literal(symbol)
			g.put(g.Int(), max(0, (symbol-261)/4)%6)
			distance(far)
			g.put(g.Int(), max(0, far/2-1))
			g.size += symbol - 254
		}
	}
	literal(256)
}
