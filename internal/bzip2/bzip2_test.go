package bzip2

import (
	"bytes"
	"compress/bzip2"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/weirstream/weir/internal/streamtest"
)

// packedFiles returns what libbzip2 makes of some generated texts, at level 1. Two have several blocks.
func packedFiles(t testing.TB) (files [][]byte) {
	paths, err := filepath.Glob("testdata/*.bz2")
	if err != nil || len(paths) == 0 {
		t.Fatalf("got %d files and %v", len(paths), err)
	}
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		files = append(files, data)
	}
	return files
}

func check(t *testing.T, data []byte) error {
	t.Helper()
	const most = 1 << 20
	want, wantErr := io.ReadAll(io.LimitReader(bzip2.NewReader(bytes.NewReader(data)), most))
	got, err := io.ReadAll(io.LimitReader(NewReader(iotest.DataErrReader(bytes.NewReader(data))), most))
	// The standard library also makes something of Huffman codes that are not valid.
	if err == nil && (wantErr != nil || !bytes.Equal(got, want)) && len(got) < most {
		t.Fatalf("got %d bytes, want %d and %v", len(got), len(want), wantErr)
	}
	return err
}

func TestWholeFiles(t *testing.T) {
	files := packedFiles(t)
	for _, data := range append(files, slices.Concat(files...)) {
		if err := check(t, data); err != nil {
			t.Error(err)
		}
		want, _ := io.ReadAll(bzip2.NewReader(bytes.NewReader(data)))
		got, err := io.ReadAll(iotest.OneByteReader(NewReader(iotest.OneByteReader(bytes.NewReader(data)))))
		if err != nil || !bytes.Equal(got, want) {
			t.Errorf("a byte at a time: got %d of %d and %v", len(got), len(want), err)
		}
	}
}

func TestDamageIsFound(t *testing.T) {
	rng := streamtest.Rand(1)
	for _, data := range packedFiles(t) {
		for range 30 {
			if err := check(t, data[:rng.IntN(len(data))]); !errors.Is(err, io.ErrUnexpectedEOF) {
				t.Errorf("got %v for a part", err)
			}
			damaged := bytes.Clone(data)
			damaged[rng.IntN(min(len(data), 16<<rng.IntN(10)))] ^= 1 << rng.IntN(8)
			_ = check(t, damaged)
		}
		if check(t, slices.Concat(data, []byte("more text"))) == nil {
			t.Error("what follows the last stream passed")
		}
	}
}

func FuzzReader(f *testing.F) {
	for _, data := range packedFiles(f) {
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) { _ = check(t, data) })
}
