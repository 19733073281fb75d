package record

import (
	"bytes"
	"math/bits"
)

// The link types of tcpdump's registry.
const (
	linkNull       = 0
	linkEthernet   = 1
	linkPPP        = 9
	linkRawBSD     = 12
	linkRawOpenBSD = 14
	linkPPPSerial  = 50
	linkPPPoE      = 51
	linkRaw        = 101
	linkCiscoHDLC  = 104
	linkWiFi       = 105
	linkLoop       = 108
	linkCooked     = 113
	linkPFLog      = 117
	linkRadiotap   = 127
	linkIPv4       = 228
	linkIPv6       = 229
	linkNFLog      = 239
	linkCooked2    = 276
)

// The types of what Ethernet carries.
const (
	etherLongest       = 1500 // A type up to this is a length instead, and LLC follows.
	etherIPv4          = 0x0800
	etherVLAN          = 0x8100
	etherIPv6          = 0x86dd
	etherMPLS          = 0x8847
	etherMPLSMulticast = 0x8848
	etherPPPoE         = 0x8864
	etherJumboLLC      = 0x8870
	etherQinQ          = 0x88a8
	etherBackbone      = 0x88e7
	etherOldQinQ       = 0x9100
)

// linkPayload returns what may be the IP packet in a frame, and reports whether it knows the link type.
func linkPayload(link uint16, data []byte) (ip []byte, known bool) {
	switch link {
	case linkEthernet:
		return etherPayload(word16(data, 12), after(data, 14)), true
	case linkCooked:
		return cookedPayload(word16(data, 14), after(data, 16)), true
	case linkCooked2:
		return cookedPayload(word16(data, 0), after(data, 20)), true
	case linkNull, linkLoop:
		return after(data, 4), true // The family's number differs between systems, but IP states its version.
	case linkRaw, linkIPv4, linkIPv6, linkRawBSD, linkRawOpenBSD:
		return data, true
	case linkPPP, linkPPPSerial, linkCiscoHDLC:
		if len(data) > 0 && data[0]&0x7f == 0x0f { // These are the addresses of Cisco's framing.
			return etherPayload(word16(data, 2), after(data, 4)), true
		}
		return etherPayload(unwrapPPP(bytes.TrimPrefix(data, []byte{0xff, 0x03}))), true
	case linkPPPoE:
		return etherPayload(etherPPPoE, data), true
	case linkWiFi:
		return wifiPayload(data), true
	case linkRadiotap:
		return wifiPayload(after(data, int(bits.ReverseBytes16(word16(data, 2))))), true
	case linkPFLog:
		return after(data, int(word16(data, 0)>>8+3)&^3), true
	case linkNFLog:
		return nflogPayload(data), true
	}
	return nil, false
}

// cookedPayload is etherPayload for Linux's own header, in which a small type is not a length.
func cookedPayload(kind uint16, data []byte) []byte {
	const llc = 4
	if kind <= etherLongest && kind != llc {
		return nil
	}
	return etherPayload(kind, data)
}

// etherPayload returns the IP packet under any VLAN tags, MPLS labels, and LLC or PPPoE headers.
func etherPayload(kind uint16, data []byte) []byte {
	for len(data) > 0 {
		switch kind {
		case etherIPv4, etherIPv6:
			return data
		case etherVLAN, etherQinQ, etherOldQinQ:
			kind, data = word16(data, 2), after(data, 4)
		case etherBackbone:
			kind, data = word16(data, 16), after(data, 18)
		case etherMPLS, etherMPLSMulticast:
			kind, data = unwrapMPLS(data)
		case etherPPPoE:
			kind, data = unwrapPPP(after(data, 6))
		default:
			if kind == 0 || kind > etherLongest && kind != etherJumboLLC {
				return nil
			}
			kind, data = unwrapLLC(data)
		}
	}
	return nil
}

// unwrapMPLS passes a stack of labels. Nothing names what follows, so its first four bits must tell.
func unwrapMPLS(data []byte) (kind uint16, rest []byte) {
	for len(data) >= 4 && data[2]&1 == 0 {
		data = data[4:]
	}
	if data = after(data, 4); len(data) > 0 && data[0]>>4 == 0 { // This is a control word, and then Ethernet.
		return word16(data, 16), after(data, 18)
	}
	return etherIPv4, data
}

// unwrapPPP passes the protocol of PPP, which may be shortened to its odd byte.
func unwrapPPP(data []byte) (kind uint16, rest []byte) {
	protocol, rest := word16(data, 0), after(data, 2)
	if protocol&0x100 != 0 {
		protocol, rest = protocol>>8, data[1:]
	}
	switch protocol {
	case 0x21, 0x57:
		return etherIPv4, rest
	case 0x281, 0x283:
		return etherMPLS, rest
	}
	return 0, nil
}

// unwrapLLC passes an IEEE 802.2 header, and the SNAP header that may follow it.
func unwrapLLC(data []byte) (kind uint16, rest []byte) {
	switch head := string(data[:min(len(data), 6)]); {
	case head == "\xaa\xaa\x03\x00\x00\x00", head == "\xaa\xaa\x03\x00\x00\xf8": // The types of these two vendors are Ethernet's.
		return word16(data, 6), after(data, 8)
	case head == "\xaa\xaa\x03\x00\x80\xc2" && (word16(data, 6) == 1 || word16(data, 6) == 7): // This is bridged Ethernet.
		return word16(data, 22), after(data, 24)
	case len(head) > 3 && head[0] == 0x06 && head[2] == 0x03:
		return etherIPv4, data[3:]
	}
	return 0, nil
}

// wifiPayload returns the first IP packet in an IEEE 802.11 data frame that is not encrypted.
func wifiPayload(data []byte) []byte {
	const dataFrame, hasQoS, hasNoData, fourAddresses, protected, hasControl, aggregated = 0x08, 0x80, 0x40, 0x03, 0x40, 0x80, 0x80
	size := 24
	if len(data) < size+8 || data[0]&(0x0f|hasNoData) != dataFrame || data[1]&protected != 0 || data[22]&15 != 0 {
		return nil
	}
	if data[1]&fourAddresses == fourAddresses {
		size += 6
	}
	if data[0]&hasQoS != 0 {
		if data[size]&aggregated != 0 {
			size += 14
		}
		size += 2
		if data[1]&hasControl != 0 {
			size += 4
		}
	}
	if word16(data, size) != 0xaaaa { // Some drivers pad the header.
		size = (size + 3) &^ 3
	}
	return etherPayload(unwrapLLC(after(data, size)))
}

// nflogPayload finds the packet among the attributes of a netfilter log, which are in the byte order of their writer.
func nflogPayload(data []byte) []byte {
	const payload = 9
	for data = after(data, 4); len(data) >= 4; {
		size, kind := word16(data, 0), word16(data, 2)
		if kind&0x3f00 != 0 {
			size, kind = bits.ReverseBytes16(size), bits.ReverseBytes16(kind)
		}
		if kind == payload {
			return data[4:]
		}
		data = after(data, max(4, (int(size)+3)&^3))
	}
	return nil
}
