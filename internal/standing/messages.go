package standing

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/weirstream/weir/internal/kafka"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/source"
)

// A topicIntake turns the batches of a stream's topic into changes. Only the topic's consumer uses it.
type topicIntake struct {
	stream *stream
	final  *messageChecker // once the head is full
}

// read returns the change for the next messages of a stream that is in some state.
func (in *topicIntake) read(state streamState, text []byte) (*change, error) {
	s := in.stream
	text, encoded, problem := dropEncoded(text, s.declaration.Spec)
	text, err := toUTF8(text, s.declaration.Encoding)
	if err != nil {
		return nil, err
	}
	var c *change
	switch {
	case len(text) == 0:
		c = &change{Kind: addRecords, Name: s.name()}
	case !state.Head.Full:
		if c, err = s.growHead(state, text); err != nil {
			return nil, err
		}
	default:
		if in.final == nil {
			in.final = s.newMessageChecker(state.Head)
		}
		c = in.final.check(text, len(state.Head.Text), state.Directive)
	}
	c.Directive, c.NextDirective = state.Directive, record.LastDirective(text)
	if encoded > 0 {
		note := fmt.Sprintf("skipped: messages that are %s, which Weir does not decode", problem)
		c.Skipped, c.Notes = c.Skipped+encoded, append(c.Notes, note)
		if c.Head != nil {
			c.Head.Encoded, c.Head.Notes = encoded, []string{note}
		}
		if state.Records+c.Records == 0 {
			c.Problem = fmt.Sprintf("its messages are %s, which Weir does not decode", problem)
		}
	}
	return c, nil
}

// dropEncoded leaves out the messages that are Avro or Protobuf. It counts them, and describes the first.
func dropEncoded(text []byte, spec record.Spec) (rest []byte, n int64, first string) {
	if spec.Format == "lines" {
		return text, 0, ""
	}
	at := 0
	for line := range bytes.Lines(text) {
		switch what := kafka.Encoded(line); {
		case what != "" && n == 0:
			rest, n, first = slices.Clone(text[:at]), 1, what
		case what != "":
			n++
		case n > 0:
			rest = append(rest, line...)
		}
		at += len(line)
	}
	if n == 0 {
		return text, 0, ""
	}
	return rest, n, first
}

func toUTF8(text []byte, encoding string) ([]byte, error) {
	if encoding == "" {
		return text, nil
	}
	e, err := source.Encoding(encoding)
	if err == nil {
		text, err = e.NewDecoder().Bytes(text)
	}
	if len(text) > 0 && text[len(text)-1] != '\n' {
		text = append(text, '\n')
	}
	return text, err
}

// growHead returns the change for messages that come while the head is not full.
func (s *stream) growHead(state streamState, text []byte) (*change, error) {
	old, spec := state.Head, s.declaration.Spec
	grown := old
	if len(old.Text) == 0 && state.Offsets != nil && state.Sample.Header == nil && len(state.Sample.Body) > 0 && !state.Sample.Messages {
		grown.Text, grown.Fixed, grown.Plain = state.Sample.Body, len(state.Sample.Body), true
	}
	at := len(grown.Text)
	all := slices.Concat(grown.Text, text)
	size, full := record.HeadLength(all)
	grown.Text, grown.Full = all[:max(size, at)], full

	spec.NoHeader = spec.NoHeader || grown.Plain
	detection, guesses, err := record.Detect(s.name(), grown.Text, spec)
	if err == nil && grown.Plain && detection.Separator != "" && spec.Separator == "" && s.detectsFormat() {
		spec.Format = "lines"
		detection, guesses, err = record.Detect(s.name(), grown.Text, spec)
	}
	switch {
	case err != nil && full:
		return nil, err
	case err != nil: // what the format needs, such as a directive, may be yet to come
		grown.Detection = record.Detection{}
	default:
		grown.Detection = detection
	}

	k := s.newMessageChecker(grown)
	h := &headChange{head: grown, At: len(old.Text), Guesses: message.SpellAll(guesses, spelling)}
	h.Text = grown.Text[h.At:]
	if earlier := grown.Text[grown.Fixed:at]; len(earlier) > 0 {
		before, after := s.newMessageChecker(old).check(earlier, grown.Fixed, nil), k.check(earlier, grown.Fixed, nil)
		h.Records, h.Skipped = after.Records-before.Records, after.Skipped-before.Skipped
		h.Reread = h.Records != 0 || h.Skipped != 0 || !after.Equal(before.Shape) || !bytes.Equal(after.body, before.body)
	}
	c := k.check(text, at, state.Directive)
	c.Head = h
	if err != nil {
		c.Problem = Spell(err)
	}
	return c, nil
}

// A messageChecker finds the good records among a topic's messages, as one head says to read them.
type messageChecker struct {
	stream    *stream
	detection record.Detection
	directed  bool     // the messages are a log with directives
	checker   *checker // nil if the head does not go with the declaration, so that each batch must be judged by itself
}

func (s *stream) newMessageChecker(h head) *messageChecker {
	k := &messageChecker{stream: s, detection: h.Detection}
	if k.checker, _ = s.newChecker(s.name(), h.sample()); k.checker != nil { // check meets any error again
		l, err := k.checker.Plan(record.All)
		k.directed = err == nil && l.HasDirectives()
	}
	return k
}

// check returns the change that adds the good records of some messages, which come after that many bytes of the head and after any directive.
// It never refuses them all for the fault of one, since a topic has no sender who could correct that.
func (k *messageChecker) check(messages []byte, after int, directive []byte) *change {
	page := k.detection.Page(messages, after)
	if page.Format == "" {
		return &change{Kind: addRecords, Name: k.stream.name(), Skipped: countLines(messages)}
	} else if k.directed {
		page.Body = slices.Concat(directive, page.Body)
	}
	if c, err := k.checkPage(page); err == nil {
		return c
	}
	all := &change{Kind: addRecords, Name: k.stream.name(), Shape: page.Shape}
	for line := range bytes.Lines(page.Body) {
		c, err := k.checkPage(record.Page{Shape: page.Shape, Body: line})
		if err != nil {
			c = &change{Skipped: 1, Notes: []string{"skipped: " + Spell(err)}}
		}
		all.body, all.Records, all.Skipped = append(all.body, c.body...), all.Records+c.Records, all.Skipped+c.Skipped
		if all.Notes == nil {
			all.Notes = c.Notes
		}
	}
	return all
}

func (k *messageChecker) checkPage(page record.Page) (*change, error) {
	if k.checker == nil {
		return k.stream.check(k.stream.name(), page, 1)
	}
	return k.checker.check(k.stream.name(), page, 1)
}
