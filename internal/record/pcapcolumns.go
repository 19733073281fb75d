package record

import (
	"encoding/binary"
	"net/netip"
	"slices"

	"github.com/weirstream/weir/internal/value"
)

const addressWidth = 17

// newPacketColumns returns them empty. A time is stored as seconds and nanoseconds, an address as 16 bytes
// and one that tells IPv4, and the rest as numbers.
func newPacketColumns() [packetColumns]column {
	times := splitTimeType(func(stored []byte) (seconds, nanos int64) { return signed(stored[:8]), signed(stored[8:]) })
	address := column{storedType: &storedType{format: appendAddress, sql: value.Text}, storedValues: storedValues{width: addressWidth}}
	number := column{storedType: &storedType{format: appendUnsigned, convert: convertUnsigned, sql: value.Integer}, storedValues: storedValues{width: 4}}
	protocols := (&dictionary{storedValues: storedValues{width: 1}}).renew(256)
	for p := range protocols.size {
		protocols.data = append(protocols.data, byte(p))
	}
	protocol := column{storedType: &storedType{format: appendProtocol, sql: value.Text}, dictionary: protocols}
	return [...]column{{storedType: &times, storedValues: storedValues{width: 12}}, address, address, protocol, number, number, number}
}

func (p *capturePart) add(wanted *[packetColumns]bool, f *flow, packet *packet) {
	p.count++
	if wanted[packetTime] {
		c := &p.columns[packetTime]
		c.nulls = append(c.nulls, packet.time.IsZero())
		c.data = binary.LittleEndian.AppendUint64(c.data, uint64(packet.time.Unix()))
		c.data = binary.LittleEndian.AppendUint32(c.data, uint32(packet.time.Nanosecond()))
	}
	if wanted[packetSource] {
		p.columns[packetSource].addAddress(f.src)
	}
	if wanted[packetDestination] {
		p.columns[packetDestination].addAddress(f.dst)
	}
	if wanted[packetProtocol] {
		p.columns[packetProtocol].addEntry(uint32(f.protocol), f.src.IsValid())
	}
	if wanted[packetSourcePort] {
		p.columns[packetSourcePort].addNumber(uint32(f.srcPort), f.hasPorts)
	}
	if wanted[packetDestinationPort] {
		p.columns[packetDestinationPort].addNumber(uint32(f.dstPort), f.hasPorts)
	}
	if wanted[packetLength] {
		p.columns[packetLength].addNumber(packet.length, true)
	}
}

func (c *column) addEntry(index uint32, present bool) {
	if !present {
		index = uint32(c.dictionary.size)
	}
	c.indices, c.nulls = append(c.indices, index), append(c.nulls, !present)
}

func (c *column) addNumber(n uint32, present bool) {
	c.data, c.nulls = binary.LittleEndian.AppendUint32(c.data, n), append(c.nulls, !present)
}

func (c *column) addAddress(a netip.Addr) {
	start := len(c.data)
	c.data, c.nulls = slices.Grow(c.data, addressWidth)[:start+addressWidth], append(c.nulls, !a.IsValid())
	*(*[16]byte)(c.data[start:]), c.data[start+16] = a.As16(), byte(count(a.Is4()))
}

func appendAddress(b, stored []byte) []byte {
	if stored[16] != 0 {
		return appendIPv4(b, [4]byte(stored[12:]))
	}
	return netip.AddrFrom16([16]byte(stored)).AppendTo(b)
}

// appendIPv4 writes three digits of each number and shifts out the leading zeros, since their count cannot be foreseen.
func appendIPv4(b []byte, address [4]byte) []byte {
	end := len(b)
	b = append(b, make([]byte, 16)...)
	for _, number := range address {
		n := uint32(number)
		zeros := (n-100)>>31 + (n-10)>>31
		binary.LittleEndian.PutUint32(b[end:], (n/100|n/10%10<<8|n%10<<16|'.'<<24|0x303030)>>(8*zeros))
		end += 4 - int(zeros)
	}
	return b[:end-1]
}
