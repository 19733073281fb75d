package freq

import "slices"

// A stage is a batch of keys on its way to the table, which it reaches with
// the same outcome as if they were added one by one.
type stage struct {
	n       int // cells in use
	cells   [stageLen]cell
	weights [stageLen]int64
	hashes  [stageLen]uint64
}

const stageLen = 128

var ones = slices.Repeat([]int64{1}, stageLen)

// flush adds the staged keys, none of which is long, to c.
func (s *stage) flush(c *counters) {
	s.count(c, nil, s.weights[:s.n])
	s.n = 0
}

// addAll adds keys to c, by way of an empty stage. No weights means all 1.
func (s *stage) addAll(c *counters, keys [][]byte, weights []int64) {
	for len(keys) > 0 {
		n, w := min(len(keys), stageLen), ones
		if len(weights) > 0 {
			w, weights = weights, weights[n:]
		}
		packCells(keys[:n], s.cells[:])
		s.count(c, keys, w[:n])
		keys = keys[n:]
	}
}

// count adds a cell for each weight. It takes long keys from keys.
func (s *stage) count(c *counters, keys [][]byte, weights []int64) {
	cells := s.cells[:len(weights)]
	hashCells(cells, s.hashes[:], c.index)
	longHashed := false
	for i := 0; i < len(cells); {
		switch {
		case cells[i].long():
			if !longHashed {
				c.hashLong(keys[i:], cells[i:], s.hashes[i:])
				longHashed = true
			}
			c.addCell(&cells[i], s.hashes[i], keys[i], weights[i])
			i++
		case c.room() == 0:
			c.addCell(&cells[i], s.hashes[i], nil, weights[i])
			i++
		default:
			i += countCells(&c.table, cells[i:], s.hashes[i:], weights[i:])
		}
	}
}
