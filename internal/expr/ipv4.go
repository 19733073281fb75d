package expr

import (
	"encoding/binary"
	"math/bits"
	"net/netip"
)

// parseIPv4 reads four numbers with points between. It refuses what netip.ParseAddr does, such as a leading zero, but
// makes no error value, which would cost more than all the rest in a column of host names.
func parseIPv4(text []byte) (ip uint32, ok bool) {
	i := 0
	for part := range 4 {
		if part > 0 {
			if i == len(text) || text[i] != '.' {
				return 0, false
			}
			i++
		}
		n, size := leadingOctet(text[i:])
		if size == 0 || n > 255 || size > 1 && text[i] == '0' {
			return 0, false
		}
		ip, i = ip<<8|n, i+size
	}
	return ip, i == len(text)
}

// leadingOctet reads up to three digits, and returns how many there are. It does not branch on
// their number, which the processor cannot foresee, and so may read the spare capacity of text.
func leadingOctet(text []byte) (n uint32, size int) {
	var word uint32
	if cap(text) >= 4 {
		word = binary.LittleEndian.Uint32(text[:4])
	} else {
		for i, c := range text {
			word |= uint32(c) << (8 * i)
		}
	}
	word ^= 0x30303030
	size = min(bits.TrailingZeros32((word|(word+0x76767676))&0x808080|1<<31)/8, len(text))
	word <<= (24 - 8*size) & 31
	return 100*(word&0xff) + 10*(word>>8&0xff) + word>>16&0xff, size
}

func addrFromIPv4(ip uint32) netip.Addr {
	var b [4]byte
	binary.BigEndian.PutUint32(b[:], ip)
	return netip.AddrFrom4(b)
}

// appendIPv4Prefix appends the network of an address, as in 10.1.0.0/16.
func appendIPv4Prefix(b []byte, ip uint32, length int) []byte {
	ip &^= 1<<(32-length) - 1
	b = appendOctet(appendOctet(appendOctet(b, ip>>24, '.'), ip>>16&0xff, '.'), ip>>8&0xff, '.')
	b = appendOctet(appendOctet(b, ip&0xff, '/'), uint32(length), 0)
	return b[:len(b)-1]
}

// appendOctet appends a number up to 255 and a mark, again without a branch.
func appendOctet(b []byte, n uint32, mark byte) []byte {
	zeros := int(bit(n < 100) + bit(n < 10))
	word := (n/100 | n/10%10<<8 | n%10<<16 | 0x303030 | uint32(mark)<<24) >> (8 * zeros & 31)
	b = binary.LittleEndian.AppendUint32(b, word)
	return b[:len(b)-zeros]
}
