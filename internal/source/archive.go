package source

import (
	"context"
	"errors"
	"io"
	"iter"
	"os"
	"path"
	"path/filepath"
	"strings"
	"sync/atomic"

	"github.com/cespare/xxhash/v2"

	"github.com/weirstream/weir/internal/message"
)

// A Container says whether an input holds other files.
type Container uint8

// The kinds of container.
const (
	Plain    Container = iota
	Archive            // zip or tar, whose members are each an input
	Workbook           // xlsx, which is a zip archive of parts that only make sense together
)

// mostNesting is how deep archives may be within each other.
const mostNesting = 3

// Container unpacks the input, and finds out what it is. A zip archive that is not a plain
// file is copied to a temporary one, since its index is at its end.
func (in *Input) Container(ctx context.Context) (Container, error) {
	if err := in.Unpack(ctx); err != nil {
		return Plain, err
	}
	head, _, err := in.Peek(ctx, HeadSize)
	switch {
	case err != nil:
		return Plain, err
	case IsZip(head):
		in.Finish()
		return in.openZip(ctx)
	case IsTar(head):
		in.Finish()
		return Archive, nil
	}
	return Plain, nil
}

// Container looks at the start of a regular file. Whoever reads the file will meet any error again.
func (f File) Container() Container {
	if f.Size() == 0 {
		return Plain
	}
	in, err := f.Open(new(atomic.Int64))
	if err != nil {
		return Plain
	}
	defer in.Close()
	container, _ := in.Container(context.Background())
	return container
}

// IsMember reports whether the file is in an archive.
func (f File) IsMember() bool { return f.member != nil }

// ChoosesMembers reports whether the file is an archive of which only some members are to be read.
func (f File) ChoosesMembers() bool { return f.within != "" }

// A member is what a File has if it is in an archive. It is read through section, or else through open.
type member struct {
	meter
	depth      int
	size       int64
	rereadable bool
	section    *io.SectionReader
	open       func() (io.Reader, error)
}

// An entry is a member as the reader of a format gives it.
type entry struct {
	name string
	*member
	other string // what it is if it is not a file, and so has no member
}

// otherEntry returns the entry for a link, a device or the like.
func otherEntry(name string, link bool) entry {
	if link {
		return entry{name: name, other: "a link"}
	}
	return entry{name: name, other: "not a regular file"}
}

// Members yields the files in an Archive, but for those that a folder's would be left out. They can
// be read while in is open. Unless keep is true, each may be readable only until the next is asked for.
func (in *Input) Members(ctx context.Context, keep bool) iter.Seq2[File, error] {
	return func(yield func(File, error) bool) {
		entries, err := in.entries(ctx, keep)
		if err != nil {
			yield(File{}, err)
			return
		}
		var omitted omissions
		names := map[uint64]bool{}
		for e, err := range entries {
			if ctx.Err() != nil {
				return
			} else if err != nil {
				yield(File{}, in.wrap(err))
				return
			}
			f, admitted := in.memberFile(e, &omitted)
			if !admitted {
				continue
			}
			if hash := xxhash.Sum64String(f.Path); names[hash] {
				omitted.warnings = append(omitted.warnings[:0], message.Errorf("%s is in its archive more than once, and each copy is counted", f.Path))
			} else {
				names[hash] = true
			}
			if !yield(f, nil) || ctx.Err() != nil {
				return
			}
		}
		switch {
		case len(names) > 0:
			in.AddNotes(omitted.notes()...)
		case in.within != "":
			yield(File{}, omitted.explain(message.Errorf("no file matches %s/%s", in.Name(), in.within)))
		case in.member == nil:
			yield(File{}, omitted.explain(message.Errorf("the archive %s has no files to read", in.Name())))
		}
	}
}

func (in *Input) entries(ctx context.Context, keep bool) (iter.Seq2[entry, error], error) {
	switch {
	case in.member != nil && in.member.depth >= mostNesting:
		return nil, in.wrap(message.Errorf("archives within archives are read only %d deep; unpack it first", mostNesting))
	case in.zip != nil:
		return in.zipEntries()
	case keep:
		if err := in.Spool(ctx); err != nil {
			return nil, err
		}
	}
	return in.tarEntries(ctx), nil
}

func (in *Input) memberFile(e entry, omitted *omissions) (f File, admitted bool) {
	name := path.Clean("/" + strings.ReplaceAll(e.name, `\`, "/"))[1:]
	f = File{Path: in.Name() + "/" + name, info: in.info, member: e.member}
	if in.Path == Stdin && name != Stdin {
		f.Path = name
	}
	var pattern []string
	if in.within != "" {
		pattern = strings.Split(in.within, "/")
	}
	if name == "" || !omitted.admitPath(pattern, strings.Split(name, "/"), filepath.FromSlash(f.Path)) {
		return f, false
	} else if e.member == nil {
		omitted.add(filepath.FromSlash(f.Path), e.other)
		return f, false
	}
	e.depth = 1
	if in.member != nil {
		e.depth += in.member.depth
	}
	return f, true
}

// openMember leaves progress to be counted in the bytes of the outermost archive.
func (f File) openMember() (*Input, error) {
	in := &Input{File: f, progress: new(atomic.Int64), line: 1, section: f.member.section, meter: &f.member.meter}
	if in.section == nil {
		r, err := f.member.open()
		if err != nil {
			return nil, f.wrap(err)
		}
		in.stream = r
	}
	return in, nil
}

// Spool copies the rest of an input to a temporary file, unless it is a plain file already, so that it has a Section.
func (in *Input) Spool(ctx context.Context) error {
	if in.section != nil {
		return nil
	}
	file, err := os.CreateTemp("", "weir-")
	if err != nil {
		return in.wrap(message.Errorf("it must be copied to a temporary file, and TMPDIR cannot hold one: %v", err))
	}
	in.spool = file
	_ = os.Remove(file.Name()) // where an open file cannot be removed, Close does it
	size, err := io.Copy(file, in.ownMeter().watch(in.rest(ctx)))
	if pathErr, ok := errors.AsType[*os.PathError](err); ok && pathErr.Path == file.Name() {
		err = message.Errorf("it must be copied to a temporary file, and TMPDIR cannot hold it: %v", pathErr.Err)
	}
	if err != nil {
		return in.wrap(err)
	}
	in.section, in.stream, in.progress = io.NewSectionReader(file, 0, size), nil, new(atomic.Int64)
	in.head, in.drained, in.offset = nil, false, 0
	return nil
}

// countedAt reports the progress of reading a plain archive.
type countedAt struct {
	io.ReaderAt
	progress *atomic.Int64
}

func (c countedAt) ReadAt(p []byte, offset int64) (int, error) {
	n, err := c.ReaderAt.ReadAt(p, offset)
	c.progress.Add(int64(n))
	return n, err
}

// memberHead is Head for a member of an archive.
func (f File) memberHead(n int64) []byte {
	in, err := f.openMember()
	if err != nil {
		return nil
	}
	defer in.Close()
	head, _, _ := in.Peek(context.Background(), int(n))
	return head
}
