package follow

import (
	"context"
	"slices"

	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/source"
	"github.com/weirstream/weir/internal/timestamp"
)

// A past is what is known of the text that a log had before it was last rotated. If its writer does not
// append, truncation leaves a hole in place of that text, which may have held the log's header and
// the start of its next record.
type past struct {
	names []string   // the log's logNames
	marks []Bookmark // in the log and its copies, the latest last
}

// pastOf picks out of some bookmarks those of one log.
func pastOf(path string, marks []Bookmark, latest ...Bookmark) *past {
	p := &past{names: logNames(path)}
	for _, list := range [...][]Bookmark{marks, latest} {
		for _, b := range list {
			if b.Offset > 0 && (slices.Contains(p.names, b.Path) || rotatedFromAny(b.Path, p.names)) {
				p.marks = append(p.marks, b)
			}
		}
	}
	return p
}

// order returns the order of times with which the log's next file starts. Records that are still unread may lie
// between, so all that can be carried over is that the second pass of a repeated hour has begun.
func (p *past) order() (o timestamp.Order) {
	for _, b := range p.marks {
		if b.Order.Pass == 2 && b.Order.Last > o.Last {
			o = b.Order
		}
	}
	return o
}

// lost returns what a file of the log needs of the text in its hole, and warns if some of that text is nowhere.
func (p *past) lost(ctx context.Context, reader *input.Reader, f source.File) (l source.Lost, warnings []error) {
	if l.Hole = f.Hole(ctx); l.Hole == 0 {
		return l, nil
	}
	var reached int64
	for _, b := range p.marks {
		if b.Offset <= l.Hole {
			l.Header, reached = b.Header, max(reached, b.Offset)
		}
	}
	if reached == l.Hole {
		return l, nil
	}
	copies := copiesOf(ctx, p.names)
	if i := slices.IndexFunc(copies, func(c rotatedCopy) bool { return c.hole() == 0 }); i >= 0 && l.Header == nil {
		// The log may have been rotated before any of it was read.
		if o, err := reader.Open(ctx, copies[i].File, source.Finished); err == nil {
			l.Header = o.Cursor.Lost.Header
			o.In.Close()
		}
	}
	if i := slices.IndexFunc(copies, func(c rotatedCopy) bool { return c.hole() < l.Hole }); i >= 0 {
		switch end, unfinished := copies[i].End(ctx); {
		case end == l.Hole:
			l.Split = unfinished
			return l, nil
		case end < l.Hole:
			reached = max(reached, end)
		}
	}
	if len(p.marks) > 0 {
		warnings = []error{message.Errorf("%s: the last %s that it had before it was truncated are in no copy of it, and are not counted",
			f.Name(), report.Plural(l.Hole-reached, "byte"))}
	}
	return l, warnings
}

// judgeLastLine decides whether the unfinished line at the end of a rotated copy is a record, or
// goes on after the hole of a later file. That cannot be told until the log has been written to again.
// Without a hole nothing shows whether the line goes on, so it returns a warning.
func (r *fileReader) judgeLastLine(ctx context.Context) (warnings []error) {
	r.judged = true
	end := r.Cursor.Reached()
	for told := false; ctx.Err() == nil; told = true {
		log, err := source.Stat(r.original)
		if err != nil || log.Size() > 0 {
			r.continued = err == nil && log.Hole(ctx) == end ||
				slices.ContainsFunc(copiesOf(ctx, logNames(r.original)), func(c rotatedCopy) bool { return c.hole() == end })
			r.Cursor.Withhold = r.continued
			if !r.continued {
				warnings = []error{message.Errorf("%s ends within a line: if rotation cut a record in two there, its parts are not joined, and each may be counted as a record", r.file.Name())}
			}
			return warnings
		} else if !r.merge.options.Follow {
			return nil
		}
		if !told {
			b := r.fresh()
			b.Idle = true
			r.send(ctx, b)
		}
		input.Sleep(ctx, source.PollInterval)
	}
	return nil
}
