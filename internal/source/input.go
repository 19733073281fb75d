// Package source turns files, folders, archives, pipes and topics into chunks of whole records,
// and deals them out to workers.
package source

import (
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/weirstream/weir/internal/kafka"
	"github.com/weirstream/weir/internal/message"
)

// Stdin is the path that stands for standard input.
const Stdin = "-"

// A File is a path as it was when a run began. A regular file is read only up
// to the size it had then, so that every pass sees the same records.
type File struct {
	Path   string      // without any password
	lost   Lost        // what stood in its hole, if it has one
	info   fs.FileInfo // nil for a topic or a remote file
	start  int64       // where standard input stood
	topic  *topic
	remote *io.SectionReader // if it is not in the file system
	member *member           // if it is in an archive
	within string            // the glob that chooses among the members of an archive, if any
	notes  []error           // about how it was found
}

// AddNotes adds to the warnings that are to be given when the file is read.
func (f *File) AddNotes(notes ...error) { f.notes = slices.Concat(f.notes, notes) }

// Notes returns those warnings, such as of what its folder has left out.
func (f File) Notes() []error { return f.notes }

// Stat checks that path can be read. Of a Kafka URL it checks only the form.
func Stat(path string) (File, error) {
	if kafka.Is(path) {
		return statTopic(path)
	}
	f := File{Path: path}
	var err error
	if path == Stdin {
		if f.info, err = os.Stdin.Stat(); err == nil && f.Rereadable() {
			f.start, err = os.Stdin.Seek(0, io.SeekCurrent)
		}
	} else {
		f.info, err = os.Stat(path)
	}
	if err != nil {
		return f, f.wrap(err)
	}
	if f.info.IsDir() {
		return f, message.Errorf("%s is a folder; name the files in it, as in %s", path, path+string(os.PathSeparator)+"*")
	}
	return f, nil
}

// Name is what messages call the file.
func (f File) Name() string {
	if f.Path == Stdin {
		return "standard input"
	}
	return f.Path
}

// Rereadable reports whether the file can be opened again, unlike a pipe.
func (f File) Rereadable() bool {
	if f.member != nil {
		return f.member.rereadable
	}
	return f.remote != nil || f.topic == nil && f.info.Mode().IsRegular()
}

// Size returns the number of bytes to read, or 0 if that is not known.
func (f File) Size() int64 {
	if !f.Rereadable() {
		return 0
	} else if f.member != nil {
		return f.member.size
	} else if f.remote != nil {
		return f.remote.Size()
	}
	return max(0, f.info.Size()-f.start)
}

// Modified returns when a regular file was last written to.
func (f File) Modified() time.Time { return f.info.ModTime() }

// Is reports whether the file is the one that info describes.
func (f File) Is(info fs.FileInfo) bool { return os.SameFile(f.info, info) }

// wrap names the file in place of the system call.
func (f File) wrap(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return message.Errorf("%s: %w", f.Name(), err)
}

// An Input is an open File.
type Input struct {
	File
	file     *os.File  // nil for a topic or a remote file
	messages *messages // nil for anything else
	progress *atomic.Int64

	// A regular file is read by all workers at once, through section. Anything
	// else is read in turns, through stream.
	section *io.SectionReader
	stream  io.Reader

	head      []byte // bytes that were peeked at and not yet consumed
	drained   bool   // nothing follows head
	live      *live  // nil unless the input is read as it comes
	ended     bool   // an interrupt has cut the stream short
	undecoded atomic.Int64
	offset    int64 // of head
	line      int64 // of head, from 1
	filler    *filler

	workers    atomic.Int32 // that read it, once they have begun
	packed     bool         // it is being unpacked
	background bool         // by as many goroutines

	// These are for an archive or a member of one.
	zip   *zip.Reader
	spool *os.File // a temporary copy
	meter *meter
	piped atomic.Int64 // the bytes read, if the size is not known

	warning  sync.Mutex // a decoder may warn from a goroutine of its own
	warnings []error
}

// Warn adds warnings that have come up in reading.
func (in *Input) Warn(notes ...error) {
	in.warning.Lock()
	defer in.warning.Unlock()
	in.warnings = append(in.warnings, notes...)
}

// Warnings returns those that have been added since the last call.
func (in *Input) Warnings() (notes []error) {
	in.warning.Lock()
	defer in.warning.Unlock()
	notes, in.warnings = in.warnings, nil
	return notes
}

// Open opens the file. Reading it adds the bytes read to progress.
func (f File) Open(progress *atomic.Int64) (*Input, error) {
	if f.member != nil {
		return f.openMember()
	}
	in := &Input{File: f, file: os.Stdin, progress: progress, line: 1}
	if f.topic != nil {
		in.file, in.messages = nil, f.topic.open()
		in.stream = counted{in.messages, progress}
		return in, nil
	} else if f.remote != nil {
		in.file, in.section = nil, f.remote
		return in, nil
	}
	if f.Path != Stdin {
		var err error
		if in.file, err = os.Open(f.Path); err != nil {
			return nil, f.wrap(err)
		}
		if info, err := in.file.Stat(); f.Rereadable() && (err != nil || !f.Is(info)) {
			in.Close()
			return nil, f.wrap(errors.New("the file was replaced during the run"))
		}
	}
	// Files under /proc have contents and a size of 0.
	if f.Size() > 0 {
		in.section = io.NewSectionReader(in.file, f.start, f.Size())
	} else {
		widenPipe(in.file)
		in.stream = counted{counted{in.file, progress}, &in.piped}
	}
	return in, nil
}

