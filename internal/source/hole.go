package source

import (
	"bytes"
	"context"
	"errors"
	"io"
	"slices"
	"sync/atomic"
)

// A log that is rotated by copying and truncating gets a hole if its writer does not append: the
// writer goes on at its old offset, and all before that reads as NULs. The offsets of the file and
// of its copies then run on from one to the next.

// Lost is what a file needs of the text that stood where its hole is. Its JSON is part of the file format.
type Lost struct {
	Hole   int64  `json:"hole,omitempty"`   // the length of the hole
	Header []byte `json:"header,omitempty"` // all that came before the first record
	Split  []byte `json:"split,omitempty"`  // the start of a record that ends after the hole
}

// longestHeader is the limit on a header that is remembered.
const longestHeader = 16 << 10

// Mended returns the file as it is to be read with some lost text at the end of its hole. If its hole
// has another length, the text is not used.
func (f File) Mended(l Lost) File {
	f.lost = l
	return f
}

// leadingNULs returns how many NULs data starts with.
func leadingNULs(data []byte) int {
	var zeros [256]byte
	n := 0
	for bytes.HasPrefix(data[n:], zeros[:]) {
		n += len(zeros)
	}
	return len(data) - len(bytes.TrimLeft(data[n:], "\x00"))
}

// startsWithHole tells a hole from the NULs with which UTF-16 and UTF-32 can start.
func startsWithHole(head []byte) bool {
	n := leadingNULs(head)
	return n > 3 || n > 1 && bytes.IndexByte(head[n:], 0) < 0 && !bytes.HasPrefix(head[n:], []byte("\xfe\xff"))
}

// skipHole consumes any hole that the input starts with, and returns its length.
func (in *Input) skipHole(ctx context.Context) (int64, error) {
	head, _, err := in.Peek(ctx, HeadSize)
	if err != nil || in.IsTopic() || !startsWithHole(head) {
		return 0, err
	}
	start := in.offset
	if in.section != nil && in.file != nil && in.Path != Stdin {
		if data := min(firstData(in.file), in.section.Size()); data > in.offset+int64(len(head)) {
			in.offset, in.head, in.drained = data, nil, false
		}
	}
	for ctx.Err() == nil {
		if head, _, err = in.Peek(ctx, HeadSize); err != nil {
			return 0, err
		}
		n := leadingNULs(head)
		in.Discard(n)
		in.Unsettle()
		if n == 0 || n < len(head) {
			break
		}
	}
	return in.offset - start, nil
}

// mend skips any hole, and puts what is known of the lost text before the rest.
func (in *Input) mend(ctx context.Context) error {
	hole, err := in.skipHole(ctx)
	if hole != in.lost.Hole || hole < int64(len(in.lost.Header)+len(in.lost.Split)) {
		in.lost = Lost{Hole: hole}
	} else if text := slices.Concat(in.lost.Header, in.lost.Split); text != nil {
		in.head, in.offset = slices.Clip(append(text, in.head...)), in.offset-int64(len(text))
	}
	return err
}

// overlay writes the lost text over those bytes of data that it stands for. They were read at an offset.
func (l *Lost) overlay(data []byte, offset int64) {
	end := l.Hole
	for _, text := range [...][]byte{l.Split, l.Header} {
		start := end - int64(len(text))
		if from := max(start, offset); from < min(end, offset+int64(len(data))) {
			copy(data[from-offset:], text[from-start:])
		}
		end = start
	}
}

// lostText returns what a later reading needs of an input that stands at its first record. That
// includes its own header, which the next truncation would take.
func (in *Input) lostText() Lost {
	l := in.lost
	if size := in.offset; l.Hole == 0 && in.section != nil && size > 0 && size <= longestHeader {
		header := make([]byte, size)
		if n, _ := in.section.ReadAt(header, 0); n == len(header) && string(header) != BOM {
			l.Header = header
		}
	}
	return l
}

// unpacked opens a regular file, and calls use with its contents.
func (f File) unpacked(ctx context.Context, use func(*Input)) {
	if f.Path == Stdin || !f.Rereadable() {
		return
	}
	in, err := f.Open(new(atomic.Int64))
	if err != nil {
		return
	}
	defer in.Close()
	if in.Unpack(ctx) == nil {
		use(in)
	}
}

// Hole returns the length of the hole that a regular file starts with, once it is unpacked. It is 0 if there is none.
func (f File) Hole(ctx context.Context) (length int64) {
	f.unpacked(ctx, func(in *Input) { length, _ = in.skipHole(ctx) })
	return length
}

// End returns the length of a regular file once it is unpacked, and what follows its last newline.
// The length is 0 if the file cannot be read.
func (f File) End(ctx context.Context) (length int64, unfinished []byte) {
	f.unpacked(ctx, func(in *Input) {
		if _, err := in.skipHole(ctx); err != nil {
			return
		}
		if in.section != nil {
			in.offset, in.head, in.drained = max(in.offset, in.section.Size()-MaxRecord/16), nil, false
		}
		rest, buf, end := in.Reader(ctx), make([]byte, blockSize), in.offset
		for len(unfinished) <= MaxRecord {
			n, err := rest.Read(buf)
			if line := bytes.LastIndexByte(buf[:n], '\n'); line >= 0 {
				unfinished = append(unfinished[:0], buf[line+1:n]...)
			} else {
				unfinished = append(unfinished, buf[:n]...)
			}
			end += int64(n)
			if errors.Is(err, io.EOF) {
				length = end
			}
			if err != nil {
				return
			}
		}
	})
	return length, unfinished
}

// headAfterHole returns the start of what follows the hole of a regular file.
func (f File) headAfterHole() (head []byte) {
	ctx := context.Background()
	f.unpacked(ctx, func(in *Input) {
		if _, err := in.skipHole(ctx); err == nil {
			head, _, _ = in.Peek(ctx, HeadSize) // whoever reads the file will meet any error again
		}
	})
	return head
}
