package follow

import (
	"cmp"
	"context"
	"slices"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/source"
)

// Resume matches each bookmark to its file. The file may have been renamed, copied or compressed since, and
// may no longer be among those named. The same file is preferred to one that only has the same contents.
func (m *Merge) Resume(ctx context.Context, marks []Bookmark) error {
	m.resumed = true
	for _, b := range marks {
		if b.Copies != nil {
			m.censuses[b.Path] = b.Copies
		}
	}
	marks = slices.DeleteFunc(slices.Clone(marks), func(b Bookmark) bool { return b.Copies != nil })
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
		// A copy may have most of what was read, so none that is there now can be taken for unread.
		m.censuses[b.Path] = censusOf(copiesOf(ctx, logNames(b.Path)))
	}
	if b.Offset > 0 {
		m.closed = append(m.closed, b)
	}
}

// claim gives b to the first of the files that it matches and that has no bookmark yet.
func (m *Merge) claim(ctx context.Context, b Bookmark, files []*file, sameFile bool) (*file, error) {
	for _, f := range files {
		path := absolute(f.Path)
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
// were not named. Logs can start alike, so the first to be made since the census comes first, and of the others the latest.
func (m *Merge) siblings(b Bookmark) (files []*file) {
	names := b.names()
	// A copy may itself have been rotated, as app.log.1 is to app.log.2.gz.
	if i := slices.IndexFunc(m.names, func(log []string) bool { return rotatedFromAny(b.Path, log) }); i >= 0 {
		names = append(names, m.names[i]...)
	}
	for _, f := range neighbours(names) {
		if f.Path == b.Path || !rotatedFromAny(f.Path, names) && (f.ID() != b.ID || b.ID == 0) {
			continue
		}
		// A file that is new since the census may have been given the ID of one that is gone.
		closed := !m.censuses[b.Path].predates(f) && slices.ContainsFunc(m.closed, func(b Bookmark) bool { return b.ID == f.ID() && b.Size == f.Size() })
		if !isAmong(f, m.waiting) && !closed {
			files = append(files, &file{File: f, growth: source.Paused, original: cmp.Or(m.originalOf(f), b.Path)})
		}
	}
	slices.SortStableFunc(files, func(x, y *file) int { return y.Modified().Compare(x.Modified()) })
	fresh := 0
	for fresh < len(files) && m.censuses[b.Path].predates(files[fresh].File) {
		fresh++
	}
	slices.Reverse(files[:fresh])
	return files
}

// isAmong reports whether f is one of some files, under any name.
func isAmong(f source.File, files []*file) bool {
	return f.ID() != 0 && slices.ContainsFunc(files, func(other *file) bool { return other.ID() == f.ID() })
}

// recall finds the copies that rotation has made of each log since the last run. It
// then prepares the files that have no bookmark, since each may go on from one that has.
func (m *Merge) recall(ctx context.Context) {
	marks := m.marks()
	isLog := func(f *file) bool { return f.original == "" && f.Path != source.Stdin && f.Rereadable() }
	nearby := neighbours(slices.Concat(m.names...))
	for i := 0; i < len(m.waiting); i++ {
		if f := m.waiting[i]; isLog(f) {
			p := &past{names: logNames(f.Path)}
			copies := copiesAmong(ctx, nearby, p.names)
			if copies != nil || f.resume.Offset == 0 {
				p = pastOf(f.Path, marks)
			}
			unread := m.unreadCopies(ctx, p, copies)
			m.waiting, i = slices.Insert(m.waiting, i, unread...), i+len(unread)
			if f.resume.Offset == 0 {
				f.resume.Order = p.order()
			}
		}
	}
	for _, f := range m.waiting {
		if f.resume.Offset > 0 || f.Path == source.Stdin || !f.Rereadable() {
			continue
		}
		p := pastOf(cmp.Or(f.original, f.Path), marks)
		switch {
		case !f.Ready() && (m.options.Resumable || f.original == ""):
			f.past = p
		case m.options.Resumable:
			var notes []error
			f.resume.Lost, notes = p.lost(ctx, m.reader, f.File)
			m.pending = append(m.pending, notes...)
		}
	}
}

// provenCopies is unreadCopies for a log whose copies have holes, or times in their names, that
// prove their order as far back as the latest that has a bookmark. It returns false for any other.
func (m *Merge) provenCopies(ctx context.Context, p *past, copies []rotatedCopy) (unread []*file, proven bool) {
	if len(p.marks) == 0 {
		return nil, false
	}
	var later []rotatedCopy
	for _, c := range copies {
		ordered := c.stamp != "" || c.hole() > 0
		if !ordered && later == nil {
			return nil, false
		}
		i := slices.IndexFunc(p.marks, func(b Bookmark) bool { return m.holds(ctx, c.File, b, b.ID == c.ID()) })
		if i < 0 && !ordered {
			return nil, false
		} else if i < 0 {
			later = append(later, c)
			continue
		}
		for _, next := range slices.Backward(later) {
			if !isAmong(next.File, m.waiting) && !isAmong(next.File, m.active) && (next.stamp != "" && c.stamp != "" || next.hole() >= p.marks[i].Offset) {
				unread = append(unread, &file{File: next.File, growth: source.Paused, original: p.names[0]})
			}
		}
		return unread, true
	}
	return nil, false
}

// readRotatedCopies reads what a truncated file still had, from the copies that rotation made of it.
func (m *Merge) readRotatedCopies(ctx context.Context, f *file) error {
	b := f.mark
	if b.Offset == 0 {
		m.readUnreadCopies(ctx, pastOf(f.Path, m.marks()))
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
	for _, f := range m.unreadCopies(ctx, p, copiesOf(ctx, p.names)) {
		f.growth, f.past = source.Finished, p
		m.start(ctx, f)
	}
}
