package follow

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/source"
)

// Resume matches each bookmark to its file. The file may have been renamed, copied or compressed since, and
// may no longer be among those named. The same file is preferred to one that only has the same contents.
func (m *Merge) Resume(ctx context.Context, marks []Bookmark) error {
	m.resumed = true
	for _, sameFile := range [...]bool{true, false} {
		var left []Bookmark
		for _, b := range marks {
			found, err := m.claim(ctx, b, m.waiting, sameFile)
			if err == nil && found == nil && b.Size == 0 {
				if found, err = m.claim(ctx, b, m.siblings(b), sameFile); found != nil {
					m.waiting = slices.Insert(m.waiting, 0, found)
				}
			}
			switch {
			case err != nil:
				return err
			case found == nil:
				left = append(left, b)
			case b.Size == found.Size() && b.ID == found.ID() && found.growth != source.Followed:
				m.waiting = slices.DeleteFunc(m.waiting, func(f *file) bool { return f == found })
				m.closed = append(m.closed, b)
			}
		}
		marks = left
	}
	for _, b := range marks {
		// A file that is as it was, and merely not named this time, is not lost.
		if f, err := source.Stat(b.Path); err == nil {
			if found, _ := m.claim(ctx, b, []*file{{File: f}}, true); found != nil && b.Size == 0 {
				b.Size = 1
			}
		}
		m.lose(b)
	}
	return nil
}

// lose remembers a file that cannot be found, in case it turns up.
func (m *Merge) lose(b Bookmark) {
	if b.Size == 0 && b.Offset > 0 {
		m.pending = append(m.pending, message.Errorf("%s was replaced or truncated, and no copy of it was found; anything written to it after line %d is not counted", b.Path, b.Line-1))
		b.Size = -1
	}
	if b.Offset > 0 {
		m.closed = append(m.closed, b)
	}
}

// claim gives b to the first of the files that it matches and that has no bookmark yet.
func (m *Merge) claim(ctx context.Context, b Bookmark, files []*file, sameFile bool) (*file, error) {
	for _, f := range files {
		path, _ := filepath.Abs(f.Path)
		same := f.ID() == b.ID && (b.ID != 0 || path == b.Path)
		// A file that was lost from a path is not the one that has been written there since.
		if f.resume.Offset > 0 || same != sameFile || !f.Ready() || b.Size != 0 && path == b.Path && (b.Size < 0 || !same) && !f.Compressed() {
			continue
		}
		o, err := m.reader.Open(ctx, f.File, source.Finished)
		if err != nil {
			continue // if the file was named, reading it will say why
		}
		found := b.Size == f.Size() && same && b.Size > 1
		if !found {
			found, _ = o.Cursor.Seek(ctx, b.Position)
		}
		o.In.Close()
		if found {
			f.resume = b
			return f, nil
		}
	}
	return nil, ctx.Err()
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

// siblings returns the files that a bookmark's may have become and that
// were not named. Logs can start alike, so the latest come first.
func (m *Merge) siblings(b Bookmark) (files []*file) {
	entries, _ := os.ReadDir(filepath.Dir(b.Path))
	defer func() {
		slices.SortStableFunc(files, func(x, y *file) int { return y.Modified().Compare(x.Modified()) })
	}()
	for _, entry := range entries {
		f, err := source.Stat(filepath.Join(filepath.Dir(b.Path), entry.Name()))
		if err != nil || !f.Rereadable() || f.Path == b.Path || !rotatedFrom(f.Path, b.Path) && (f.ID() != b.ID || b.ID == 0) {
			continue
		}
		if !slices.ContainsFunc(m.waiting, func(w *file) bool { return w.ID() == f.ID() && f.ID() != 0 }) &&
			!slices.ContainsFunc(m.closed, func(b Bookmark) bool { return b.ID == f.ID() && b.Size == f.Size() }) {
			files = append(files, &file{File: f, growth: source.Paused, rotated: true})
		}
	}
	return files
}

// readRotatedCopy reads what a truncated file still had, from the copy that rotation made of it.
func (m *Merge) readRotatedCopy(ctx context.Context, b Bookmark) error {
	if b.Offset == 0 {
		return nil
	}
	found, err := m.claim(ctx, b, m.siblings(b), false)
	if found == nil {
		m.lose(b)
	} else {
		found.growth = source.Finished
		m.start(ctx, found)
	}
	m.Moved = true
	return err
}
