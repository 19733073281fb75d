package source

import (
	"bytes"
	"fmt"
	"io"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
)

// Remote returns a file that is read through r, such as an object in a bucket.
func Remote(name string, r io.ReaderAt, size int64) File {
	return File{Path: name, remote: io.NewSectionReader(r, 0, size)}
}

// lookAhead is how far past an offset a record's start is looked for.
const lookAhead = 256 << 10

// Narrow leaves only the records that start between two offsets, give or take a few:
// inputs whose ranges meet have every record once between them. Given some lines,
// resync returns where in them a record is sure to start, or 0 for the first.
//
// What is compressed or converted cannot be entered in the middle, so all of it is for the range that starts at 0.
func (in *Input) Narrow(from, to int64, resync func(lines []byte) int) error {
	if in.section == nil {
		if from > 0 {
			in.head, in.drained = nil, true
		}
		return nil
	}
	start, err := in.boundary(from, resync)
	if err != nil {
		return in.wrap(err)
	}
	end, err := in.boundary(to, resync)
	if err != nil {
		return in.wrap(err)
	} else if end < start {
		return message.Errorf("%s cannot be split near byte %d; give %s", in.Name(), from, option.SplitSize.Is("0"))
	}
	if start > in.offset {
		in.Path, in.line = fmt.Sprintf("%s from byte %d", in.Path, start), 1
	}
	in.section, in.offset, in.head, in.drained = io.NewSectionReader(in.section, start, end-start), 0, nil, false
	return nil
}

func (in *Input) boundary(at int64, resync func([]byte) int) (int64, error) {
	if at <= in.offset || at >= in.section.Size() { // the offset is past any header
		return min(max(at, in.offset), in.section.Size()), nil
	}
	buf := make([]byte, lookAhead)
	for line, from := -1, at-1; line < 0; from += lookAhead {
		n, err := in.readAt(buf, from)
		if line = bytes.IndexByte(buf[:n], '\n'); err != nil || line < 0 && n < len(buf) {
			return in.section.Size(), err
		}
		at = from + int64(line) + 1
	}
	n, err := in.readAt(buf, at)
	return at + int64(resync(buf[:n])), err
}
