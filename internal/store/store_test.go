package store

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func ok(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func opened(t testing.TB, dir string) *Store {
	t.Helper()
	s, err := Open(dir)
	ok(t, err)
	t.Cleanup(func() { s.Close() })
	return s
}

// contents describes all that a folder gives back.
func contents(dir string, keys ...string) (string, error) {
	s, err := Open(dir)
	if err != nil {
		return "", err
	}
	defer s.Close()
	var text strings.Builder
	err = s.Load(func(through uint64, states map[string][]byte) error {
		fmt.Fprintf(&text, "through %d;", through)
		for _, name := range slices.Sorted(maps.Keys(states)) {
			if states[name] == nil {
				return ErrDamaged
			}
			fmt.Fprintf(&text, " %s=%s;", name, states[name])
		}
		return nil
	}, func(e *Entry) error {
		fmt.Fprintf(&text, " %d at %d=%s;", e.Number, e.Time, e.Data)
		return nil
	})
	for _, key := range keys {
		receipt, receiptErr := s.Receipt([]byte(key))
		fmt.Fprintf(&text, " %s:%s;", key, receipt)
		err = errors.Join(err, receiptErr)
	}
	return text.String(), err
}

func TestCheckpointsReplaceTheLogAndReceiptsOutliveIt(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new", "folder")
	s := opened(t, dir)
	ok(t, s.Append([]*Entry{{Time: 5, Data: []byte("a"), Key: []byte("k"), Receipt: []byte("first")}, {Time: 5, Data: []byte("b")}}))
	ok(t, s.Checkpoint(1, map[string][]byte{"kept": []byte("1"), "changed": []byte("1"), "gone": []byte("1")}))
	ok(t, s.Append([]*Entry{{Time: 7, Data: []byte("c")}}))
	ok(t, s.Checkpoint(2, map[string][]byte{"kept": nil, "changed": []byte("2")}))
	ok(t, s.Close())
	s = opened(t, dir)
	ok(t, s.Append([]*Entry{{Time: 9}}))
	ok(t, s.Close())
	got, err := contents(dir, "k", "other")
	if want := "through 2; changed=2; kept=1; 3 at 7=c; 4 at 9=; k:first; other:;"; got != want || err != nil {
		t.Errorf("got %q, %v, want %q", got, err, want)
	}
}

func TestReceiptsExpireAfterADay(t *testing.T) {
	dir := t.TempDir()
	s, day := opened(t, dir), receiptLife.Microseconds()
	for i, at := range []int64{0, 1, 2, day, day + 1} {
		ok(t, s.Append([]*Entry{{Time: at, Key: []byte{'a' + byte(i)}, Receipt: []byte("yes")}}))
	}
	ok(t, errors.Join(s.Checkpoint(5, nil), s.Close()))
	if got, err := contents(dir, "a", "b", "c", "e"); got != "through 5; a:; b:; c:yes; e:yes;" || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestTheFileStopsGrowing(t *testing.T) {
	s, r := opened(t, t.TempDir()), rand.New(rand.NewPCG(1, 2))
	s.db.NoSync = true
	var written int64
	for n := uint64(1); n <= 2000; n++ {
		e := &Entry{Data: make([]byte, r.IntN(100_000))}
		if ok(t, s.Append([]*Entry{e})); n%20 == 0 {
			ok(t, s.Checkpoint(n, map[string][]byte{"state": make([]byte, r.IntN(500_000))}))
		}
		written += int64(len(e.Data))
	}
	if s.Size() > written/10 {
		t.Errorf("after %d bytes the file has %d", written, s.Size())
	}
}

func TestAFullDiskTakesNothingAndDoesNoDamage(t *testing.T) {
	dir := t.TempDir()
	s := opened(t, dir)
	s.db.MaxSize = 1 << 20
	ok(t, s.Append([]*Entry{{Data: []byte("a")}}))
	if err := s.Append([]*Entry{{Data: []byte("lost"), Key: []byte("k"), Receipt: []byte("r")}, {Data: make([]byte, 2<<20)}}); !errors.Is(err, ErrWrite) {
		t.Errorf("got %v", err)
	}
	if err := s.Checkpoint(1, map[string][]byte{"state": make([]byte, 2<<20)}); !errors.Is(err, ErrWrite) {
		t.Errorf("got %v", err)
	}
	ok(t, errors.Join(s.Append([]*Entry{{Data: []byte("b")}}), s.Close()))
	if got, err := contents(dir, "k"); got != "through 0; 1 at 0=a; 2 at 0=b; k:;" || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestRefusals(t *testing.T) {
	for want, spoil := range map[string]func(dir string) error{
		"another server is using": func(dir string) error { opened(t, dir); return nil },
		"weir.db is missing":      func(dir string) error { return os.Remove(filepath.Join(dir, dataFile)) },
		"weir.db is empty":        func(dir string) error { return os.Truncate(filepath.Join(dir, dataFile), 0) },
		"does not name a format":  func(dir string) error { return os.Truncate(filepath.Join(dir, markerFile), 3) },
		"in format 9, and this We": func(dir string) error {
			return os.WriteFile(filepath.Join(dir, markerFile), []byte("weir store 9\n"), 0o600)
		},
		"this is a file": func(dir string) error { return errors.Join(os.RemoveAll(dir), os.WriteFile(dir, nil, 0o600)) },
	} {
		dir := filepath.Join(t.TempDir(), "data")
		ok(t, errors.Join(opened(t, dir).Close(), spoil(dir)))
		for range 2 { // the first refusal must not have mended it
			if _, err := Open(dir); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), dir) {
				t.Errorf("got %v, want %q", err, want)
			}
		}
	}
}

func TestDamageIsReportedOrHarmless(t *testing.T) {
	dir, r := t.TempDir(), rand.New(rand.NewPCG(3, 4))
	s, path := opened(t, dir), filepath.Join(dir, dataFile)
	var keys []string
	for n := uint64(1); n <= 130; n++ {
		keys = append(keys, fmt.Sprint("key ", n))
		ok(t, s.Append([]*Entry{{Time: int64(n), Data: bytes.Repeat([]byte{byte(n)}, r.IntN(3000)), Key: []byte(keys[n-1]), Receipt: []byte("ok")}}))
		if n == 120 {
			ok(t, s.Checkpoint(n, map[string][]byte{"a": make([]byte, 9000), "b": []byte("small")}))
		}
	}
	page := s.db.Info().PageSize
	ok(t, s.Close())
	want, err := contents(dir, keys...)
	sound, readErr := os.ReadFile(path)
	ok(t, errors.Join(err, readErr))
	used := (len(bytes.TrimRight(sound, "\x00")) + page - 1) / page
	reported := 0
	for trial := range 1500 {
		data, at := slices.Clone(sound), trial%used*page
		switch trial / used {
		case 0:
			clear(data[at : at+page])
		case 1:
			data = data[:at]
		case 2:
			copy(data[at:at+page], sound[r.IntN(used)*page:])
		default: // the structure of a page is at its start
			data[at+r.IntN([]int{16, 100, page}[trial%3])] ^= 1 << r.IntN(8)
		}
		copied := t.TempDir()
		ok(t, errors.Join(os.WriteFile(filepath.Join(copied, dataFile), data, 0o600), os.WriteFile(filepath.Join(copied, markerFile), []byte("weir store 1\n"), 0o600)))
		got, err := contents(copied, keys...)
		if errors.Is(err, ErrDamaged) {
			reported++
		} else if err != nil || got != want {
			t.Fatalf("trial %d, on page %d: the store gave %d bytes for %d, and %v", trial, at/page, len(got), len(want), err)
		}
		ok(t, os.RemoveAll(copied))
	}
	if reported < 100 {
		t.Errorf("only %d trials met damage", reported)
	}
}
