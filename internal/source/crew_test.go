package source

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/weirstream/weir/internal/streamtest"
)

func cutLines(data []byte) int { return bytes.LastIndexByte(data, '\n') + 1 }

func write(t *testing.T, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "input")
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func open(t *testing.T, path string) *Input {
	t.Helper()
	f, err := Stat(path)
	if err != nil {
		t.Fatal(err)
	}
	in, err := f.Open(new(atomic.Int64))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(in.Close)
	return in
}

// pipe returns an input that reads what is written to the file.
func pipe(t *testing.T) (*Input, *os.File) {
	t.Helper()
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	stdin := os.Stdin
	os.Stdin = r
	t.Cleanup(func() { os.Stdin, _, _ = stdin, r.Close(), w.Close() })
	return open(t, Stdin), w
}

func piped(t *testing.T, data []byte) *Input {
	in, w := pipe(t)
	go func() {
		_, _ = w.Write(data)
		w.Close()
	}()
	return in
}

type dealt struct {
	worker int
	line   int64
	data   string
}

func deal(ctx context.Context, in *Input, workers int) ([]dealt, error) {
	var mu sync.Mutex
	var chunks []dealt
	err := NewCrew(workers).Read(ctx, in, cutLines, func(worker int, c Chunk) error {
		mu.Lock()
		defer mu.Unlock()
		chunks = append(chunks, dealt{worker, c.Line, string(c.Data)})
		return nil
	})
	slices.SortFunc(chunks, func(a, b dealt) int { return cmp.Compare(a.line, b.line) })
	return chunks, err
}

func TestChunksAreWholeNumberedAndRepeatable(t *testing.T) {
	rng := streamtest.Rand(1)
	for _, size := range []int{0, 1, blockSize - 1, blockSize, blockSize + 1, 2 * blockSize, 3_000_000} {
		var data []byte
		for len(data) < size {
			data = append(append(data, bytes.Repeat([]byte("x"), rng.IntN(1<<rng.IntN(21)))...), '\n')
		}
		data = data[:size]
		want := string(data)
		if size > 0 && !strings.HasSuffix(want, "\n") {
			want += "\n"
		}
		for _, workers := range []int{1, 2, 5} {
			fromFile, err := deal(t.Context(), open(t, write(t, data)), workers)
			fromPipe, pipeErr := deal(t.Context(), piped(t, data), workers)
			var joined strings.Builder
			for _, c := range fromFile {
				if c.line != int64(1+strings.Count(joined.String(), "\n")) || !strings.HasSuffix(c.data, "\n") {
					t.Fatalf("size %d: the chunk at line %d is misplaced", size, c.line)
				}
				joined.WriteString(c.data)
			}
			if err != nil || pipeErr != nil || joined.String() != want || !slices.Equal(fromFile, fromPipe) {
				t.Fatalf("size %d, %d workers: the chunks differ; %v, %v", size, workers, err, pipeErr)
			}
		}
	}
}

func TestPeekAndDiscard(t *testing.T) {
	data := []byte("title\nheader\n" + strings.Repeat("row\n", 100_000))
	for _, in := range []*Input{open(t, write(t, data)), piped(t, data)} {
		if head, all, err := in.Peek(t.Context(), 20); err != nil || all || !bytes.Equal(head, data[:20]) {
			t.Fatalf("got %q, %v, %v", head, all, err)
		}
		in.Discard(13)
		chunks, err := deal(t.Context(), in, 2)
		if err != nil || chunks[0].line != 3 || chunks[0].data+chunks[1].data != string(data[13:]) {
			t.Errorf("line %d, %v", chunks[0].line, err)
		}
	}
}

func TestTheFirstErrorWins(t *testing.T) {
	path := write(t, bytes.Repeat([]byte("1234567\n"), 20*blockSize/8))
	for range 20 {
		err := NewCrew(4).Read(t.Context(), open(t, path), cutLines, func(_ int, c Chunk) error {
			if c.Line == 1+5*blockSize/8 {
				time.Sleep(time.Millisecond)
			}
			if c.Line > 5*blockSize/8 {
				return fmt.Errorf("line %d", c.Line)
			}
			return nil
		})
		if want := fmt.Sprintf("line %d", 1+5*blockSize/8); err == nil || err.Error() != want {
			t.Fatalf("got %v, want %s", err, want)
		}
	}
}

func TestEndlessRecordIsRefused(t *testing.T) {
	in, w := pipe(t)
	go func() {
		_, err := w.WriteString("first\n")
		for block := make([]byte, 1<<20); err == nil; {
			_, err = w.Write(block)
		}
	}()
	if _, err := deal(t.Context(), in, 3); err == nil || !strings.Contains(err.Error(), "standard input:2: the record is longer than the limit of 16 MB") {
		t.Errorf("got %v", err)
	}
}

func TestInterruptKeepsWholeRecordsOfAQuietPipe(t *testing.T) {
	in, w := pipe(t)
	const sent = "one\ntwo\nhalf"
	if _, err := w.WriteString(sent); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	stream := in.stream
	in.stream = readerFunc(func(p []byte) (int, error) {
		if in.progress.Load() == int64(len(sent)) {
			cancel()
		}
		return stream.Read(p)
	})
	if chunks, err := deal(ctx, in, 2); err != nil || !slices.Equal(chunks, []dealt{{0, 1, "one\ntwo\n"}}) {
		t.Errorf("got %v, %v", chunks, err)
	}
}

func TestAFileThatChanges(t *testing.T) {
	path := write(t, []byte("a\nb\n"))
	grown, shrunk := open(t, path), open(t, path)
	if err := os.WriteFile(path, []byte("a\nb\nc\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	if chunks, err := deal(t.Context(), grown, 1); err != nil || chunks[0].data != "a\nb\n" {
		t.Errorf("got %v, %v", chunks, err)
	}
	if err := errors.Join(os.Truncate(path, 1), os.Rename(write(t, nil), path)); err != nil {
		t.Skip("this system cannot replace an open file:", err)
	}
	if _, err := deal(t.Context(), shrunk, 1); err == nil || !strings.Contains(err.Error(), "shrank") {
		t.Errorf("got %v", err)
	}
	if _, err := grown.Open(new(atomic.Int64)); err == nil || !strings.Contains(err.Error(), "replaced") {
		t.Errorf("got %v", err)
	}
}

func TestFillingFromAStreamMakesNoGarbage(t *testing.T) {
	in, buf := &Input{stream: readerFunc(func(p []byte) (int, error) { return len(p), nil })}, make([]byte, 10)
	if n := testing.AllocsPerRun(1000, func() { _, _ = in.fill(t.Context(), buf) }); n > 0 {
		t.Errorf("%v allocations a block", n)
	}
}
