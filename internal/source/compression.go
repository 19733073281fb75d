package source

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"
	"slices"

	"github.com/klauspost/compress/zstd"

	"github.com/weirstream/weir/internal/bzip2"
	"github.com/weirstream/weir/internal/inflate"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/xz"
)

// A codec is a kind of compression, which is known by a file's first bytes.
type codec struct {
	name  string
	magic func(head []byte) bool
	open  func(io.Reader) (io.Reader, error)
}

// maxWindow is the history that zstd may ask for; it is that program's own default limit.
const maxWindow = 128 << 20

func prefix(magic string) func([]byte) bool {
	return func(head []byte) bool { return bytes.HasPrefix(head, []byte(magic)) }
}

var codecs = []codec{
	{"gzip", prefix("\x1f\x8b"), func(r io.Reader) (io.Reader, error) { return inflate.NewReader(r, inflate.PaddedGzip), nil }},
	{"zstd", isZstd, func(r io.Reader) (io.Reader, error) {
		// With no goroutines of its own, it needs no closing.
		return zstd.NewReader(buffered(r), zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow))
	}},
	{"bzip2", isBzip2, func(r io.Reader) (io.Reader, error) { return bzip2.NewReader(r), nil }},
	{"xz", prefix("\xfd7zXZ\x00"), func(r io.Reader) (io.Reader, error) { return xz.NewReader(buffered(r)), nil }},
}

func buffered(r io.Reader) *bufio.Reader { return bufio.NewReaderSize(r, 64<<10) }

// isZstd also accepts the skippable frame with which parallel compressors begin.
func isZstd(head []byte) bool {
	return prefix("\x28\xb5\x2f\xfd")(head) || len(head) >= 4 && head[0]&0xf0 == 0x50 && prefix("\x2a\x4d\x18")(head[1:])
}

// isBzip2 looks at the first block too, because text can start with BZh.
func isBzip2(head []byte) bool {
	return len(head) > 4 && prefix("BZh")(head) && head[3]-'1' < 9 &&
		slices.ContainsFunc([]string{"1AY&SY", "\x17\x72\x45\x38\x50\x90"}, func(block string) bool {
			return bytes.HasPrefix([]byte(block), head[4:min(len(head), 10)])
		})
}

const magicSize = 10

func codecOf(head []byte) *codec {
	if i := slices.IndexFunc(codecs, func(c codec) bool { return c.magic(head) }); i >= 0 {
		return &codecs[i]
	}
	return nil
}

// Compressed reports whether a regular file is. As a rule, only one worker at a time can unpack it.
func (f File) Compressed() bool { return codecOf(f.Head(magicSize)) != nil }

// Unpack replaces the input with its contents, if it is compressed.
func (in *Input) Unpack(ctx context.Context) error {
	const layers = 3 // a log that was compressed twice is common enough
	for range layers {
		head, _, err := in.Peek(ctx, magicSize)
		c := codecOf(head)
		if err != nil || c == nil {
			return err
		}
		in.Finish()
		in.packed = true
		if in.section != nil {
			c = in.inParallel(ctx, c)
		}
		in.Transform(ctx, c.unpack)
		if in.member != nil {
			in.stream = in.meter.watch(in.stream)
		}
	}
	return in.wrap(errors.New("it is compressed too many times over"))
}

// inParallel returns the codec that unpacks a regular file on the cores of all its workers, if there is one.
func (in *Input) inParallel(ctx context.Context, c *codec) *codec {
	workers := func() int { return max(1, int(in.workers.Load())) }
	if head, _, _ := in.Peek(ctx, inflate.BGZFHeader); inflate.IsBGZF(head) { // the codec will meet any error again
		in.background = true
		return &codec{name: c.name, open: func(r io.Reader) (io.Reader, error) { return inflate.NewBGZFReader(r, workers), nil }}
	}
	return c
}

func (c *codec) unpack(packed io.Reader) io.Reader {
	var r io.Reader
	return readerFunc(func(p []byte) (n int, err error) {
		if r == nil {
			if r, err = c.open(packed); errors.Is(err, io.EOF) {
				err = io.ErrUnexpectedEOF
			}
		}
		if err == nil {
			n, err = r.Read(p)
		}
		switch {
		case errors.Is(err, io.ErrUnexpectedEOF):
			err = message.Errorf("the %s data is cut short", c.name)
		case errors.Is(err, zstd.ErrWindowSizeExceeded) || errors.Is(err, zstd.ErrDecoderSizeExceeded):
			err = message.Errorf("the zstd data needs a window over the limit of %d MB; pipe it through zstd -dc --long=31", maxWindow>>20)
		case errors.Is(err, errors.ErrUnsupported):
			err = message.Errorf("the %s data cannot be read (%v); pipe it through %s -dc", c.name, err, c.name)
		case err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, errUnpacked):
			err = message.Errorf("the %s data is damaged: %w", c.name, err)
		}
		return n, err
	})
}
