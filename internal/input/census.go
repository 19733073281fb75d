package input

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"strings"
	"sync"

	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/source"
)

// A census says which of a job's inputs have a field. It is taken when some input is found to lack it.
type census struct {
	having   int
	lacking  []string // the paths of those whose format rules it out
	doubtful bool     // some input may have it, and has to be read to tell
}

func (c census) possible() bool { return c.having > 0 || c.doubtful }

type censuses struct {
	sync.Mutex
	byField map[string]census
}

func (p planner) census(field string) census {
	r := p.reader
	if r.Input.Part != nil {
		return census{doubtful: true}
	}
	r.censuses.Lock()
	defer r.censuses.Unlock()
	c, taken := r.censuses.byField[field]
	if taken {
		return c
	}
	for s := range r.preview(p.ctx) {
		c.count(p.ctx, s, r.Input.Spec, field)
	}
	if r.censuses.byField == nil {
		r.censuses.byField = map[string]census{}
	}
	r.censuses.byField[field] = c
	return c
}

func (c *census) count(ctx context.Context, s surveyed, spec record.Spec, field string) {
	if s.survey == nil {
		c.doubtful = true
		return
	}
	_, inPath := partition(s.In.File, field)
	switch l, err := s.probe(spec, field, false); {
	case inPath:
		c.having++
	case lacksField(err):
		c.lacking = append(c.lacking, s.In.Path)
	case err != nil:
		c.doubtful = true
	case l.Form.Empty:
	case l.Unseen[0] == nil:
		c.having++
	case strings.EqualFold(field, filename) && s.holds(ctx, l, field): // which must be known before a path is put in its place
		c.having++
	default:
		c.doubtful = true
	}
}

// holds reads an input until a record has the one field of a layout. It decodes only the chunks that have its name.
func (s surveyed) holds(ctx context.Context, l *record.Layout, field string) bool {
	found := errors.New("found")
	var reader record.Reader
	s.survey.Begin(ctx, l)
	return errors.Is(source.NewCrew(1).Read(ctx, s.In, l.Cut, func(_ int, c source.Chunk) error {
		if !bytes.Contains(c.Data, []byte(field)) {
			return nil
		}
		return reader.Read(l, c, func(b *record.Batch) error {
			if slices.ContainsFunc(b.Field(0), func(v []byte) bool { return v != nil }) {
				return found
			}
			return nil
		})
	}), found)
}
