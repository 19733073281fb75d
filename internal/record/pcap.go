package record

import (
	"errors"
	"io"
	"sync"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/value"
)

var packetNames = []string{"time", "src", "dst", "proto", "src_port", "dst_port", "bytes"}

var packetTypes = []value.Type{value.Timestamp, value.Text, value.Text, value.Text, value.Integer, value.Integer, value.Integer}

// The columns of a capture, in the order of packetNames.
const (
	packetTime = iota
	packetSource
	packetDestination
	packetProtocol
	packetSourcePort
	packetDestinationPort
	packetLength
	packetColumns
)

func isCapture(head []byte) bool {
	_, classic := pcapKindOf(head)
	_, next := ngOrder(head)
	return classic || next
}

func planCapture(s *sample, q *query) (*Layout, error) {
	columns, wanted, err := namedCells(s, q, "field", packetNames)
	if err != nil {
		return nil, err
	}
	c := new(capture)
	for _, w := range wanted {
		c.wanted[w.number] = true
	}
	if q.filtered() {
		fill(c.wanted[:], true)
	}
	c.layout = columnLayout(c, columns, packetColumns, wanted)
	c.layout.Types = typesOf(wanted, packetTypes)
	return c.layout, nil
}

// A capture is the columns that are made of the headers of packets.
type capture struct {
	wanted [packetColumns]bool
	layout *Layout
}

// Where a packet starts cannot be told without reading all that come before it. So the parts of a capture
// take turns at one stream. Each copies the fields of some packets, and passes the turn on before it uses them.
func (c *capture) split(r request) (parts []part) {
	stream := &packetStream{capture: c, in: &captureStream{reader: r.stream}, prompt: r.prompt, ended: make(chan struct{})}
	first := make(chan struct{}, 1)
	first <- struct{}{}
	for i, turn := 0, first; i < r.parts; i++ {
		p := &capturePart{stream: stream, turn: turn, nextTurn: first, columns: newPacketColumns()}
		if i < r.parts-1 {
			p.nextTurn = make(chan struct{}, 1)
		}
		parts, turn = append(parts, p), p.nextTurn
	}
	return parts
}

// A packetStream belongs to the part whose turn it is.
type packetStream struct {
	*capture
	in      *captureStream
	reader  packetReader
	prompt  bool
	packets int64 // read so far
	turns   int   // taken so far
	failed  bool  // whether it has returned an error, or io.EOF

	ended chan struct{} // is closed when any part is
	end   sync.Once
}

// turnPackets is enough that waiting for a turn takes little of the time.
const turnPackets = 8 * batchRows

func (s *packetStream) open() (err error) {
	if _, starts := ngOrder(s.in.peek(12)); starts {
		s.reader = &ngReader{in: s.in}
		return nil
	}
	if s.reader, err = newPcapReader(s.in); err != nil {
		return message.Errorf("the capture's header is cut short or damaged: %w", err)
	}
	return nil
}

// read adds the packets of one turn to a part. If it is prompt, it waits only until there is one.
func (s *packetStream) read(to *capturePart) error {
	if s.failed {
		return io.EOF
	} else if s.reader == nil {
		if err := s.open(); err != nil {
			return err
		}
	}
	for to.count == 0 || to.count < turnPackets && (!s.prompt || s.in.buffered() > 4<<10) {
		p, err := s.reader.next()
		switch {
		case err == nil:
		case errors.Is(err, io.EOF):
			return io.EOF
		case errors.Is(err, io.ErrUnexpectedEOF):
			return message.Errorf("the capture is cut short in packet %d", s.packets+1)
		default:
			return message.Errorf("packet %d: %w", s.packets+1, err)
		}
		ip, known := linkPayload(p.link, p.data)
		if !known && !s.layout.noted() {
			s.layout.note(message.Errorf("link type %d is not one that carries IP, or is not supported, so its packets have no addresses", p.link))
		}
		f := readFlow(ip)
		to.add(&s.wanted, &f, &p)
		s.packets++
	}
	return nil
}

// A capturePart holds the packets of its last turn, and gives them out a batch at a time.
type capturePart struct {
	stream         *packetStream
	turn, nextTurn chan struct{}

	columns      [packetColumns]column
	first        int64 // the number of the first packet
	unit         int
	count, given int
	err          error // that follows the packets
}

func (p *capturePart) close() { p.stream.end.Do(func() { close(p.stream.ended) }) }

func (p *capturePart) takeTurn() {
	s := p.stream
	select {
	case <-p.turn:
	case <-s.ended:
		p.err = io.EOF
		return
	}
	for i := range p.columns {
		c := &p.columns[i]
		c.data, c.indices, c.nulls = c.data[:0], c.indices[:0], c.nulls[:0]
	}
	p.first, p.unit, p.count, p.given = s.packets+1, s.turns, 0, 0
	s.turns++
	p.err = s.read(p)
	s.failed = p.err != nil
	p.nextTurn <- struct{}{}
}

func (p *capturePart) next(r *rows) error {
	if p.given == p.count && p.err == nil {
		p.takeTurn()
	}
	from, to := p.given, min(p.given+batchRows, p.count)
	r.first, r.run, r.count, r.columns, p.given = p.first+int64(from), p.first, to-from, resized(r.columns, packetColumns), to
	r.unit, r.last = p.unit, to == p.count && (p.err == nil || errors.Is(p.err, io.EOF))
	if from == to {
		return p.err
	}
	for i, c := range p.columns {
		switch {
		case !p.stream.wanted[i]:
			c = column{}
		case c.dictionary != nil:
			c.indices, c.nulls = c.indices[from:to], c.nulls[from:to]
		default:
			c.data, c.nulls = c.data[from*c.width:to*c.width], c.nulls[from:to]
		}
		r.columns[i] = c
	}
	return nil
}
