package record

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/bits"
	"time"
)

// The types of pcapng's blocks. The others hold no packets.
const (
	ngSection        = 0x0a0d0d0a
	ngInterface      = 1
	ngObsoletePacket = 2
	ngSimplePacket   = 3
	ngEnhancedPacket = 6
)

// ngOrder returns the byte order of the section that head starts, if it starts one.
func ngOrder(head []byte) (_ byteOrder, starts bool) {
	if len(head) < 12 || binary.BigEndian.Uint32(head) != ngSection {
		return byteOrder{}, false
	}
	big := string(head[8:12]) == "\x1a\x2b\x3c\x4d"
	return byteOrder{big}, big || string(head[8:12]) == "\x4d\x3c\x2b\x1a"
}

// An ngReader reads pcapng.
type ngReader struct {
	in         *captureStream
	order      byteOrder
	interfaces []captureInterface // of the present section
}

// A captureInterface says how to read the packets that came through it.
type captureInterface struct {
	link       uint16
	snapLength uint32
	resolution byte  // if_tsresol: a unit is 10^-n seconds, or 2^-n if the top bit is set
	offset     int64 // if_tsoffset, in seconds
}

func (r *ngReader) next() (packet, error) {
	for {
		kind, body, err := r.block()
		switch {
		case err != nil:
			return packet{}, err
		case kind == ngSection:
			// Only a new major version changes the layout. Some writers give 1.2 for 1.0.
			if major := r.order.Uint16(body[4:]); major != 1 {
				return packet{}, fmt.Errorf("version %d of pcapng is not known", major)
			}
			r.interfaces = r.interfaces[:0]
		case kind == ngInterface:
			r.interfaces = append(r.interfaces, r.readInterface(body))
		case body != nil:
			return r.readPacket(kind, body)
		}
	}
}

// ngLeastBody returns the length of the fixed fields of a block, or 0 if the block is of no use.
func ngLeastBody(kind uint32) uint32 {
	switch kind {
	case ngSection:
		return 16
	case ngInterface:
		return 8
	case ngSimplePacket:
		return 4
	case ngObsoletePacket, ngEnhancedPacket:
		return 20
	}
	return 0
}

var errBlockLength = errors.New("the file is damaged (the lengths of a block do not agree)")

// block returns the next block. Its body has at least the fixed fields, or is nil if the block is of no use.
func (r *ngReader) block() (kind uint32, body []byte, err error) {
	if order, starts := ngOrder(r.in.peek(12)); starts {
		r.order = order
	}
	head, err := r.in.header(8)
	if err != nil {
		return 0, nil, err
	}
	kind, size := r.order.Uint32(head), r.order.Uint32(head[4:])
	least := ngLeastBody(kind)
	if size < 12+least || size > 1<<31 {
		return 0, nil, errBlockLength
	}
	padded := (size + 3) &^ 3 // Some writers leave the padding out of the length.
	rest := padded - 8
	if least == 0 {
		if err := r.in.skip(rest - 4); err != nil {
			return 0, nil, err
		}
		rest = 4
	}
	if body, err = r.in.take(rest); err != nil {
		return 0, nil, err
	} else if (r.order.Uint32(body[rest-4:])+3)&^3 != padded {
		return 0, nil, errBlockLength
	} else if least == 0 {
		return kind, nil, nil
	}
	return kind, body[:rest-4], nil
}

func (r *ngReader) readInterface(body []byte) captureInterface {
	const endOfOptions, resolution, offset = 0, 9, 14
	f := captureInterface{link: r.order.Uint16(body), snapLength: r.order.Uint32(body[4:]), resolution: 6}
	for options := body[8:]; len(options) >= 4; {
		code, size := r.order.Uint16(options), int(r.order.Uint16(options[2:]))
		options = options[4:]
		switch {
		case code == endOfOptions || size > len(options):
			return f
		case code == resolution && size == 1:
			f.resolution = options[0]
		case code == offset && size == 8:
			f.offset = int64(r.order.Uint64(options))
		}
		options = after(options, (size+3)&^3)
	}
	return f
}

func (r *ngReader) readPacket(kind uint32, body []byte) (packet, error) {
	var id uint32
	switch kind {
	case ngEnhancedPacket:
		id = r.order.Uint32(body)
	case ngObsoletePacket:
		id = uint32(r.order.Uint16(body))
	}
	if id >= uint32(len(r.interfaces)) {
		return packet{}, fmt.Errorf("the file is damaged (it does not describe interface %d)", id)
	}
	f := &r.interfaces[id]
	if kind == ngSimplePacket {
		length := r.order.Uint32(body)
		size := min(length, uint32(len(body)-4))
		if f.snapLength > 0 {
			size = min(size, f.snapLength)
		}
		return packet{link: f.link, length: length, data: body[4:][:size]}, nil
	}
	units, size := uint64(r.order.Uint32(body[4:]))<<32|uint64(r.order.Uint32(body[8:])), r.order.Uint32(body[12:])
	if size > uint32(len(body)-20) {
		return packet{}, errBlockLength
	}
	return packet{f.time(units), f.link, r.order.Uint32(body[16:]), body[20:][:size]}, nil
}

// time converts a timestamp, and drops what is finer than a nanosecond.
func (f *captureInterface) time(units uint64) time.Time {
	var seconds, nanos uint64
	n := uint(f.resolution & 0x7f)
	if f.resolution&0x80 != 0 {
		seconds = units >> n
		high, low := bits.Mul64(units-seconds<<n, 1e9)
		if n < 64 {
			nanos = high<<(64-n) | low>>n
		} else {
			nanos = high >> (n - 64)
		}
	} else {
		for ; n > 9; n-- {
			units /= 10
		}
		perSecond := uint64(1)
		for range n {
			perSecond *= 10
		}
		seconds, nanos = units/perSecond, units%perSecond*(1e9/perSecond)
	}
	return time.Unix(int64(seconds)+f.offset, int64(nanos))
}
