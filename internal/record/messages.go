package record

import (
	"context"
	"slices"

	"github.com/weirstream/weir/internal/kafka"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/source"
)

// A topic comes as lines, a message to a line. It differs from a file in that no
// message can spoil another, and in that a table is unlikely to have a header.
// Commands and the service both detect its format here, from its first messages.

// readMessages is readText for a topic.
func (v *Survey) readMessages(ctx context.Context, q *query) error {
	s, err := takeSample(ctx, v.in)
	if err != nil {
		return err
	} else if err := refuseEncoded(s, q); err != nil {
		return err
	}
	declared, err := v.in.Text(ctx, q.Encoding)
	if err != nil {
		return err
	}
	if splitsArrays(s, q) {
		v.in.Transform(ctx, splitOnDemand)
		if startsWithArray(s) {
			v.format, v.form.Array = "jsonl", true
		}
	}
	if v.sample, err = takeSample(ctx, v.in); err == nil {
		v.sample.declared = declared
	}
	return err
}

// refuseEncoded returns an error for a topic of Avro or Protobuf. If a format is given, one message of text is enough to go on.
func refuseEncoded(s *sample, q *query) error {
	encoded := slices.DeleteFunc(slices.Clone(s.lines), func(line []byte) bool { return kafka.Encoded(line) == "" })
	if q.Format == "lines" || 2*len(encoded) <= len(s.lines) || !q.auto() && len(encoded) < len(s.lines) {
		return nil
	}
	return message.Errorf("%s: its messages are %s, which Weir does not decode; pipe them in as JSON, from a consumer that has the schema", s.name, kafka.Encoded(encoded[0]))
}

// planMessages is plan for a topic. For a job that sees a table, it first settles the separator and the header.
func planMessages(s *sample, q *query) (*Layout, error) {
	q.messages = true
	if !q.Tabular {
		return plan(s, q)
	}
	q.anchors = anchors(s, q)
	l, err := plan(s, q.with([]string{All}))
	if err != nil || l.Format != "csv" && l.Format != "tsv" {
		return plan(s, q)
	}
	g, err := bestGrid(s, q.naming())
	if err != nil || len(g.rows) == 0 {
		return plan(s, q)
	}
	var notes []error
	_, declared := g.namedRow(q.with(q.Declared))
	_, mentioned := g.namedRow(q.naming())
	if declared {
		q.anchors = q.Declared
	} else if !mentioned || q.Declared != nil {
		g, notes = settleSeparator(s, q, g)
		q.Format, q.Separator, q.anchors = "csv", string(g.separator), nil
		switch v := g.judge(g.firstFull()); {
		case q.NoHeader || q.Declared != nil || v < noTelling:
			q.NoHeader = true
		case v == noTelling:
			q.NoHeader = true
			notes = append(notes, message.Errorf("%s: its first message is counted, and not taken as a header; if it is one, declare the columns that it names", s.name))
		default:
			notes = append(notes, message.Errorf("%s: its first message is taken as a header; give %s if it is data", s.name, option.NoHeader))
		}
	}
	if l, err = plan(s, q); err == nil {
		l.Notes = append(l.Notes, notes...)
	}
	return l, err
}

// settleSeparator decides between separators that split the messages equally well, and warns that it had to.
// With no header to tell them apart, it goes by the number of columns declared.
func settleSeparator(s *sample, q *query, best *grid) (_ *grid, notes []error) {
	if q.Separator != "" || q.Format == "tsv" || best.skip > 0 {
		return best, nil
	}
	for _, separator := range []string{",", "\t", ";", "|"} {
		given := q.naming()
		given.Separator = separator
		rival, err := bestGrid(s, given)
		if err != nil || rival.separator == best.separator || rival.width < 2 || rival.agree < best.agree {
			continue
		}
		lone := q.Declared == nil && q.Format == "csv" && separator == "," && len(rival.rows) == 1
		if best.width != len(q.Declared) && (rival.width == len(q.Declared) || lone) {
			best, rival = rival, best
		}
		notes = []error{message.Errorf("%s: its messages are split at %q, though %q would do as well; give %s if that is wrong", s.name, best.separator, rival.separator, option.Separator)}
	}
	return best, notes
}

// openToLineEnd reports whether a quoted cell, in which m is the first mark, is still open at the end of its line.
// If so, it also returns the first mark of the next line.
func openToLineEnd(data []byte, marks []uint32, m int) (next int, open bool) {
	for ; m < len(marks); m++ {
		switch at := marks[m]; {
		case data[at] == '\n':
			return m + 1, true
		case data[at] != '"':
		case data[at+1] != '"':
			return 0, false
		default:
			m++
		}
	}
	return 0, false
}

// A Detection is what the first messages of a topic say of how to read all of them. Its JSON is part of the
// store's format.
type Detection struct {
	Shape
	Arrays bool `json:"arrays,omitempty"` // a message that is an array gives a record for each element
	Skip   int  `json:"skip,omitempty"`   // the length of the first messages that are not records, such as a header
}

// HeadLength returns how much of the start of a topic its detection depends on, and whether no later message will add to that.
func HeadLength(messages []byte) (size int, full bool) {
	for lines := 0; size < source.HeadSize || lines < 2; lines++ {
		if size == len(messages) {
			return size, false
		}
		size += byLine{}.first(messages[size:])
	}
	return size, true
}

// Detect works out how to read a topic that starts with some messages, as a query on the topic itself would.
// It also returns the guesses that the user should hear of.
func Detect(name string, head []byte, spec Spec) (d Detection, notes []error, _ error) {
	sampleOf := func(text []byte) *sample {
		if s := newSample(name, text[:min(len(text), source.HeadSize)], len(text) <= source.HeadSize); len(s.lines) > 1 {
			return s
		}
		return newSample(name, text, true)
	}
	spec.Tabular = true
	s, q := sampleOf(head), &query{Spec: spec, fields: []string{All}}
	if d.Arrays = splitsArrays(s, q); d.Arrays {
		if startsWithArray(s) {
			q.Format = "jsonl"
		}
		s = sampleOf(splitArrays(nil, head))
	}
	l, err := planMessages(s, q)
	if err != nil {
		return d, nil, err
	}
	if table, ok := l.framing.(dialect); ok && (l.Format == "csv" || l.Format == "tsv") {
		_, skip := sepLine([]byte(l.Form.Header))
		d.Shape, d.Skip = Shape{Format: l.Format, Separator: string(table.separator)}, l.skip
		if len(l.Form.Header) > skip {
			d.Header = []byte(l.Form.Header[skip:])
		}
	} else {
		if slices.Contains(Formats(), l.Format) {
			spec.Format = l.Format
		}
		var p Page
		p, err = NewPage(name, s.data, spec, false)
		d.Shape = p.Shape
	}
	d.Messages = true
	return d, l.Notes, err
}

// Page returns the records of some messages, which come after that many bytes of the topic.
func (d Detection) Page(messages []byte, after int) Page {
	messages = messages[min(max(d.Skip-after, 0), len(messages)):]
	if d.Arrays {
		messages = splitArrays(nil, messages)
	}
	return Page{Shape: d.Shape, Body: messages}
}

// sampleSize is as much of a topic as commands look at, so that the service guesses the same types.
func (s Shape) sampleSize() int {
	if s.Messages {
		return source.HeadSize
	}
	return pageSample
}
