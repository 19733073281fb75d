package xz

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/ulikunitz/xz"
)

// packedFiles returns code.bin, which has calls for every processor, and what XZ Utils makes of it with each filter.
func packedFiles(t testing.TB) (plain []byte, packed map[string][]byte) {
	read := func(path string) []byte {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		return data
	}
	paths, err := filepath.Glob("testdata/*.xz")
	if err != nil || len(paths) == 0 {
		t.Fatalf("got %d files and %v", len(paths), err)
	}
	packed = map[string][]byte{}
	for _, path := range paths {
		packed[filepath.Base(path)] = read(path)
	}
	return read("testdata/code.bin"), packed
}

func unpack(data []byte) ([]byte, error) {
	return io.ReadAll(io.LimitReader(NewReader(bytes.NewReader(data)), 1<<20))
}

func TestEveryFilter(t *testing.T) {
	plain, packed := packedFiles(t)
	for name, data := range packed {
		if got, err := unpack(slices.Concat(data, make([]byte, 8), data)); err != nil || !bytes.Equal(got, slices.Concat(plain, plain)) {
			t.Errorf("%s: got %d bytes and %v", name, len(got), err)
		}
	}
}

func TestAnInstructionMayBeSplitBetweenReads(t *testing.T) {
	plain, _ := packedFiles(t)
	for id := int64(4); id <= 11; id++ {
		whole, _ := io.ReadAll(&branchReader{r: bytes.NewReader(plain), convert: branchDecoder(id)})
		split, _ := io.ReadAll(&branchReader{r: iotest.OneByteReader(bytes.NewReader(plain)), convert: branchDecoder(id)})
		if !bytes.Equal(whole, split) || bytes.Equal(whole, plain) {
			t.Errorf("filter %d depends on how its input comes, or changes nothing", id)
		}
	}
}

func TestDamageIsFound(t *testing.T) {
	plain, packed := packedFiles(t)
	data := packed["chain.xz"]
	for i := 0; i < len(data); i += 3 {
		if _, err := unpack(data[:i]); err == nil {
			t.Errorf("a file cut at %d of %d bytes passed", i, len(data))
		}
		damaged := bytes.Clone(data)
		damaged[i] ^= 0x10
		if got, err := unpack(damaged); err == nil && !bytes.Equal(got, plain) {
			t.Errorf("damage at byte %d passed", i)
		}
	}
}

func TestAnUnknownFilterIsNotDamage(t *testing.T) {
	_, packed := packedFiles(t)
	data := packed["x86.xz"]
	header := data[frameSize:][:4*data[frameSize]]
	header[2] = 0x0c
	binary.LittleEndian.PutUint32(data[frameSize+len(header):], crc32.ChecksumIEEE(header))
	if _, err := unpack(data); !errors.Is(err, errors.ErrUnsupported) {
		t.Errorf("got %v", err)
	}
}

// FuzzReader reads the input as a file, and then what the library's writer makes of it.
func FuzzReader(f *testing.F) {
	_, packed := packedFiles(f)
	for _, data := range packed {
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if _, err := unpack(data); err == nil && !bytes.HasPrefix(data, []byte(magic)) {
			t.Error("it passed with no magic number")
		}
		var file bytes.Buffer
		w, err := xz.WriterConfig{DictCap: 4096, BlockSize: 1000}.NewWriter(&file)
		if err == nil {
			_, err = w.Write(data)
		}
		if err = errors.Join(err, w.Close()); err != nil {
			t.Fatal(err)
		}
		if got, err := unpack(file.Bytes()); err != nil || !bytes.Equal(got, data) {
			t.Errorf("got %d of %d bytes and %v", len(got), len(data), err)
		}
	})
}
