package record

import (
	"encoding/binary"
	"net/netip"
	"strconv"

	"github.com/gopacket/gopacket/layers"
)

// A flow is what the headers of a packet say. A capture often keeps only the
// first bytes of each, and gopacket's layers reject a header that is cut short,
// so the few fields wanted are read from their fixed places instead.
type flow struct {
	src, dst         netip.Addr // of the outermost IP header; not valid if there is none
	protocol         layers.IPProtocol
	srcPort, dstPort uint16
	hasPorts         bool
}

var protocolNames = [256]string{1: "icmp", 2: "igmp", 6: "tcp", 17: "udp", 47: "gre", 50: "esp", 58: "icmpv6", 132: "sctp"}

func appendProtocol(text []byte, p layers.IPProtocol) []byte {
	if protocolNames[p] != "" {
		return append(text, protocolNames[p]...)
	}
	return strconv.AppendUint(text, uint64(p), 10)
}

func after(data []byte, n int) []byte { return data[min(n, len(data)):] }

func word16(data []byte, at int) uint16 {
	if len(data) < at+2 {
		return 0
	}
	return binary.BigEndian.Uint16(data[at:])
}

// readFlow also reports whether it knows the link type.
func readFlow(link layers.LinkType, data []byte) (f flow, known bool) {
	const rawOnBSD, rawOnOpenBSD = 12, 14
	switch link {
	case layers.LinkTypeEthernet:
		data = etherPayload(word16(data, 12), after(data, 14))
	case layers.LinkTypeLinuxSLL:
		data = etherPayload(word16(data, 14), after(data, 16))
	case layers.LinkTypeLinuxSLL2:
		data = etherPayload(word16(data, 0), after(data, 20))
	case layers.LinkTypeNull, layers.LinkTypeLoop:
		data = after(data, 4) // the family's number differs between systems, but IP states its version
	case layers.LinkTypeRaw, layers.LinkTypeIPv4, layers.LinkTypeIPv6, rawOnBSD, rawOnOpenBSD:
	default:
		return f, false
	}
	var transport []byte
	switch {
	case len(data) >= 20 && data[0]>>4 == 4 && data[0]&15 >= 5:
		f.src, f.dst, f.protocol = netip.AddrFrom4([4]byte(data[12:])), netip.AddrFrom4([4]byte(data[16:])), layers.IPProtocol(data[9])
		if word16(data, 6)&0x1fff == 0 { // only the first fragment has the ports
			transport = after(data, 4*int(data[0]&15))
		}
	case len(data) >= 40 && data[0]>>4 == 6:
		f.src, f.dst = netip.AddrFrom16([16]byte(data[8:])), netip.AddrFrom16([16]byte(data[24:]))
		f.protocol, transport = skipExtensions(layers.IPProtocol(data[6]), data[40:])
	}
	switch f.protocol {
	case layers.IPProtocolTCP, layers.IPProtocolUDP, layers.IPProtocolSCTP, layers.IPProtocolUDPLite:
		f.srcPort, f.dstPort, f.hasPorts = word16(transport, 0), word16(transport, 2), len(transport) >= 4
	}
	return f, true
}

// etherPayload returns the IP packet under any VLAN tags, MPLS labels or PPPoE header.
func etherPayload(kind uint16, data []byte) []byte {
	const oldQinQ = 0x9100
	for {
		switch layers.EthernetType(kind) {
		case layers.EthernetTypeIPv4, layers.EthernetTypeIPv6:
			return data
		case layers.EthernetTypeDot1Q, layers.EthernetTypeQinQ, oldQinQ:
			kind, data = word16(data, 2), after(data, 4)
		case layers.EthernetTypeMPLSUnicast:
			if len(data) < 4 || data[2]&1 == 1 {
				return after(data, 4)
			}
			data = data[4:]
		case layers.EthernetTypePPPoESession:
			if ppp := layers.PPPType(word16(data, 6)); ppp != layers.PPPTypeIPv4 && ppp != layers.PPPTypeIPv6 {
				return nil
			}
			return data[8:]
		default:
			return nil
		}
	}
}

// skipExtensions passes the extension headers of IPv6.
func skipExtensions(next layers.IPProtocol, data []byte) (layers.IPProtocol, []byte) {
	for len(data) >= 8 {
		size := 8
		switch next {
		case layers.IPProtocolIPv6HopByHop, layers.IPProtocolIPv6Routing, layers.IPProtocolIPv6Destination:
			size += 8 * int(data[1])
		case layers.IPProtocolAH:
			size += 4 * int(data[1])
		case layers.IPProtocolIPv6Fragment:
			if word16(data, 2)>>3 != 0 {
				return layers.IPProtocol(data[0]), nil
			}
		default:
			return next, data
		}
		next, data = layers.IPProtocol(data[0]), after(data, size)
	}
	return next, data
}
