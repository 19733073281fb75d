package record

import (
	"encoding/binary"
	"net/netip"
	"strconv"
)

// A flow is what the headers of a packet say. A capture often keeps only the
// first bytes of each, and gopacket's layers reject a header that is cut short,
// so the few fields wanted are read from their fixed places instead.
type flow struct {
	src, dst         netip.Addr // of the outermost IP header; not valid if there is none
	protocol         byte
	srcPort, dstPort uint16
	hasPorts         bool
}

// The numbers that IANA gives to protocols and to extension headers.
const (
	ipHopByHop       = 0
	ipTCP            = 6
	ipUDP            = 17
	ipDCCP           = 33
	ipRouting        = 43
	ipFragment       = 44
	ipAuthentication = 51
	ipDestination    = 60
	ipSCTP           = 132
	ipUDPLite        = 136
)

var protocolNames = [256]string{1: "icmp", 2: "igmp", ipTCP: "tcp", ipUDP: "udp", 47: "gre", 50: "esp", 58: "icmpv6", ipSCTP: "sctp"}

func appendProtocol(text, stored []byte) []byte {
	p := stored[0]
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

// readFlow reads an IPv4 or IPv6 packet. Anything else has an empty flow.
func readFlow(data []byte) (f flow) {
	var transport []byte
	switch {
	case len(data) >= 20 && data[0]>>4 == 4 && data[0]&15 >= 5:
		f.src, f.dst, f.protocol = netip.AddrFrom4([4]byte(data[12:])), netip.AddrFrom4([4]byte(data[16:])), data[9]
		if word16(data, 6)&0x1fff == 0 { // Only the first fragment has the ports.
			transport = after(unpadded(data, word16(data, 2)), 4*int(data[0]&15))
		}
		for f.protocol == ipAuthentication && len(transport) >= 8 {
			f.protocol, transport = transport[0], after(transport, 8+4*int(transport[1]))
		}
	case len(data) >= 40 && data[0]>>4 == 6:
		f.src, f.dst = netip.AddrFrom16([16]byte(data[8:])), netip.AddrFrom16([16]byte(data[24:]))
		f.protocol, transport = skipExtensions(data[6], unpadded(data[40:], word16(data, 4)))
	}
	switch f.protocol {
	case ipTCP, ipUDP, ipDCCP, ipSCTP, ipUDPLite:
		f.srcPort, f.dstPort, f.hasPorts = word16(transport, 0), word16(transport, 2), len(transport) >= 4
	}
	return f
}

// unpadded cuts data to the length that IP states. That is 0 in a packet which the network card is left to split.
func unpadded(data []byte, length uint16) []byte {
	if length == 0 {
		return data
	}
	return data[:min(int(length), len(data))]
}

// skipExtensions passes the extension headers of IPv6.
func skipExtensions(next byte, data []byte) (byte, []byte) {
	for len(data) >= 8 {
		size := 8
		switch next {
		case ipHopByHop, ipRouting, ipDestination:
			size += 8 * int(data[1])
		case ipAuthentication:
			size += 4 * int(data[1])
		case ipFragment:
			if word16(data, 2)>>3 != 0 {
				return data[0], nil
			}
		default:
			return next, data
		}
		next, data = data[0], after(data, size)
	}
	return next, data
}
