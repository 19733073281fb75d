package record

import (
	"bufio"
	"errors"
	"io"
	"strconv"
	"time"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/value"
)

var packetNames = []string{"time", "src", "dst", "proto", "src_port", "dst_port", "bytes"}

var packetTypes = []value.Type{value.Timestamp, value.Text, value.Text, value.Text, value.Integer, value.Integer, value.Integer}

func isCapture(head []byte) bool {
	_, classic := pcapKindOf(head)
	return classic || ngOrder(head) != nil
}

func planCapture(s *sample, q *query) (*Layout, error) {
	columns, wanted, err := namedCells(s, q, "field", packetNames)
	if err != nil {
		return nil, err
	}
	l := cellLayout(columns, len(packetNames), wanted)
	l.Types = typesOf(wanted, packetTypes)
	c := &capture{}
	for _, w := range wanted {
		c.wanted[w.number] = true
	}
	if q.filtered() {
		c.wanted = [...]bool{true, true, true, true, true, true, true}
	}
	l.convert = func(r io.Reader) io.Reader {
		c.in = &captureStream{Reader: bufio.NewReaderSize(r, 64<<10)}
		return &lineSource{next: c.next}
	}
	c.layout = l
	return l, nil
}

// A capture turns packets into lines of cells.
type capture struct {
	in      *captureStream
	reader  packetReader
	wanted  [7]bool
	packets int64
	layout  *Layout
}

func (c *capture) open() (err error) {
	if head, _ := c.in.Peek(12); ngOrder(head) != nil {
		c.reader = &ngReader{in: c.in}
		return nil
	}
	c.reader, err = newPcapReader(c.in)
	return err
}

// next appends the packets that have arrived, and waits only if there are none.
func (c *capture) next(text []byte) ([]byte, error) {
	if c.reader == nil {
		if err := c.open(); err != nil {
			return text, message.Errorf("the capture's header is cut short or damaged: %w", err)
		}
	}
	for len(text) == 0 || len(text) < 32<<10 && c.in.Buffered() > 4<<10 {
		p, err := c.reader.next()
		switch c.packets++; {
		case errors.Is(err, io.EOF):
			return text, io.EOF
		case errors.Is(err, io.ErrUnexpectedEOF):
			return text, message.Errorf("the capture is cut short in packet %d", c.packets)
		case err != nil:
			return text, message.Errorf("packet %d: %w", c.packets, err)
		}
		ip, known := linkPayload(p.link, p.data)
		if !known && !c.layout.noted() {
			c.layout.note(message.Errorf("link type %d is not one that carries IP, or is not supported, so its packets have no addresses", p.link))
		}
		text = c.appendPacket(text, readFlow(ip), &p)
	}
	return text, nil
}

func (c *capture) appendPacket(text []byte, f flow, p *packet) []byte {
	present := [...]bool{!p.time.IsZero(), f.src.IsValid(), f.src.IsValid(), f.src.IsValid(), f.hasPorts, f.hasPorts, true}
	for cell, name := range packetNames {
		if !c.wanted[cell] || !present[cell] {
			text = append(text, missingCell...)
			continue
		}
		switch name {
		case "time":
			text = p.time.UTC().AppendFormat(text, time.RFC3339Nano)
		case "src":
			text = f.src.AppendTo(text)
		case "dst":
			text = f.dst.AppendTo(text)
		case "proto":
			text = appendProtocol(text, f.protocol)
		case "src_port":
			text = strconv.AppendUint(text, uint64(f.srcPort), 10)
		case "dst_port":
			text = strconv.AppendUint(text, uint64(f.dstPort), 10)
		default:
			text = strconv.AppendUint(text, uint64(p.length), 10)
		}
		text = append(text, '\t')
	}
	return append(text, '\n')
}
