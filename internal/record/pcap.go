package record

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"slices"
	"strconv"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/value"
)

var packetNames = []string{"time", "src", "dst", "proto", "src_port", "dst_port", "bytes"}

var packetTypes = []value.Type{value.Timestamp, value.Text, value.Text, value.Text, value.Integer, value.Integer, value.Integer}

const ngMagic = "\x0a\x0d\x0d\x0a"

func isCapture(head []byte) bool {
	magic := string(head[:min(len(head), 4)])
	if magic == ngMagic { // which is also two blank lines
		return len(head) >= 12 && (string(head[8:12]) == "\x1a\x2b\x3c\x4d" || string(head[8:12]) == "\x4d\x3c\x2b\x1a")
	}
	return slices.Contains([]string{"\xa1\xb2\xc3\xd4", "\xd4\xc3\xb2\xa1", "\xa1\xb2\x3c\x4d", "\x4d\x3c\xb2\xa1"}, magic)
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
		c.in = bufio.NewReaderSize(r, 64<<10)
		return &lineSource{next: c.next}
	}
	c.layout = l
	return l, nil
}

// A capture turns packets into lines of cells.
type capture struct {
	in      *bufio.Reader
	read    func() ([]byte, gopacket.CaptureInfo, error)
	link    layers.LinkType
	wanted  [7]bool
	packets int64
	layout  *Layout
}

func (c *capture) open() error {
	if magic, _ := c.in.Peek(4); bytes.Equal(magic, []byte(ngMagic)) {
		r, err := pcapgo.NewNgReader(c.in, pcapgo.NgReaderOptions{WantMixedLinkType: true})
		if err == nil {
			c.read = r.ZeroCopyReadPacketData
		}
		return err
	}
	r, err := pcapgo.NewReader(c.in)
	if err == nil {
		r.SetSnaplen(1 << 20) // some writers state one and exceed it
		c.read, c.link = r.ZeroCopyReadPacketData, r.LinkType()
	}
	return err
}

// next appends the packets that have arrived, and waits only if there are none.
func (c *capture) next(text []byte) ([]byte, error) {
	if c.read == nil {
		if err := c.open(); err != nil {
			return text, message.Errorf("the capture's header is cut short or damaged: %w", err)
		}
	}
	for len(text) == 0 || len(text) < 32<<10 && c.in.Buffered() > 4<<10 {
		data, info, err := c.read()
		switch c.packets++; {
		case errors.Is(err, io.EOF) && info.CaptureLength == 0:
			return text, io.EOF
		case errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF):
			return text, message.Errorf("the capture is cut short in packet %d", c.packets)
		case err != nil:
			return text, message.Errorf("packet %d: %w", c.packets, err)
		case len(info.AncillaryData) > 0:
			c.link, _ = info.AncillaryData[0].(layers.LinkType)
		}
		f, known := readFlow(c.link, data)
		if !known && !c.layout.noted() {
			c.layout.note(message.Errorf("link type %d is not one that carries IP, or is not supported, so its packets have no addresses", c.link))
		}
		text = c.appendPacket(text, f, info)
	}
	return text, nil
}

func (c *capture) appendPacket(text []byte, f flow, info gopacket.CaptureInfo) []byte {
	present := [...]bool{!info.Timestamp.IsZero(), f.src.IsValid(), f.src.IsValid(), f.src.IsValid(), f.hasPorts, f.hasPorts, true}
	for cell, name := range packetNames {
		if !c.wanted[cell] || !present[cell] {
			text = append(text, missingCell...)
			continue
		}
		switch name {
		case "time":
			text = info.Timestamp.AppendFormat(text, time.RFC3339Nano)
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
			text = strconv.AppendInt(text, int64(info.Length), 10)
		}
		text = append(text, '\t')
	}
	return append(text, '\n')
}
