package input

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"

	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/source"
)

func check(t testing.TB, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

// zipOf and tarOf take each member's name followed by its contents.
func zipOf(t testing.TB, method uint16, members ...string) string {
	var file bytes.Buffer
	z := zip.NewWriter(&file)
	z.RegisterCompressor(zstd.ZipMethodWinZip, zstd.ZipCompressor())
	for m := range slices.Chunk(members, 2) {
		w, err := z.CreateHeader(&zip.FileHeader{Name: m[0], Method: method})
		check(t, err)
		_, err = io.WriteString(w, m[1])
		check(t, err)
	}
	check(t, z.Close())
	return file.String()
}

func tarOf(t testing.TB, members ...string) string {
	var file bytes.Buffer
	w := tar.NewWriter(&file)
	for m := range slices.Chunk(members, 2) {
		check(t, w.WriteHeader(&tar.Header{Name: m[0], Size: int64(len(m[1]))}))
		_, err := io.WriteString(w, m[1])
		check(t, err)
	}
	check(t, w.Close())
	return file.String()
}

func gzipOf(t testing.TB, data string) string {
	var file bytes.Buffer
	w := gzip.NewWriter(&file)
	_, err := io.WriteString(w, data)
	check(t, err, w.Close())
	return file.String()
}

// readKeys returns the values of the field k, and the warnings. If ordered is true, archives are first replaced by their members.
func readKeys(t testing.TB, in Input, ordered bool) (keys, notes string, err error) {
	r, err := NewReader(in, []string{"k"}, new(Progress))
	if err == nil && ordered {
		err = r.Order(t.Context(), false)
	}
	if err != nil {
		return "", "", err
	}
	var all []byte
	reading, err := r.Pass(t.Context(), []Consumer{func(_ *record.Layout, b *record.Batch) error {
		all = append(all, slices.Concat(b.Field(0)...)...)
		return nil
	}})
	return string(all), fmt.Sprint(reading.Notes), err
}

func fileOf(t testing.TB, data string) Input {
	path := filepath.Join(t.TempDir(), "input")
	check(t, os.WriteFile(path, []byte(data), 0o600))
	return Input{Paths: []string{path}}
}

// testArchives each hold the keys a, b and c.
func testArchives(t testing.TB) map[string]string {
	members := []string{"empty.csv", "", "./x/1.csv", "k,v\na,1", "__MACOSX/x/._1.csv", "k\nz\n", ".git/k", "k\nz\n", "_SUCCESS", "",
		`x\2.tsv.gz`, gzipOf(t, "v\tk\n2\tb\n"), "../3.json", `[{"k": "c"}]`}
	return map[string]string{
		"zip":          zipOf(t, zip.Deflate, members...),
		"stored zip":   zipOf(t, zip.Store, members...),
		"zstd in zip":  zipOf(t, zstd.ZipMethodWinZip, members...),
		"tar":          tarOf(t, members...),
		"tar.gz":       gzipOf(t, tarOf(t, members...)),
		"joined tars":  tarOf(t, members[:4]...) + tarOf(t, members[4:]...),
		"joined tgzs":  gzipOf(t, tarOf(t, members[:4]...)) + gzipOf(t, tarOf(t, members[4:]...)),
		"zip in a tar": gzipOf(t, tarOf(t, "inner.zip", zipOf(t, zip.Deflate, members...))),
		"tar in a zip": zipOf(t, zip.Deflate, "inner.tar", tarOf(t, members...)),
	}
}

func TestEachMemberIsReadOnItsOwn(t *testing.T) {
	for name, data := range testArchives(t) {
		for _, ordered := range []bool{false, true} {
			if keys, notes, err := readKeys(t, fileOf(t, data), ordered); err != nil || keys != "abc" || notes != "[]" {
				t.Errorf("%s, ordered %v: got %q, %s and %v", name, ordered, keys, notes, err)
			}
		}
	}
}

func TestTheFirstPartReadsAllOfAnArchive(t *testing.T) {
	for name, data := range testArchives(t) {
		f, size := source.Remote("input", strings.NewReader(data), int64(len(data))), int64(len(data))
		for want, part := range map[string]*Part{"abc": {File: f, To: size / 2}, "": {File: f, From: size / 2, To: size}} {
			if keys, _, err := readKeys(t, Input{Part: part}, false); err != nil || keys != want || part.Doubt != nil || part.Records != int64(len(want)) {
				t.Errorf("%s from %d: got %q, %v and %v", name, part.From, keys, part.Doubt, err)
			}
		}
	}
}

func TestAnArchiveThatIsCutShortIsAnError(t *testing.T) {
	archives := testArchives(t)
	for name, step := range map[string]int{"zip": 50, "tar": 256, "tar.gz": 20} {
		data := archives[name]
		for size := max(step, 512*(step/256)); size < len(strings.TrimRight(data, "\x00")); size += step {
			if keys, _, err := readKeys(t, fileOf(t, data[:size]), false); err == nil || !strings.Contains(err.Error(), "cut short") {
				t.Errorf("%s cut at %d: got %q and %v", name, size, keys, err)
			}
		}
	}
}

func TestArchivesThatAreRefused(t *testing.T) {
	claim := func(h zip.FileHeader) string {
		var file bytes.Buffer
		z := zip.NewWriter(&file)
		h.Name, h.CompressedSize64 = "a.csv", 4
		w, err := z.CreateRaw(&h)
		check(t, err)
		_, err = io.WriteString(w, "k\na\n")
		check(t, err, z.Close())
		return file.String()
	}
	var hugeTar bytes.Buffer
	check(t, tar.NewWriter(&hugeTar).WriteHeader(&tar.Header{Name: "a.csv", Size: 1 << 32}))
	deep := "k\na\n"
	for range 4 {
		deep = zipOf(t, zip.Deflate, "a", deep)
	}
	for _, c := range []struct{ data, want string }{
		{claim(zip.FileHeader{UncompressedSize64: 1<<30 + 1}), "1 GB or 500 times its size"},
		{gzipOf(t, hugeTar.String()), "1 GB or 500 times its size"},
		{claim(zip.FileHeader{UncompressedSize64: 2}), "input/a.csv: the zip data is damaged"},
		{claim(zip.FileHeader{UncompressedSize64: 4, CRC32: 1}), "input/a.csv: the zip data is damaged"},
		{claim(zip.FileHeader{Flags: 1}), "it is encrypted"},
		{claim(zip.FileHeader{Method: 9}), "method 9"},
		{deep, "only 3 deep"},
		{zipOf(t, zip.Store), "has no files to read"},
		{zipOf(t, zip.Store, "META-INF/manifest.xml", ""), "OpenDocument"},
		{tarOf(t, "a.csv", "k\na\n") + "more", "followed by something else"},
	} {
		if _, _, err := readKeys(t, fileOf(t, c.data), false); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

func TestAMemberThatComesTwiceIsNamed(t *testing.T) {
	keys, notes, err := readKeys(t, fileOf(t, tarOf(t, "a.csv", "k\na\n", "./a.csv", "k\nb\n")), false)
	if err != nil || keys != "ab" || !strings.Contains(notes, "input/a.csv is in its archive more than once") {
		t.Errorf("got %q, %s and %v", keys, notes, err)
	}
}

// FuzzArchive wants the same records whether the members are streamed or kept.
func FuzzArchive(f *testing.F) {
	for _, data := range testArchives(f) {
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data string) {
		in := fileOf(t, data)
		streamed, _, err := readKeys(t, in, false)
		kept, _, keptErr := readKeys(t, in, true)
		if err == nil && keptErr == nil && streamed != kept {
			t.Errorf("got %q and %q", streamed, kept)
		}
	})
}
