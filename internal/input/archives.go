package input

import (
	"cmp"
	"context"
	"iter"
	"slices"
	"sync/atomic"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/source"
)

// surveys yields a file, and closes it afterwards. If it is an archive, each of its members comes before it.
func (r *Reader) surveys(ctx context.Context, f source.File, progress *atomic.Int64) iter.Seq2[surveyed, error] {
	return func(yield func(surveyed, error) bool) {
		s, err := r.survey(ctx, f, nil, progress)
		if err != nil {
			yield(s, err)
			return
		}
		defer s.In.Close()
		// An archive cannot be entered in the middle, so all of it is for the first part of a cluster job.
		if p := r.Input.Part; s.survey == nil && (p == nil || p.From == 0) {
			for member, err := range s.In.Members(ctx, false) {
				if err != nil {
					yield(s, err)
					return
				}
				for inner, err := range r.surveys(ctx, member, progress) {
					if !yield(inner, err) || err != nil {
						return
					}
				}
			}
		}
		yield(s, nil)
	}
}

// preview yields every input ahead of its turn. One that cannot be looked at, as a pipe cannot, has no survey.
func (r *Reader) preview(ctx context.Context) iter.Seq[surveyed] {
	return func(yield func(surveyed) bool) {
		for _, f := range r.Files {
			if !f.Rereadable() || ctx.Err() != nil {
				if !yield(surveyed{}) {
					return
				}
				continue
			}
			for s, err := range r.surveys(ctx, f, new(atomic.Int64)) {
				if err != nil && !yield(surveyed{}) || err == nil && s.survey != nil && !yield(s) {
					return
				}
			}
		}
	}
}

// Several reports whether the input is more than one file, or may be.
func (in *Input) Several() bool {
	if len(in.Paths) != 1 {
		return len(in.Paths) > 1
	}
	files, err := source.Find(in.Paths[0])
	return err == nil && (len(files) > 1 || files[0].Container() == source.Archive)
}

// Order readies the inputs to be read side by side, by putting the members of each archive in its place.
// If the inputs are to be followed or resumed, it refuses archives and workbooks, which are rewritten whole.
func (r *Reader) Order(ctx context.Context, growing bool) error {
	if i := slices.IndexFunc(r.Files, func(f source.File) bool { return growing && (f.IsMember() || f.Container() != source.Plain) }); i >= 0 {
		return misuse.Errorf("%s and %s are for files that grow at their end, and %s is an archive or a workbook; unpack it, or leave it out with a glob",
			option.Follow, option.State, r.Files[i].Name())
	}
	var files []source.File
	for _, f := range r.Files {
		members, err := r.membersOf(ctx, f)
		if err != nil {
			return err
		}
		files = append(files, members...)
	}
	r.Files = files
	return nil
}

// membersOf returns a file that is not an archive as it is.
func (r *Reader) membersOf(ctx context.Context, f source.File) ([]source.File, error) {
	if f.Container() != source.Archive {
		return []source.File{f}, nil
	}
	s, err := r.survey(ctx, f, nil, &r.Progress.Read)
	if err != nil {
		return nil, err
	}
	return r.keepMembers(ctx, s.In)
}

// keepMembers returns the members of an archive as files that can be opened at any time. The archive stays open for them.
func (r *Reader) keepMembers(ctx context.Context, archive *source.Input) (files []source.File, _ error) {
	for member, err := range archive.Members(ctx, true) {
		var inner []source.File
		if err == nil {
			inner, err = r.membersOf(ctx, member)
		}
		if err != nil {
			archive.Close()
			return nil, err
		}
		files = append(files, inner...)
	}
	if len(files) > 0 {
		files[0].AddNotes(archive.Notes()...)
	} else if !archive.IsMember() {
		return nil, cmp.Or(ctx.Err(), message.Errorf("the archive %s has no files to read", archive.Name()))
	}
	return files, nil
}

// onlyMember is for a pipe that turns out to be an archive once reading in order has begun, when no more inputs can be added.
func (r *Reader) onlyMember(ctx context.Context, archive surveyed) (surveyed, error) {
	if !archive.In.Rereadable() {
		members, err := r.keepMembers(ctx, archive.In)
		if err != nil {
			return archive, err
		} else if len(members) == 1 {
			return r.survey(ctx, members[0], new(source.Finished), &r.Progress.Read)
		}
	}
	archive.In.Close()
	return archive, misuse.Errorf("%s is an archive, whose members can be put in order of time only if it is a file; save it first", archive.In.Name())
}
