package standing

import (
	"errors"
	"maps"
	"slices"

	"github.com/weirstream/weir/internal/sql/exec"
)

// manyBatches is how many batches a query is willing to go through again for each new one. With more it starts
// again only when it has cause to: the messages read otherwise, one does not fit, or the head is full.
const manyBatches = 1000

// learnHead is learn for a batch that adds to the head of a topic. It plans the query with the head as it now is.
func (q *query) learnHead(key string, c *change) error {
	if c.Head.Reread {
		q.reread(q.hub.streams[key])
	} else if len(q.held) > manyBatches && !c.Head.Full && q.pending == "" {
		skipped := q.execution.Skipped + c.Skipped
		if err := q.applyChange(c); err == nil && q.execution.Skipped == skipped && !slices.ContainsFunc(q.readers, (*sourceReader).hasEvidence) {
			return nil
		}
	}
	err := q.restartWithHeads(key)
	if err == nil || !q.awaitsHead() || errors.Is(err, exec.ErrAborted) || errors.Is(err, exec.ErrMemory) {
		return err
	}
	// The fault may lie in a format or a type that later messages will correct. Until then the query only holds its batches.
	q.pending = Spell(err)
	if err := q.plan(nil); err != nil {
		return err
	}
	return q.withTimeout(q.execution, q.execution.Flow.Start)
}

// restartWithHeads plans the query with the head of a stream, and replays its batches. If the query is pending, it
// may be behind with the heads of its other streams too.
func (q *query) restartWithHeads(stream string) error {
	before := maps.Clone(q.setting.samples)
	for _, key := range q.Streams {
		if h := q.hub.streams[key].Head; key == stream || q.pending != "" && h.Messages {
			q.setting.samples[key] = h.sample()
		}
	}
	q.pending = ""
	if err := q.plan(nil); err != nil {
		q.setting.samples = before
		return err
	}
	return q.replay()
}

// reread replaces the earlier batches of a stream's head with what the head now makes of their messages.
func (q *query) reread(s *stream) {
	k := s.newMessageChecker(s.Head)
	for i := len(q.held) - 2; i >= 0; i-- {
		old := q.held[i]
		if old.Head == nil || fold(old.Name) != fold(s.name()) {
			continue
		}
		// Other queries may hold the same change, so it is copied.
		at := max(old.Head.At, old.Head.Fixed)
		c, read := *old, k.check(old.Head.Text[at-old.Head.At:], at, old.Directive)
		c.Shape, c.body, c.Records, c.Skipped = read.Shape, read.body, read.Records, read.Skipped+old.Head.Encoded
		c.Unsifted, c.Notes = read.Unsifted, append(read.Notes, old.Head.Notes...)
		c.encode()
		q.held[i] = &c
		if at == old.Head.Fixed {
			return // any before it are of another topic
		}
	}
}

// awaitsHead reports whether the format of any of the query's streams may yet change.
func (q *query) awaitsHead() bool {
	return slices.ContainsFunc(q.Streams, func(key string) bool { return q.hub.streams[key].awaitsHead() })
}

// warnOfGuesses passes on the warnings of the latest detection of each topic.
func (q *query) warnOfGuesses() {
	var done []string
	for _, c := range slices.Backward(q.held) {
		if c.Head != nil && !slices.Contains(done, c.Name) {
			done = append(done, c.Name)
			q.warn(c.Head.Guesses)
		}
	}
}
