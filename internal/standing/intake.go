package standing

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"unicode/utf8"

	"github.com/cespare/xxhash/v2"

	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/syntax"
	"github.com/weirstream/weir/internal/typed"
)

// A Batch is some records as they were sent.
type Batch struct {
	Text []byte
	// Format and Encoding are what the sender declared, if anything. The stream's own declaration wins over
	// them. An empty Format is detected among all formats, and Logs among those that are not tables.
	Format, Encoding string
	NoHeader         bool
	Key              string // a batch that is sent again with the same one counts once
}

// Logs is the Format of a batch of lines, which may be JSON, access logs or logfmt.
const Logs = "auto"

// A Receipt tells the sender how many records of a batch were accepted, and why others were not.
type Receipt struct {
	Accepted  int64    `json:"accepted"`
	Skipped   int64    `json:"skipped"`
	Warnings  []string `json:"warnings,omitempty"`
	Duplicate bool     `json:"duplicate,omitempty"`
}

// A keptReceipt is stored under a batch's key. Its JSON is part of the store's format.
type keptReceipt struct {
	Accepted int64  `json:"a"`
	Skipped  int64  `json:"s,omitempty"`
	Hash     uint64 `json:"h"` // of the batch
}

// Add stores a batch and applies it, whole or not at all. It keeps b.Text, which must not change.
// A batch with no good record is refused, and has a receipt as well.
func (h *Hub) Add(name string, b Batch) (Receipt, error) {
	h.admin.RLock()
	defer h.admin.RUnlock()
	s, err := h.stream(name)
	if err != nil {
		return Receipt{}, err
	}
	h.mu.Lock()
	before := s.Sample.Shape
	h.mu.Unlock()
	c, warnings, err := s.read(b, before)
	if err != nil {
		return Receipt{}, invalid(err)
	}
	receipt := Receipt{Accepted: c.Records, Skipped: c.Skipped, Warnings: slices.Concat(c.Notes, c.more, warnings)}
	if c.Records == 0 && c.Skipped > 0 {
		return receipt, refuse(ErrInvalid, "every record, read as %s, was skipped; the first is %s", c.Format, c.Notes[0])
	}
	kept := keptReceipt{Accepted: c.Records, Skipped: c.Skipped}
	if b.Key != "" {
		key := sha256.Sum256(fmt.Appendf(nil, "%d %s", s.ID, b.Key))
		kept.Hash = xxhash.Sum64(b.Text)
		c.entry.Key = key[:16]
		c.entry.Receipt, _ = json.Marshal(kept) // numbers cannot fail
	}
	if err := h.submit(c); err != nil {
		return Receipt{}, err
	} else if c.earlier == nil {
		return receipt, nil
	}
	var earlier keptReceipt
	if err := json.Unmarshal(c.earlier, &earlier); err != nil || earlier.Hash != kept.Hash {
		return Receipt{}, cmp.Or(err, ErrReused)
	}
	return Receipt{Accepted: earlier.Accepted, Skipped: earlier.Skipped, Duplicate: true}, nil
}

const bodyName = "body"

// read decodes a batch. It also returns warnings about the batch as a whole, such as that its shape differs
// from that of the one before.
func (s *stream) read(b Batch, before record.Shape) (_ *change, warnings []string, _ error) {
	spec := s.declaration.Spec
	spec.Encoding, spec.NoHeader = cmp.Or(spec.Encoding, b.Encoding), spec.NoHeader || b.NoHeader
	if s.detectsFormat() {
		spec.Format = b.Format
	}
	text, err := record.Lines(bodyName, b.Text, spec)
	if err != nil {
		return nil, nil, err
	}
	page, err := newPage(bodyName, text, spec, b.Format == "", before)
	if err != nil {
		return nil, nil, err
	}
	if declared := s.declaration.Columns; page.Header != nil && declared != nil && !slices.ContainsFunc(declared, func(c plan.Declared) bool { return page.Has(c.Text) }) {
		return nil, nil, errors.New("its first line names none of the stream's columns; start every batch with a header, or give the stream header = false")
	}
	switch changed := before.Format != "" && !page.Equal(before); {
	case changed && page.Header != nil && (before.Header != nil || b.Format == "") && !page.Shares(before):
		warnings = append(warnings, fmt.Sprintf("the first line, %.60q, is taken as a header, though it has no column of the batch before", bytes.TrimSpace(page.Header)))
	case changed && page.Format != before.Format && cmp.Or(spec.Format, Logs) == Logs && len(text) > 0:
		warnings = append(warnings, fmt.Sprintf("this is read as %s, though the batch before was %s; give the stream a format if that is wrong", page.Format, before.Format))
	}
	if !utf8.Valid(text) {
		warnings = append(warnings, "this is not all UTF-8, and a table is then read as Windows-1252; name any other charset in the Content-Type")
	}
	c, err := s.check(bodyName, page, 1+max(0, countLines(text)-countLines(page.Body)))
	return c, warnings, err
}

