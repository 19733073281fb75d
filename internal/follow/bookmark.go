package follow

import (
	"encoding/json"
	"maps"
	"slices"

	"github.com/weirstream/weir/internal/source"
	"github.com/weirstream/weir/internal/timestamp"
)

// A Bookmark is how far a file has been read. Its JSON is part of the format of --state files.
type Bookmark struct {
	Path string `json:"path"`
	// Target is the file that Path led to, if that is a symbolic link.
	Target string `json:"target,omitempty"`
	ID     uint64 `json:"id,string"`
	source.Position
	source.Lost
	// Size is 0 for a file that may grow. Otherwise it is that of a file that was
	// read to its end, 1 if that is not known, or -1 if the file is gone.
	Size int64 `json:"size,omitempty"`
	// Unfinished is what a Grouper held at that place.
	Unfinished json.RawMessage `json:"basket,omitempty"`
	// Order is what the times up to that place say of an hour that the clocks repeat.
	Order timestamp.Order `json:"order,omitzero"`
	// Copies is not nil in a bookmark that has no place, and only describes the rotated copies of the log at Path.
	Copies *census `json:"copies,omitempty"`
}

// bookmark returns the reader's place, or the zero Bookmark for an input that cannot be resumed.
func (r *fileReader) bookmark() Bookmark {
	p := r.Cursor.Position()
	if r.file.Path == source.Stdin || !r.file.Rereadable() || p.Tail.Size == 0 {
		return Bookmark{}
	}
	b := Bookmark{Target: r.target, ID: r.file.ID(), Position: p, Lost: r.Cursor.Lost, Order: *r.decoders[0].worker.Order()}
	b.Path = absolute(r.file.Path)
	if b.Header == nil { // the file may have been compressed since its header was noted
		b.Header = r.resume.Header
	}
	if g, ok := r.decoders[0].collector.(Grouper); ok {
		b.Unfinished = g.Unfinished()
	}
	return b
}

// mostClosed is how many old files are remembered, in case they are named again.
const mostClosed = 1000

// close remembers the bookmark of a file that has ended.
func (m *Merge) close(f *file) {
	if f.mark.Offset == 0 {
		return
	}
	if f.growth == source.Finished || f.Compressed() || f.original != "" && f.mark.Offset == f.resume.Offset {
		f.mark.Size = max(1, f.Size())
	}
	m.closed = append(m.closed, f.mark)
	m.closed = m.closed[max(0, len(m.closed)-mostClosed):]
	m.Moved = true
}

// Bookmarks returns the place of every file. It returns false if only some records of a batch have
// been taken, since there is no bookmark for such a place. It also does while a rotated copy that was not named
// has no bookmark yet, since a later run would not look for that copy again.
func (m *Merge) Bookmarks() (marks []Bookmark, ok bool) {
	if slices.ContainsFunc(m.active, func(f *file) bool { return f.batch != nil && f.next > 0 || f.mark.Offset == 0 && m.isUnnamed(f) }) ||
		slices.ContainsFunc(m.waiting, func(f *file) bool { return f.resume.Offset == 0 && m.isUnnamed(f) }) {
		return nil, false
	}
	marks = m.marks()
	for _, path := range slices.Sorted(maps.Keys(m.censuses)) {
		marks = append(marks, Bookmark{Path: path, Copies: m.censuses[path]})
	}
	return marks, true
}

// isUnnamed reports whether a file is a rotated copy that was found without being named.
func (m *Merge) isUnnamed(f *file) bool {
	return f.original != "" && !slices.ContainsFunc(m.reader.Files, func(named source.File) bool { return named.Path == f.Path })
}

// marks returns the place of every file, as of its last whole batch.
func (m *Merge) marks() []Bookmark {
	marks := slices.Clone(m.closed)
	for _, f := range m.active {
		marks = append(marks, f.mark)
	}
	for _, f := range m.waiting {
		marks = append(marks, f.resume)
	}
	return slices.DeleteFunc(marks, func(b Bookmark) bool { return b.Offset == 0 })
}
