package engine

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/source"
)

// match gives each bookmark to the file that it is a place in. That may have
// been renamed, copied or compressed since, and may no longer be among those
// named. The same file is preferred to one that only has the same contents.
func (c *confluence) match(ctx context.Context, marks []bookmark) error {
	for _, sameFile := range [...]bool{true, false} {
		var left []bookmark
		for _, b := range marks {
			found, err := c.claim(ctx, b, c.waiting, sameFile)
			if err == nil && found == nil && b.Size == 0 {
				if found, err = c.claim(ctx, b, c.siblings(b), sameFile); found != nil {
					c.waiting = slices.Insert(c.waiting, 0, found)
				}
			}
			switch {
			case err != nil:
				return err
			case found == nil:
				left = append(left, b)
			case b.Size == found.file.Size() && b.ID == found.file.ID() && found.growth != source.Followed:
				c.waiting = slices.DeleteFunc(c.waiting, func(f *feed) bool { return f == found })
				c.ledger.closed = append(c.ledger.closed, b)
			}
		}
		marks = left
	}
	for _, b := range marks {
		// A file that is as it was, and merely not named this time, is not lost.
		if f, err := source.Stat(b.Path); err == nil {
			if found, _ := c.claim(ctx, b, []*feed{{file: f}}, true); found != nil && b.Size == 0 {
				b.Size = 1
			}
		}
		c.lose(b)
	}
	return nil
}

// lose remembers a file that cannot be found, in case it turns up.
func (c *confluence) lose(b bookmark) {
	if b.Size == 0 && b.Offset > 0 {
		c.pending = append(c.pending, message.Errorf("%s was replaced or truncated, and no copy of it was found; anything written to it after line %d is not counted", b.Path, b.Line-1))
		b.Size = -1
	}
	if b.Offset > 0 {
		c.ledger.closed = append(c.ledger.closed, b)
	}
}

// claim gives b to the first of the feeds that has no bookmark and whose file it fits.
func (c *confluence) claim(ctx context.Context, b bookmark, feeds []*feed, sameFile bool) (*feed, error) {
	for _, f := range feeds {
		path, _ := filepath.Abs(f.file.Path)
		same := f.file.ID() == b.ID && (b.ID != 0 || path == b.Path)
		// What was lost from a path cannot be what has been written there since.
		if f.resume.Offset > 0 || same != sameFile || !f.file.Ready() || b.Size != 0 && path == b.Path && (b.Size < 0 || !same) && !f.file.Compressed() {
			continue
		}
		o, err := c.open(ctx, f.file, source.Finished)
		if err != nil {
			continue // if the file was named, reading it will say why
		}
		found := b.Size == f.file.Size() && same && b.Size > 1
		if !found {
			found, _ = o.cursor.Seek(ctx, b.Position)
		}
		if o.in.Close(); found {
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

// siblings returns feeds for the files that a bookmark's may have become and that
// were not named. Logs can start alike, so the latest come first.
func (c *confluence) siblings(b bookmark) (feeds []*feed) {
	entries, _ := os.ReadDir(filepath.Dir(b.Path))
	defer func() {
		slices.SortStableFunc(feeds, func(x, y *feed) int { return y.file.Modified().Compare(x.file.Modified()) })
	}()
	for _, entry := range entries {
		f, err := source.Stat(filepath.Join(filepath.Dir(b.Path), entry.Name()))
		if err != nil || !f.Rereadable() || f.Path == b.Path || !rotatedFrom(f.Path, b.Path) && (f.ID() != b.ID || b.ID == 0) {
			continue
		}
		if !slices.ContainsFunc(c.waiting, func(w *feed) bool { return w.file.ID() == f.ID() && f.ID() != 0 }) &&
			!slices.ContainsFunc(c.ledger.closed, func(b bookmark) bool { return b.ID == f.ID() && b.Size == f.Size() }) {
			feeds = append(feeds, &feed{file: f, growth: source.Paused, rotated: true})
		}
	}
	return feeds
}

// recover reads what a truncated file still had, from the copy that rotation made of it.
func (c *confluence) recover(ctx context.Context, b bookmark) error {
	if b.Offset == 0 {
		return nil
	}
	found, err := c.claim(ctx, b, c.siblings(b), false)
	if found == nil {
		c.lose(b)
	} else {
		found.growth = source.Finished
		c.start(ctx, found)
	}
	c.ledger.dirty()
	return err
}
