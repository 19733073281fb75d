package standing

import (
	"bytes"
	"slices"

	"github.com/weirstream/weir/internal/record"
)

// How a topic is cut into fetches is a matter of timing, so nothing may depend on it. A topic's format, and the
// types of its queries, come from its head: the first 64 KB of its messages, which is what weir sql looks at.
// A query must answer before the head is full. So until then the stream keeps those messages as they came, each
// batch detects the format again from all of them, and the queries read them again if that changes how they read.

// A head is the first messages of a stream's topic. Its JSON is part of the store's format.
type head struct {
	record.Detection        // empty while the messages do not yet make sense in the declared format
	Text             []byte `json:"text,omitempty"`
	// Fixed is the length of the messages that are only evidence, and are never read again, because they were
	// read under another declaration or by a release that kept no head.
	Fixed int `json:"fixed,omitempty"`
	// Plain means that such a release read them. It took no message for a header, and no topic for a table unless told to.
	Plain bool `json:"plain,omitempty"`
	Full  bool `json:"full,omitempty"` // the detection is final
}

// A headChange is what a batch adds to a head. Its JSON is part of the store's format.
type headChange struct {
	head     // as it is after the batch, except that Text is only what is added
	At   int `json:"at"` // where that goes
	// Reread means that the earlier messages now give other records. Records and Skipped are then how many more of each.
	Reread  bool  `json:"reread,omitempty"`
	Records int64 `json:"records,omitempty"`
	Skipped int64 `json:"skipped,omitempty"`
	// Encoded is how many messages of the batch were left out as Avro or Protobuf.
	Encoded int64 `json:"encoded,omitempty"`
	// Notes has the batch's warnings that hold however it is read, and Guesses those about the detection.
	Notes   []string `json:"notes,omitempty"`
	Guesses []string `json:"guesses,omitempty"`
}

func (h *head) add(c *headChange) {
	text := slices.Concat(h.Text, c.Text)
	*h = c.head
	h.Text = text
}

// reopen starts the head again, as a new declaration needs. It keeps any header, which will not come again.
func (h *head) reopen() { *h = head{Text: h.Text[:h.Skip], Fixed: h.Skip} }

// sample returns the records that the head has, good or bad.
func (h *head) sample() record.Page {
	if h.Format == "" {
		return record.Page{}
	}
	return h.Page(h.Text, 0).Sample(record.Page{})
}

// awaitsHead reports whether the stream is read from a topic whose head is not full. Like planningSample, it
// needs the locking of [Hub.setting].
func (s *stream) awaitsHead() bool { return s.create.Paths != nil && !s.Head.Full }

// planningSample returns the sample for a new query, which is the stream's latest records. Unless each record
// of a topic stands by itself, half of the head comes before them, since it decides such things as whether cells are padded.
func (s *stream) planningSample() record.Page {
	if !s.Head.Full || s.Sample.Open() || !s.Sample.Equal(s.Head.Shape) {
		return s.Sample
	}
	first := s.Head.sample()
	half := first.Body[:len(first.Body)/2]
	first.Body = half[:bytes.LastIndexByte(half, '\n')+1]
	return first.Sample(s.Sample)
}
