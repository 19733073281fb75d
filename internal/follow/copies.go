package follow

import (
	"cmp"
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/weirstream/weir/internal/source"
)

// absolute returns the absolute form of a path, or "" if the working folder is gone.
func absolute(path string) string {
	path, _ = filepath.Abs(path)
	return path
}

// logNames returns the absolute paths beside which the rotated copies of a log may be: its own, and that of any file that it links to.
func logNames(path string) []string {
	own := absolute(path)
	if target := linkTarget(path); target != "" {
		return []string{own, target}
	}
	return []string{own}
}

// linkTarget returns the absolute path of the file that a symbolic link leads to, or "" if path is not a link.
func linkTarget(path string) string {
	if info, err := os.Lstat(path); err != nil || info.Mode()&fs.ModeSymlink == 0 {
		return ""
	}
	target, _ := filepath.EvalSymlinks(absolute(path))
	return target
}

// names returns the logNames of a bookmark's file, both as they are and as they were.
func (b *Bookmark) names() []string {
	names := logNames(b.Path)
	if b.Target != "" && !slices.Contains(names, b.Target) {
		names = append(names, b.Target)
	}
	return names
}

// rotatedFrom reports whether path is a name that rotation gives to original:
// app.log.1, app.log-20260105.gz or app-2026-01-05.log.
func rotatedFrom(path, original string) bool {
	extension := filepath.Ext(original)
	for _, stem := range []string{original, strings.TrimSuffix(original, extension)} {
		rest, found := strings.CutPrefix(path, stem)
		if found && len(rest) > 1 && strings.ContainsRune(".-_", rune(rest[0])) && path != original &&
			(rest[1]-'0' <= 9 && (stem == original || len(rest) > 8) || stem == original && slices.Contains([]string{".old", ".bak", ".gz", ".zst", ".xz", ".bz2"}, rest)) {
			return true
		}
	}
	return false
}

func rotatedFromAny(path string, names []string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return rotatedFrom(path, name) })
}

// originalOf returns the path of the named file that f is a rotated copy of, or "".
func (m *Merge) originalOf(f source.File) string {
	path := absolute(f.Path)
	if i := slices.IndexFunc(m.names, func(names []string) bool { return rotatedFromAny(path, names) }); i >= 0 && !f.IsTopic() {
		return m.reader.Files[i].Path
	}
	return ""
}

// neighbours returns the regular files in the folders of some paths.
func neighbours(paths []string) (files []source.File) {
	var folders []string
	for _, path := range paths {
		folder := filepath.Dir(path)
		if slices.Contains(folders, folder) {
			continue
		}
		folders = append(folders, folder)
		entries, _ := os.ReadDir(folder)
		for _, entry := range entries {
			if f, err := source.Stat(filepath.Join(folder, entry.Name())); err == nil && f.Rereadable() {
				files = append(files, f)
			}
		}
	}
	return files
}

// A rotatedCopy is a file that rotation has made of a log.
type rotatedCopy struct {
	source.File
	stamp string       // the time in its name, if that is as Kubernetes writes it: 0.log.20260302-080000
	hole  func() int64 // the length of its hole

	packed bool // its name ends as that of a compressed file does
	// These are from what rotation has added to the log's name, as cutNumbers gives them.
	scheme  string
	numbers []uint64
}

// copiesOf returns the rotated copies of the log that has some names, the newest first.
func copiesOf(ctx context.Context, names []string) []rotatedCopy {
	return copiesAmong(ctx, neighbours(names), names)
}

// copiesAmong is copiesOf for a log whose neighbours are among some files.
func copiesAmong(ctx context.Context, all []source.File, names []string) (copies []rotatedCopy) {
	var files []source.File
	for i := range all {
		if rotatedFromAny(all[i].Path, names) {
			files = append(files, all[i])
		}
	}
	for _, f := range files {
		extension := filepath.Ext(f.Path)
		plain := f.Path
		if slices.Contains([]string{".gz", ".zst", ".xz", ".bz2"}, extension) {
			plain = strings.TrimSuffix(plain, extension)
		}
		// While a copy is being compressed, it is there twice.
		if extension == ".tmp" || plain != f.Path && slices.ContainsFunc(files, func(other source.File) bool { return other.Path == plain }) {
			continue
		}
		c := rotatedCopy{File: f, hole: sync.OnceValue(func() int64 { return f.Hole(ctx) }), packed: plain != f.Path}
		name := names[slices.IndexFunc(names, func(name string) bool { return rotatedFrom(f.Path, name) })]
		added, found := strings.CutPrefix(plain, name)
		if !found {
			added = strings.TrimPrefix(plain, strings.TrimSuffix(name, filepath.Ext(name)))
		}
		c.scheme, c.numbers = cutNumbers(added)
		if _, err := time.Parse(".20060102-150405", filepath.Ext(plain)); err == nil {
			c.stamp = filepath.Ext(plain)
		}
		copies = append(copies, c)
	}
	slices.SortStableFunc(copies, func(x, y rotatedCopy) int {
		if order := cmp.Or(cmp.Compare(y.stamp, x.stamp), y.Modified().Compare(x.Modified())); order != 0 {
			return order
		}
		return cmp.Compare(y.hole(), x.hole())
	})
	return copies
}
