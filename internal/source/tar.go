package source

import (
	"archive/tar"
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"
	"iter"
	"strconv"

	"github.com/weirstream/weir/internal/message"
)

const tarBlock = 512

var errTarCut = errors.New("the tar archive is cut short")

// IsTar goes by the magic number or by the checksum of the first header, since the oldest format has only that.
func IsTar(head []byte) bool {
	const from, to = 148, 156 // the checksum, which counts as spaces in itself
	if bytes.IndexByte(head[:min(len(head), tarBlock)], 0) < 0 {
		return false
	} else if magic := head[min(len(head), 257):]; prefix("ustar\x00")(magic) || prefix("ustar  \x00")(magic) {
		return true
	} else if len(head) < tarBlock {
		return false
	}
	sum := int64(to-from) * ' '
	for i, c := range head[:tarBlock] {
		if i < from || i >= to {
			sum += int64(c)
		}
	}
	stated, err := strconv.ParseInt(string(bytes.Trim(head[from:to], " \x00")), 8, 64)
	return err == nil && stated == sum
}

// A tarStream knows its place in an archive. In a plain file, it passes over what is not read.
type tarStream struct {
	r       io.Reader
	section *io.SectionReader // the same as r, or nil
	offset  int64
}

func (s *tarStream) Read(p []byte) (int, error) {
	n, err := s.r.Read(p)
	s.offset += int64(n)
	return n, err
}

func (s *tarStream) Seek(offset int64, whence int) (_ int64, err error) {
	if s.section == nil {
		return -1, errors.ErrUnsupported
	}
	s.offset, err = s.section.Seek(offset, whence)
	return s.offset, err
}

func (in *Input) tarEntries(ctx context.Context) iter.Seq2[entry, error] {
	return func(yield func(entry, error) bool) {
		s := new(tarStream)
		if in.section != nil {
			s.section = io.NewSectionReader(countedAt{in.section, in.progress}, 0, in.section.Size())
			s.r = s.section
		} else {
			s.r = bufio.NewReaderSize(in.ownMeter().watch(in.rest(ctx)), 64<<10)
		}
		// The end of one archive may be followed by another. Reading on also checks any compression's checksum.
		for block := make([]byte, tarBlock); ; {
			switch n, err := io.ReadFull(s, block); {
			case err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF):
				yield(entry{}, err)
				return
			case len(bytes.Trim(block[:n], "\x00")) == 0 && err != nil:
				return
			case len(bytes.Trim(block[:n], "\x00")) == 0:
			case !IsTar(block[:n]):
				yield(entry{}, errors.New("the tar archive is damaged, or is followed by something else"))
				return
			case !in.readTar(s, block[:n], yield):
				return
			}
		}
	}
}

// readTar yields the members of one archive, whose first block has been read. It reports whether to go on.
func (in *Input) readTar(s *tarStream, first []byte, yield func(entry, error) bool) bool {
	start := s.offset - int64(len(first))
	if s.section != nil {
		_, _ = s.Seek(start, io.SeekStart) // that is within the section
	} else {
		s.r, s.offset = io.MultiReader(bytes.NewReader(first), s.r), start
	}
	archive := tar.NewReader(s)
	for end := start; ; {
		h, err := archive.Next()
		switch {
		case errors.Is(err, io.EOF) && s.offset >= end+tarBlock:
			return true
		case errors.Is(err, io.EOF): // there is no block of zeros, so there may have been more members
			err = errTarCut
		case errors.Is(err, tar.ErrInsecurePath): // nothing is written to it
			err = nil
		}
		if err != nil {
			yield(entry{}, tarError(err))
			return false
		}
		end = s.offset
		switch h.Typeflag {
		case tar.TypeReg, tar.TypeGNUSparse, tar.TypeCont:
		case tar.TypeLink, tar.TypeSymlink, tar.TypeChar, tar.TypeBlock, tar.TypeFifo:
			if !yield(otherEntry(h.Name, h.Linkname != ""), nil) {
				return false
			}
			continue
		default:
			continue
		}
		m := in.newMember(h.Size)
		if h.Typeflag == tar.TypeGNUSparse || h.PAXRecords["GNU.sparse.size"]+h.PAXRecords["GNU.sparse.realsize"] != "" {
			err = message.Errorf("%s is stored as a sparse file, which cannot be read; unpack the archive first", h.Name)
		} else if s.section != nil && h.Size > s.section.Size()-s.offset {
			err = errTarCut
		} else if s.section != nil {
			m.section, m.rereadable = io.NewSectionReader(s.section, s.offset, h.Size), true
		} else if in.Rereadable() && h.Size > leastUnpacked {
			err = in.ownMeter().reach(s.offset + h.Size)
		}
		m.open = func() (io.Reader, error) {
			return readerFunc(func(p []byte) (int, error) {
				n, err := archive.Read(p)
				return n, tarError(err)
			}), nil
		}
		end += (h.Size + tarBlock - 1) / tarBlock * tarBlock
		if !yield(entry{name: h.Name, member: m}, err) {
			return false
		}
	}
}

func tarError(err error) error {
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF):
		return errTarCut
	case errors.Is(err, tar.ErrHeader) || errors.Is(err, tar.ErrFieldTooLong):
		return errors.New("the tar archive is damaged")
	}
	return err
}
