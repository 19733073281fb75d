package kafka

import (
	"bytes"
	"encoding/json"
)

// A partition is the messages that have been fetched from one, and not yet delivered.
type partition struct {
	number, leader, epoch int32

	next  int64 // the offset to fetch
	end   int64 // the offset after the last committed message, as far as is known
	queue []message
	text  []byte // the lines of the queue
}

type message struct {
	offset, time int64
	size         int
}

// messageSize is the memory that a message takes in a queue, apart from its text.
const messageSize = 24

func (p *partition) behind() bool  { return p.next < p.end }
func (p *partition) starved() bool { return len(p.queue) == 0 && p.behind() }
func (p *partition) held() int     { return len(p.text) + messageSize*len(p.queue) }

// resume returns the offset of the first message that has not been delivered.
func (p *partition) resume() int64 {
	if len(p.queue) > 0 {
		return p.queue[0].offset
	}
	return p.next
}

// push queues a message, unless it is blank.
func (p *partition) push(offset, time int64, value []byte) (odd oddity) {
	before := len(p.text)
	if p.text, odd = appendLine(p.text, value); len(p.text) > before {
		p.queue = append(p.queue, message{offset, time, len(p.text) - before})
	}
	return odd
}

func (p *partition) pop() []byte {
	line := p.text[:p.queue[0].size]
	p.queue, p.text = p.queue[1:], p.text[len(line):]
	if len(p.queue) == 0 {
		p.queue, p.text = nil, nil
	}
	return line
}

// An oddity is a set of ways in which values are not plain lines of text.
type oddity uint8

const (
	broken oddity = 1 << iota // it has line breaks, and is not JSON
	notText
)

// appendLine appends a value as one line, or nothing if it is blank.
func appendLine(text, value []byte) (_ []byte, odd oddity) {
	if len(bytes.TrimSpace(value)) == 0 {
		return text, 0
	}
	if bytes.IndexByte(value, 0) >= 0 || prefixSize(value) > 0 {
		odd = notText
	}
	value = bytes.TrimRight(value, "\r\n")
	if bytes.IndexByte(value, '\n') < 0 && bytes.IndexByte(value, '\r') < 0 {
		return append(append(text, value...), '\n'), odd
	}
	if compact := bytes.NewBuffer(text); json.Compact(compact, value) == nil {
		return append(compact.Bytes(), '\n'), odd
	}
	for _, c := range value {
		switch c {
		case '\n':
			text = append(text, `\n`...)
		case '\r':
			text = append(text, `\r`...)
		default:
			text = append(text, c)
		}
	}
	if odd == 0 {
		odd = broken
	}
	return append(text, '\n'), odd
}
