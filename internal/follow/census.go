package follow

import (
	"bytes"
	"context"
	"slices"
	"time"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/source"
)

// A census describes the rotated copies that a log had when it was last looked at, so that
// those made since can be told from them. Its JSON is part of the format of --state files.
type census struct {
	Newest time.Time   `json:"newest,omitzero"` // the latest time at which any was modified
	Plain  []plainCopy `json:"plain,omitempty"`
}

// A plainCopy is one that was not compressed.
type plainCopy struct {
	ID       uint64    `json:"id,string"`
	Modified time.Time `json:"modified"`
}

func censusOf(copies []rotatedCopy) *census {
	c := new(census)
	for _, f := range copies {
		if f.Modified().After(c.Newest) {
			c.Newest = f.Modified().UTC()
		}
		if !f.packed {
			c.Plain = append(c.Plain, plainCopy{f.ID(), f.Modified().UTC()})
		}
	}
	return c
}

// predates reports whether a file has been modified since the census. It is false if there was none.
func (c *census) predates(f source.File) bool { return c != nil && f.Modified().After(c.Newest) }

// mayHave reports whether a copy that was modified since the census may still be one
// that it counted. That one would have been written to, or compressed by a program that does not keep its time.
func (c *census) mayHave(f rotatedCopy, copies []rotatedCopy) bool {
	return slices.ContainsFunc(c.Plain, func(old plainCopy) bool {
		unchanged := slices.ContainsFunc(copies, func(other rotatedCopy) bool { return other.Modified().Equal(old.Modified) })
		return !unchanged && (f.packed || f.ID() == old.ID)
	})
}

// unreadCopies returns the copies that rotation has made of a log since it was last looked at, the oldest
// first, and takes a new census. It leaves out those that are to be read anyway. It warns of those
// that may or may not be new, since to read an old one would count its records twice.
func (m *Merge) unreadCopies(ctx context.Context, p *past, copies []rotatedCopy) (unread []*file) {
	before := m.censuses[p.names[0]]
	m.censuses[p.names[0]] = censusOf(copies)
	if unread, proven := m.provenCopies(ctx, p, copies); proven {
		return unread
	}
	all := copies
	copies = slices.DeleteFunc(slices.Clone(all), func(c rotatedCopy) bool { return c.Size() == 0 })
	sortByName(copies)
	// The last place that was read in the log is now in this copy, if in any.
	last := slices.IndexFunc(copies, func(c rotatedCopy) bool { return m.goesOnIn(c.File, p) })
	log, err := source.Stat(p.names[0])
	rotated := err != nil || !m.goesOnIn(log, p)
	anyLost := slices.ContainsFunc(p.marks, func(b Bookmark) bool { return b.Size < 0 })
	for i, c := range copies {
		later := last >= 0 && i > last && c.scheme == copies[last].scheme
		fresh := before.predates(c.File)
		if !later && !fresh || c.numbers == nil || m.hasRead(ctx, c, p) {
			continue
		}
		sure := later && (fresh || !anyLost && !c.Modified().Before(copies[last].Modified()))
		if last < 0 {
			sure = !before.mayHave(c, all) || m.followsReadCopy(ctx, p, copies, i)
		}
		if sure && rotated && c.Ready() && (err != nil || !startsWith(ctx, log, c)) {
			unread = append(unread, &file{File: c.File, growth: source.Paused, original: p.names[0]})
		} else {
			m.pending = append(m.pending, message.Errorf("%s may have records that were rotated out of %s before they were read; "+
				"it is not counted, since they may also have been read already", c.Name(), p.names[0]))
		}
	}
	return unread
}

// goesOnIn reports whether a file is being read, or is about to be, from a bookmark that was made in the log itself.
func (m *Merge) goesOnIn(f source.File, p *past) bool {
	path := absolute(f.Path)
	isLog := path == p.names[0]
	return slices.ContainsFunc(slices.Concat(m.waiting, m.active), func(other *file) bool {
		switch {
		case other.ID() != f.ID() || f.ID() == 0 && absolute(other.Path) != path:
			return false
		case other.batches == nil:
			return other.resume.Offset > 0 && other.resume.Path == p.names[0]
		}
		return !isLog && (other.resume.Path == p.names[0] || other.mark.Path == p.names[0])
	})
}

// hasRead reports whether a copy has been read, or is to be read anyway.
func (m *Merge) hasRead(ctx context.Context, c rotatedCopy, p *past) bool {
	return isAmong(c.File, m.waiting) || isAmong(c.File, m.active) || slices.ContainsFunc(p.marks, func(b Bookmark) bool {
		taken := slices.ContainsFunc(m.waiting, func(f *file) bool { return f.resume.Position == b.Position })
		return (b.ID == c.ID() || c.packed && !taken) && m.holds(ctx, c.File, b, false) // IDs are used again, so the contents decide
	})
}

// followsReadCopy reports whether copy i comes after one that has been read.
func (m *Merge) followsReadCopy(ctx context.Context, p *past, copies []rotatedCopy, i int) bool {
	for _, c := range slices.Backward(copies[:i]) {
		if c.scheme == copies[i].scheme && m.hasRead(ctx, c, p) {
			return true
		}
	}
	return false
}

// startsWith reports whether a log seems to still have the records of a copy, as it does until it is truncated.
func startsWith(ctx context.Context, log source.File, c rotatedCopy) bool {
	head := c.Head(source.HeadSize)
	return c.Size() <= log.Size() && bytes.HasPrefix(log.Head(source.HeadSize), head) && c.hole() == log.Hole(ctx) &&
		(c.hole() > 0 || bytes.Count(head, []byte{'\n'}) > 1) // one line may be a header
}
