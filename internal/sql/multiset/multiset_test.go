package multiset

import (
	"maps"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/weirstream/weir/internal/streamtest"
)

// A model is sets beside what they should have.
type model struct {
	*Sets
	want []map[int64]int64
	// sizes is the number of values in each group, going by the changes that were reported.
	sizes []int64
}

func newModel(texts bool, groups int) *model {
	m := &model{Sets: New(texts), sizes: make([]int64, groups)}
	m.Grow(groups)
	for range groups {
		m.want = append(m.want, map[int64]int64{})
	}
	return m
}

// spell gives some texts a length that takes two bytes to store, and makes that of 0 empty.
func spell(num int64) []byte {
	if num == 0 {
		return nil
	}
	return []byte(strconv.FormatInt(num, 10) + strings.Repeat(" ", int(num&3*(num&3)*(num&3)*6)))
}

func (m *model) note(id int32, num, count int64) {
	m.want[id][num] += count
	if m.want[id][num] == 0 {
		delete(m.want[id], num)
	}
}

func (m *model) changed(changes *Entries) {
	for j, id := range changes.Groups {
		m.sizes[id] += changes.Counts[j]
	}
}

// add adds a random batch, or takes back what there is of one. The low groups get most of the values.
func (m *model) add(rng *rand.Rand, different int64, takeBack bool) {
	var e, changes Entries
	ones := !takeBack && rng.IntN(2) == 0
	for range rng.IntN(300) {
		id, num, count := rng.Int32N(1+rng.Int32N(int32(len(m.want)))), rng.Int64N(different)-5, rng.Int64N(3)
		if takeBack {
			count = -m.want[id][num]
		} else if ones {
			count = 1
		}
		e.Groups, e.Nums, e.Texts, e.Counts = append(e.Groups, id), append(e.Nums, num), append(e.Texts, spell(num)), append(e.Counts, count)
		m.note(id, num, count)
	}
	if ones {
		e.Counts = nil
	}
	m.Add(&e, &changes)
	m.changed(&changes)
}

func (m *model) check(t *testing.T) {
	t.Helper()
	for id, want := range m.want {
		var e Entries
		m.List(int32(id), &e)
		for _, text := range e.Texts {
			num, _ := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64)
			e.Nums = append(e.Nums, num)
		}
		got := map[int64]int64{}
		for j, num := range e.Nums {
			got[num] = e.Counts[j]
		}
		if !maps.Equal(got, want) || m.Len(int32(id)) != len(want) || m.texts == nil && m.sizes[id] != int64(len(want)) {
			t.Fatalf("group %d lists %d values, counts %d and reported %d; want %d", id, len(got), m.Len(int32(id)), m.sizes[id], len(want))
		}
	}
}

func TestSetsAgainstMaps(t *testing.T) {
	rng := streamtest.Rand(1)
	for _, texts := range []bool{false, true} {
		for _, c := range []struct {
			groups, different int
			siblings          bool
		}{{1, 1000, false}, {2, 9000, true}, {1, 60000, true}, {3, 1 << 30, false}, {40, 30, true}, {10000, 8, false}} {
			m, other := newModel(texts, c.groups), newModel(texts, c.groups)
			if c.siblings {
				other.Sets = m.Sibling()
				other.Grow(c.groups)
			}
			for range max(90, min(c.different, 60000)/200) {
				m.add(rng, int64(c.different), false)
				other.add(rng, int64(c.different), rng.IntN(4) == 0)
			}
			to := make([]int32, c.groups)
			for from, want := range other.want {
				to[from] = int32(c.groups - 1 - from)
				for num, count := range want {
					m.note(to[from], num, count)
				}
			}
			if c.siblings {
				m.Take(other.Sets, to, 3)
				for id, want := range m.want {
					m.sizes[id] = int64(len(want))
				}
			} else {
				m.Merge(other.Sets, to, m.changed)
				other.check(t)
			}
			m.check(t)
			for step := range 90 {
				m.add(rng, int64(c.different), step%50 > 0)
			}
			m.check(t)
			m.Clear(0)
			m.want[0], m.sizes[0] = map[int64]int64{}, 0
			m.add(rng, int64(c.different), false)
			m.check(t)
		}
	}
}

func TestMemoryFollowsTheValuesThatStay(t *testing.T) {
	for _, texts := range []bool{false, true} {
		s := New(texts)
		s.Grow(1)
		for num := range int64(50000) {
			s.Add(&Entries{Groups: []int32{0}, Nums: []int64{num}, Texts: [][]byte{spell(num)}}, nil)
			if old := num - 20; old >= 0 {
				s.Add(&Entries{Groups: []int32{0}, Nums: []int64{old}, Texts: [][]byte{spell(old)}, Counts: []int64{-1}}, nil)
			}
		}
		if s.Len(0) != 20 || s.Bytes() > 16<<10 {
			t.Errorf("%d values take %d bytes", s.Len(0), s.Bytes())
		}
	}
}
