package follow

import (
	"cmp"
	"context"
	"path/filepath"
	"slices"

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
		m.lose(ctx, b)
	}
	return nil
}

// lose remembers a file that cannot be found, in case it turns up.
func (m *Merge) lose(ctx context.Context, b Bookmark) {
	if b.Size == 0 && b.Offset > 0 {
		// A hole that ends at the bookmark shows that nothing was written in between.
		if f, err := source.Stat(b.Path); err != nil || f.Hole(ctx) != b.Offset {
			m.pending = append(m.pending, message.Errorf("%s was replaced or truncated, and no copy of it was found; anything written to it after line %d is not counted", b.Path, b.Line-1))
		}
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
		if m.holds(ctx, f.File, b, same) {
			f.resume = b
			return f, nil
		}
	}
	return nil, ctx.Err()
}

// holds reports whether a bookmark is a place in a file, which may be known to be the same file.
func (m *Merge) holds(ctx context.Context, f source.File, b Bookmark, same bool) bool {
	o, err := m.reader.Open(ctx, f.Mended(b.Lost), source.Finished)
	if err != nil {
		return false // if the file was named, reading it will say why
	}
	defer o.In.Close()
	if b.Size == f.Size() && same && b.Size > 1 {
		return true
	}
	found, _ := o.Cursor.Seek(ctx, b.Position)
	return found
}

// siblings returns the files that a bookmark's may have become and that
// were not named. Logs can start alike, so the latest come first.
func (m *Merge) siblings(b Bookmark) (files []*file) {
	names := b.names()
	for _, f := range neighbours(names) {
		if f.Path == b.Path || !rotatedFromAny(f.Path, names) && (f.ID() != b.ID || b.ID == 0) {
			continue
		}
		if !isAmong(f, m.waiting) && !slices.ContainsFunc(m.closed, func(b Bookmark) bool { return b.ID == f.ID() && b.Size == f.Size() }) {
			files = append(files, &file{File: f, growth: source.Paused, original: cmp.Or(m.originalOf(f), b.Path)})
		}
	}
	slices.SortStableFunc(files, func(x, y *file) int { return y.Modified().Compare(x.Modified()) })
	return files
}

// isAmong reports whether f is one of some files, under any name.
func isAmong(f source.File, files []*file) bool {
	return f.ID() != 0 && slices.ContainsFunc(files, func(other *file) bool { return other.ID() == f.ID() })
}

// recall prepares the files that have no bookmark, since each may go on from one that has.
func (m *Merge) recall(ctx context.Context) {
	marks := m.marks()
	for i := 0; i < len(m.waiting); i++ {
		if f := m.waiting[i]; f.resume.Offset == 0 && f.original == "" && f.Path != source.Stdin && f.Rereadable() {
			p := pastOf(f.Path, marks)
			unread := m.unreadCopies(ctx, p)
			m.waiting, i = slices.Insert(m.waiting, i, unread...), i+len(unread)
			f.resume.Order = p.order()
		}
	}
	for _, f := range m.waiting {
		if f.resume.Offset > 0 || f.Path == source.Stdin || !f.Rereadable() {
			continue
		}
		p := pastOf(cmp.Or(f.original, f.Path), marks)
		if f.Ready() {
			var notes []error
			f.resume.Lost, notes = p.lost(ctx, f.File)
			m.pending = append(m.pending, notes...)
		} else {
			f.past = p
		}
	}
}

// unreadCopies returns the copies that rotation has made of a log since the latest that has a bookmark, the
// oldest first. It finds them only if their holes or their names prove their order, and leaves out those that are to be read anyway.
func (m *Merge) unreadCopies(ctx context.Context, p *past) (unread []*file) {
	if len(p.marks) == 0 {
		return nil
	}
	var later []rotatedCopy
	for _, c := range copiesOf(ctx, p.names) {
		ordered := c.stamp != "" || c.hole() > 0
		if !ordered && later == nil {
			return nil
		}
		i := slices.IndexFunc(p.marks, func(b Bookmark) bool { return m.holds(ctx, c.File, b, b.ID == c.ID()) })
		if i < 0 && !ordered {
			return nil
		} else if i < 0 {
			later = append(later, c)
			continue
		}
		for _, next := range slices.Backward(later) {
			if !isAmong(next.File, m.waiting) && !isAmong(next.File, m.active) && (next.stamp != "" && c.stamp != "" || next.hole() >= p.marks[i].Offset) {
				unread = append(unread, &file{File: next.File, growth: source.Paused, original: p.names[0]})
			}
		}
		break
	}
	return unread
}

// readRotatedCopies reads what a truncated file still had, from the copies that rotation made of it.
func (m *Merge) readRotatedCopies(ctx context.Context, f *file) error {
	b := f.mark
	if b.Offset == 0 {
		return nil
	}
	m.Moved = true
	found, err := m.claim(ctx, b, m.siblings(b), false)
	if found == nil {
		m.lose(ctx, b)
		return err
	}
	found.growth = source.Finished
	m.start(ctx, found)
	m.readUnreadCopies(ctx, pastOf(f.Path, m.marks(), b))
	return nil
}

func (m *Merge) readUnreadCopies(ctx context.Context, p *past) {
	for _, f := range m.unreadCopies(ctx, p) {
		f.growth, f.past = source.Finished, p
		m.start(ctx, f)
	}
}