// newPage detects the format of a batch. If the stream's format is known and the batch seems to have none, it
// keeps the known one, so that a batch of only bad records is refused.
func newPage(name string, text []byte, spec record.Spec, tables bool, before record.Shape) (record.Page, error) {
	page, err := record.NewPage(name, text, spec, tables)
	if page.Format == "lines" && spec.Format != "lines" && (before.Format == "jsonl" || before.Format == "access") {
		page.Shape = before
	}
	return page, err
}

// A checker tests pages of one shape against the columns and the time that their stream declares.
type checker struct {
	*input.PageReader
	rows *typed.Reader
}

func (s *stream) newChecker(name string, page record.Page) (*checker, error) {
	text := "SELECT count(*) FROM %s"
	if s.declaration.Columns != nil {
		text = "SELECT * FROM %s"
	}
	if s.declaration.Time != nil {
		text += " [RANGE 1 SECOND]"
	}
	sample := page.Sample(record.Page{})
	source, err := s.scan(text, sample)
	if err != nil {
		return nil, err
	}
	pages := input.Pages{Name: name, Input: source.Input, Sample: sample}
	return &checker{pages.Reader(source.Fields, source.TimeFields), typed.NewReader(source.Spelling(), source.Readings)}, nil
}

// check returns the change that adds a page's good records. The bad ones are left
// out here, so that every query agrees with the receipt, whichever fields it reads.
func (s *stream) check(name string, page record.Page, line int64) (*change, error) {
	k, _ := s.checkers.Get().(*checker)
	if k == nil || k.Name != name || !k.Sample.Equal(page.Shape) || len(k.Sample.Body) == 0 {
		var err error
		if k, err = s.newChecker(name, page); err != nil {
			return nil, syntax.Cause(err)
		}
	}
	defer s.checkers.Put(k)
	return k.check(s.name(), page, line)
}

// check returns the change that adds a page's good records to a stream.
func (k *checker) check(stream string, page record.Page, line int64) (*change, error) {
	c := &change{Kind: addRecords, Name: stream, Shape: page.Shape, body: page.Body}
	sifting, whole := false, false
	consume := func(l *record.Layout, b *record.Batch) error {
		whole = l.NeedsWholePage()
		rows, err := k.rows.Read(l, b)
		for i := 0; sifting && err == nil && i < len(rows.Rows); i++ {
			c.body = append(append(c.body, b.Record(int(rows.Rows[i]))...), '\n')
		}
		return err
	}
	reading, err := k.Read(page, line, consume)
	c.Records, c.Skipped = reading.Records, reading.Skipped
	c.Notes, c.more = spellFaults(reading.Notes)
	c.Unsifted = c.Skipped > 0 && whole
	if err == nil && c.Skipped > 0 && !whole {
		sifting, c.body = true, nil
		_, err = k.Read(page, line, consume)
	}
	return c, err
}

// spellFaults returns the warnings about single records, and apart from them those that say how many more there were.
func spellFaults(notes []error) (listed, more []string) {
	for _, note := range notes {
		if _, isTotal := errors.AsType[input.MoreFaults](note); isTotal {
			more = append(more, Spell(note))
		} else {
			listed = append(listed, Spell(note))
		}
	}
	return listed, more
}

// countLines counts a last line whether it has a newline or not.
func countLines(text []byte) (n int64) {
	if len(text) > 0 && text[len(text)-1] != '\n' {
		n = 1
	}
	return n + int64(bytes.Count(text, []byte{'\n'}))
}