// Close releases the file.
func (in *Input) Close() {
	if in.live != nil {
		close(in.live.closed)
	}
	if in.spool != nil {
		_, _ = in.spool.Close(), os.Remove(in.spool.Name()) // nothing more can be done about either
	}
	if in.messages != nil {
		in.messages.stop()
	} else if in.file != nil && in.file != os.Stdin {
		_ = in.file.Close() // nothing was written
	}
}

type counted struct {
	io.Reader
	progress *atomic.Int64
}

func (c counted) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	c.progress.Add(int64(n))
	return n, err
}

// HeadSize is how much of an input is looked at to tell what it is.
const HeadSize = 64 << 10

// Peek returns the next n bytes or more without consuming them, or fewer and
// true if they are all that is left. When ctx ends, it returns what has come.
func (in *Input) Peek(ctx context.Context, n int) (head []byte, all bool, err error) {
	if in.live != nil && in.section == nil {
		err := in.peekLive(ctx, n)
		return in.head, in.drained, err
	}
	if have := len(in.head); have < n && !in.drained {
		size := n
		if in.section != nil { // a run may look at thousands of files that are shorter
			size = max(have, int(min(int64(n), in.section.Size()-in.offset)))
		}
		grown := make([]byte, size)
		copy(grown, in.head)
		var got int
		if in.section != nil {
			got, err = in.readAt(grown[have:], in.offset+int64(have))
		} else {
			got, err = in.fill(ctx, grown[have:])
		}
		in.head, in.drained = grown[:have+got:have+got], have+got < n
		if err != nil {
			return nil, false, in.wrap(err)
		}
	}
	return in.head, in.drained && !in.growing(), nil
}

// Discard consumes n bytes that Peek returned.
func (in *Input) Discard(n int) {
	in.line += countLines(in.head[:n])
	in.head, in.offset = in.head[n:], in.offset+int64(n)
}

// Section returns the whole input if it is a plain file, and otherwise nil.
func (in *Input) Section() *io.SectionReader { return in.section }

// Advance reports progress that was made through Section.
func (in *Input) Advance(bytes int64) { in.progress.Add(bytes) }

// Transform replaces the rest of the input with what change makes of it.
func (in *Input) Transform(ctx context.Context, change func(io.Reader) io.Reader) {
	rest := in.stream
	switch {
	case in.section != nil && in.growing():
		rest = in.grow()
	case in.live != nil && in.live.pump != nil && !in.drained:
		rest = in.live.pump
	case in.section != nil:
		in.progress.Add(in.offset + int64(len(in.head)))
		rest = counted{io.NewSectionReader(in.section, in.offset+int64(len(in.head)), in.section.Size()), in.progress}
	case in.drained || ctx.Err() != nil:
		rest = bytes.NewReader(nil)
	}
	in.stream = change(io.MultiReader(bytes.NewReader(in.head), rest))
	// What came before an interrupt is all there is, and can be read without waiting.
	in.ended = in.section == nil && ctx.Err() != nil
	in.section, in.head, in.drained = nil, nil, false
	if in.live != nil {
		in.live.pump, in.live.settled, in.ended = nil, false, false
	}
}

// Reader returns the rest of the input as a stream, which ends when ctx does.
func (in *Input) Reader(ctx context.Context) io.Reader {
	r := in.rest(ctx)
	return readerFunc(func(p []byte) (int, error) {
		n, err := r.Read(p)
		if err != nil && err != io.EOF { //nolint:errorlint // a Reader ends with exactly io.EOF
			err = in.wrap(err)
		}
		return n, err
	})
}

// rest is Reader without the input's name in its errors.
func (in *Input) rest(ctx context.Context) io.Reader {
	in.Transform(ctx, func(r io.Reader) io.Reader { return r })
	return readerFunc(func(p []byte) (int, error) {
		n, err := in.read(ctx, p)
		if err == nil && n < len(p) {
			in.drained, err = true, io.EOF
		}
		return n, err
	})
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

func countLines(data []byte) int64 { return int64(bytes.Count(data, []byte{'\n'})) }

// readAt fills buf from a regular file, unless the file ends first.
func (in *Input) readAt(buf []byte, offset int64) (int, error) {
	buf = buf[:max(0, min(int64(len(buf)), in.section.Size()-offset))]
	n, err := in.section.ReadAt(buf, offset)
	switch {
	case n == len(buf):
		return n, nil
	case errors.Is(err, io.EOF):
		return n, errors.New("the file shrank while it was being read")
	}
	return n, err
}

// read fills buf from a stream, unless the stream or ctx ends first.
func (in *Input) read(ctx context.Context, buf []byte) (int, error) {
	n := copy(buf, in.head)
	in.head = in.head[n:]
	if n == len(buf) || in.drained {
		return n, nil
	}
	more, err := in.fill(ctx, buf[n:])
	return n + more, err
}
