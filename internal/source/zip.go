package source

import (
	"archive/zip"
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"io/fs"
	"iter"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/ulikunitz/xz/lzma"
	"golang.org/x/text/encoding/charmap"

	"github.com/weirstream/weir/internal/inflate"
	"github.com/weirstream/weir/internal/message"
)

// IsZip accepts a first member, the end of an empty archive, and the marks of one that was to be split.
func IsZip(head []byte) bool {
	return slices.ContainsFunc([]string{"PK\x03\x04", "PK\x05\x06", "PK\x07\x08", "PK00PK\x03\x04"}, func(magic string) bool { return prefix(magic)(head) })
}

// The methods of compression that zip has besides Store and Deflate.
const (
	zipBzip2 = 12
	zipLZMA  = 14
	zipZstd  = 93
	zipXZ    = 95
)

// documents lists the zip archives that are not workbooks in XML, by a part that each has.
var documents = []struct{ part, what string }{
	{"xl/workbook.bin", "a binary workbook; save it as xlsx or CSV"},
	{"META-INF/manifest.xml", "an OpenDocument file; save the sheet as xlsx or CSV"},
	{"Index/Document.iwa", "a Numbers or Pages file; export the sheet as xlsx or CSV"},
	{"word/document.xml", "a Word document; save its text first"},
	{"ppt/presentation.xml", "a PowerPoint document; save its text first"},
}

func (in *Input) openZip(ctx context.Context) (Container, error) {
	if err := in.Spool(ctx); err != nil {
		return Plain, err
	}
	z, err := zip.NewReader(countedAt{in.section, in.progress}, in.section.Size())
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // nothing is written to any path
		return Plain, in.wrap(errors.New("the zip archive or workbook is cut short, damaged, or one piece of several"))
	}
	in.zip = z
	addMethods(z)
	for _, d := range documents {
		if in.findPart(d.part) != nil {
			return Plain, message.Errorf("%s is %s", in.Name(), d.what)
		}
	}
	if in.findPart("[Content_Types].xml") != nil && (in.findPart("_rels/.rels") != nil || in.findPart("xl/workbook.xml") != nil) {
		return Workbook, nil
	}
	return Archive, nil
}

func addMethods(z *zip.Reader) {
	z.RegisterDecompressor(zip.Deflate, func(r io.Reader) io.ReadCloser { return io.NopCloser(inflate.NewReader(r, inflate.Deflate)) })
	z.RegisterDecompressor(zipLZMA, func(r io.Reader) io.ReadCloser {
		return io.NopCloser((&codec{name: "LZMA", open: openZipLZMA}).unpack(r))
	})
	for method, name := range map[uint16]string{zipBzip2: "bzip2", zipZstd: "zstd", zipXZ: "xz"} {
		c := &codecs[slices.IndexFunc(codecs, func(c codec) bool { return c.name == name })]
		z.RegisterDecompressor(method, func(r io.Reader) io.ReadCloser { return io.NopCloser(c.unpack(r)) })
	}
}

func (in *Input) findPart(name string) *zip.File {
	for _, f := range in.zip.File {
		if len(f.Name) == len(name) && strings.EqualFold(strings.ReplaceAll(f.Name, `\`, "/"), name) {
			return f
		}
	}
	return nil
}

// Part opens a part of a Workbook. The error is fs.ErrNotExist if there is none of that name.
func (in *Input) Part(name string) (io.Reader, error) {
	f := in.findPart(name)
	if f == nil {
		return nil, fs.ErrNotExist
	}
	m := in.zipMember(f)
	if err := m.reach(m.size); err != nil {
		return nil, err
	}
	return m.open()
}

func (in *Input) zipMember(f *zip.File) *member {
	m := in.newMember(int64(min(f.UncompressedSize64, math.MaxInt64)))
	m.rereadable, m.open = true, func() (io.Reader, error) { return unzip(f) }
	return m
}

// zipEntries checks the sizes that the members claim before it gives any. Package zip holds each to its claim.
func (in *Input) zipEntries() (iter.Seq2[entry, error], error) {
	var entries []entry
	for _, f := range in.zip.File {
		if f.Mode().IsDir() || strings.HasSuffix(f.Name, `\`) {
			continue
		}
		e := otherEntry(f.Name, f.Mode()&fs.ModeSymlink != 0)
		if f.Mode().IsRegular() {
			e = entry{name: f.Name, member: in.zipMember(f)}
			if err := e.reach(e.size); err != nil {
				return nil, in.wrap(err)
			}
		}
		if !utf8.ValidString(e.name) {
			e.name, _ = charmap.CodePage437.NewDecoder().String(e.name) // every byte has a character there
		}
		entries = append(entries, e)
	}
	return func(yield func(entry, error) bool) {
		for _, e := range entries {
			if !yield(e, nil) {
				return
			}
		}
	}, nil
}

func unzip(f *zip.File) (io.Reader, error) {
	const encrypted, lzmaEndMark = 1, 2 // flags
	if f.Flags&encrypted != 0 {
		return nil, errors.New("it is encrypted; unpack the archive first")
	}
	r, err := f.Open()
	if errors.Is(err, zip.ErrAlgorithm) || f.Method == zipLZMA && f.Flags&lzmaEndMark == 0 {
		return nil, message.Errorf("its compression, zip's method %d, cannot be read; unpack the archive first", f.Method)
	} else if err != nil {
		return nil, zipError(err)
	}
	return readerFunc(func(p []byte) (int, error) {
		n, err := r.Read(p)
		return n, zipError(err)
	}), nil
}

func zipError(err error) error {
	if err == nil || errors.Is(err, io.EOF) {
		return err
	}
	return message.Errorf("the zip data is damaged: %v", err)
}

// openZipLZMA turns the header that zip gives LZMA data into that of an .lzma file of unknown size.
func openZipLZMA(r io.Reader) (io.Reader, error) {
	var header [9]byte // a version, the length of the properties, and those
	if _, err := io.ReadFull(r, header[:]); err != nil {
		return nil, err
	}
	return lzma.ReaderConfig{DictCap: maxWindow}.NewReader(io.MultiReader(bytes.NewReader(binary.LittleEndian.AppendUint64(header[4:], math.MaxUint64)), buffered(r)))
}
