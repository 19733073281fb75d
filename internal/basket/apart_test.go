package basket

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/weirstream/weir/internal/streamtest"
)

type row struct{ id, item string }

// someRows returns the rows of n baskets, each of which has its id as an item. Their ids are sorted, shuffled, or apart.
func someRows(n int, shape string) (rows []row, want []string) {
	rng := streamtest.Rand(uint64(n))
	ids := rng.Perm(n)
	if shape == "sorted" {
		slices.Sort(ids)
	}
	for _, id := range ids {
		items := []string{fmt.Sprint(id), "x", "y", strings.Repeat("z", 1+id%40)}[:1+rng.IntN(4)]
		for _, item := range items {
			rows = append(rows, row{items[0], item})
		}
		want = append(want, strings.Join(items, " "))
	}
	switch shape {
	case "shuffled rows":
		rng.Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
	case "one late row":
		rows, want[0] = append(rows, row{rows[0].id, "~"}), want[0]+" ~"
	}
	return rows, want
}

// makeBaskets returns the baskets of some rows in the order in which they come out, each with its items sorted.
func makeBaskets(rows []row, o Options) (got []string, notes []error, err error) {
	m := NewMaker(Spec{Basket: []string{"id"}, Item: "item"}, o, func(items [][]byte, _ int64) error {
		got = append(got, string(bytes.Join(slices.SortedFunc(slices.Values(items), bytes.Compare), []byte{' '})))
		return nil
	})
	for batch := range slices.Chunk(rows, 100) {
		columns := make([][][]byte, 2)
		for _, r := range batch {
			columns[0], columns[1] = append(columns[0], []byte(r.id)), append(columns[1], []byte(r.item))
		}
		if _, err := m.Add(columns, nil); err != nil {
			return nil, nil, err
		}
	}
	err = m.Finish()
	return got, m.Notes(), err
}

// useTempDir sets the system's folder for temporary files.
func useTempDir(t *testing.T, dir string) {
	t.Setenv("TMPDIR", dir)
	t.Setenv("TMP", dir)
}

func TestRowsInAnyOrder(t *testing.T) {
	dir := t.TempDir()
	useTempDir(t, dir)
	for _, shape := range []string{"sorted", "shuffled baskets", "shuffled rows", "one late row"} {
		together := !strings.Contains(shape, "row")
		for _, n := range []int{10, 20000} {
			rows, want := someRows(n, shape)
			for _, memory := range []int64{1, 32 << 20} {
				got, notes, err := makeBaskets(rows, Options{Mode: Check, Memory: memory})
				if together && (err != nil || notes != nil || !slices.Equal(got, want)) || !together && !errors.Is(err, ErrApart) {
					t.Errorf("checking %d baskets, %s, in %d bytes: %v, %v", n, shape, memory, err, notes)
				}
				got, notes, err = makeBaskets(rows, Options{Mode: Hold, Memory: memory})
				if !together {
					slices.Sort(got)
					slices.Sort(want)
				}
				if err != nil || notes != nil || !slices.Equal(got, want) {
					t.Errorf("holding %d baskets, %s, in %d bytes: got %d, %v, %v", n, shape, memory, len(got), err, notes)
				}
			}
		}
	}
	if left, err := os.ReadDir(dir); len(left) > 0 || err != nil {
		t.Errorf("left behind: %v, %v", left, err)
	}
}

func TestSortedIdsThatStartAgain(t *testing.T) {
	rows, _ := someRows(20000, "sorted")
	if _, _, err := makeBaskets(append(rows, rows[0]), Options{Mode: Check, Memory: 1}); !errors.Is(err, ErrApart) {
		t.Errorf("got %v", err)
	}
}

func TestABasketLargerThanTheMemory(t *testing.T) {
	var rows []row
	for i := range 10000 {
		rows = append(rows, row{"large", "item"}, row{fmt.Sprint(i), "x"})
	}
	got, _, err := makeBaskets(rows, Options{Mode: Hold, Memory: 1})
	if slices.Sort(got); err != nil || len(got) != 10001 || strings.Count(got[0], "item") != 10000 {
		t.Errorf("got %d baskets, and %v", len(got), err)
	}
}

func TestWithNoTemporaryFolder(t *testing.T) {
	useTempDir(t, filepath.Join(t.TempDir(), "missing"))
	for _, mode := range []Mode{Check, Hold} {
		o := Options{Mode: mode, Memory: 64 << 10}
		for shape, warnings := range map[string]int{"sorted": 0, "shuffled baskets": 1} {
			rows, want := someRows(20000, shape)
			if got, notes, err := makeBaskets(rows, o); err != nil || len(notes) != warnings || !slices.Equal(got, want) {
				t.Errorf("mode %d, %s: got %d baskets, %v, %v", mode, shape, len(got), notes, err)
			}
		}
	}
	rows, _ := someRows(20000, "shuffled rows")
	if _, _, err := makeBaskets(rows, Options{Mode: Hold, Memory: 64 << 10}); !errors.Is(err, errSpill) {
		t.Errorf("got %v", err)
	}
}

func TestAnInterruptEndsTheHeldBaskets(t *testing.T) {
	done := make(chan struct{})
	close(done)
	rows, _ := someRows(10, "shuffled rows")
	if got, _, err := makeBaskets(rows, Options{Mode: Hold, Done: done}); got != nil || !errors.Is(err, ErrInterrupted) {
		t.Errorf("got %q and %v", got, err)
	}
}
