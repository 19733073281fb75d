package standing

import (
	"encoding/json"

	"github.com/klauspost/compress/s2"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/kafka"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/store"
)

// The kinds of change. They are stored, so they never change.
const (
	addRecords   = "records"
	defineStream = "stream"
	defineQuery  = "query"
	dropStream   = "drop stream"
	dropQuery    = "drop query"
	probe        = "probe" // it only finds out whether the disk takes entries again
)

// A change is an entry of the log. Its JSON is part of the store's format.
type change struct {
	Kind string `json:"kind"`
	Name string `json:"name,omitempty"`
	SQL  string `json:"sql,omitempty"`

	// Revision is that of the planner, for the queries that a definition starts.
	Revision int `json:"revision,omitempty"`

	record.Shape
	Records int64    `json:"records,omitempty"`
	Skipped int64    `json:"skipped,omitempty"`
	Notes   []string `json:"notes,omitempty"`
	kafka.Position
	// Lost means that messages of the stream's topic may have been missed before this change.
	Lost bool `json:"lost,omitempty"`
	// Problem says why no message of a topic's batch could be read, if that is likely to go for later ones too.
	Problem string `json:"problem,omitempty"`
	// Directive is the last message before these that names the fields of a log, and NextDirective the last among them.
	Directive     []byte `json:"directive,omitempty"`
	NextDirective []byte `json:"next_directive,omitempty"`
	// Unsifted means that the body still has the records that were skipped, so each query skips what it cannot read.
	Unsifted bool `json:"unsifted,omitempty"`
	// Head is set while the format of the stream's topic is still being detected.
	Head *headChange `json:"head,omitempty"`
	// Outage is how many microseconds before the change no records could be delivered. It applies to the
	// change's stream, or to all streams if the change names none.
	Outage int64 `json:"outage,omitempty"`
	// Troubled lists the streams whose topics could not be read when it came. Their time stands still.
	Troubled []string `json:"troubled,omitempty"`
	// more has the warnings that go only into the receipt, since a query's result gives its own totals.
	more []string
	body []byte

	entry store.Entry
	// earlier is the receipt of the first delivery, if this batch is a repeat.
	earlier []byte
	err     error
	done    chan struct{}
}

func (c *change) page() record.Page { return record.Page{Shape: c.Shape, Body: c.body} }

// encode fills in the data of the entry.
func (c *change) encode() {
	var w envelope.Writer
	writeJSON(&w, c)
	data := make([]byte, len(w)+s2.MaxEncodedLen(len(c.body)))
	c.entry.Data = data[:copy(data, w)+len(s2.Encode(data[len(w):], c.body))]
}

func decode(e *store.Entry) (*change, error) {
	c, r := &change{entry: *e}, envelope.NewReader(e.Data)
	var w envelope.Writer
	w.String(string(readJSON(r, c)))
	err := r.Err()
	if err == nil {
		c.body, err = s2.Decode(nil, e.Data[len(w):])
	}
	if err != nil {
		return nil, message.Errorf("%w: entry %d cannot be read: %w", store.ErrDamaged, e.Number, err)
	}
	return c, nil
}

func writeJSON(w *envelope.Writer, v any) {
	text, _ := json.Marshal(v) // none of these types can fail
	w.String(string(text))
}

func readJSON(r *envelope.Reader, into any) []byte {
	text := r.Bytes("a description")
	if err := json.Unmarshal(text, into); err != nil {
		r.Fail("%v", err)
	}
	return text
}
