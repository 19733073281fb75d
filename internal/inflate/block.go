package inflate

// blockHeader reads the whole header of a block, or consumes nothing.
func (d *decoder) blockHeader() (err error) {
	input, bit := d.peek(d.bit), d.bit+3
	kind := huffmanBlock
	switch input >> 1 & 3 {
	case 0:
		bit = (bit + 7) &^ 7
		sizes := d.peek(bit)
		if err = d.advance(bit+32, uint16(sizes) == ^uint16(sizes>>16)); err == nil {
			kind, d.left = storedBlock, int(uint16(sizes))
		}
	case 1:
		if err = d.advance(bit, true); err == nil && !d.fixed {
			d.useFixedCodes()
		}
	case 2:
		d.fixed = false
		if err = d.advance(d.readCodes(bit)); err == nil {
			d.build(&d.literals, &d.distances)
		}
	default:
		err = d.advance(bit, false)
	}
	if err == nil {
		d.block, d.final = kind, input&1 != 0
	}
	return err
}

// useFixedCodes makes the codes of section 3.2.6. Each has words for two symbols that must not occur.
func (d *decoder) useFixedCodes() {
	var lengths [literalSymbols + 2 + distanceSymbols + 2]uint8
	symbol := 0
	for _, run := range [...]struct{ end, length int }{{144, 8}, {256, 9}, {280, 7}, {288, 8}, {len(lengths), 5}} {
		for ; symbol < run.end; symbol++ {
			lengths[symbol] = uint8(run.length)
		}
	}
	d.literals.assign(lengths[:literalSymbols+2])
	d.distances.assign(lengths[literalSymbols+2:])
	d.build(&d.literals, &d.distances)
	d.fixed = true
}

// readCodes reads the codes of section 3.2.7 from a bit. It returns the bit after them, or after what is not valid.
func (d *decoder) readCodes(bit uint64) (_ uint64, valid bool) {
	input := d.peek(bit)
	literals, distances, listed := extraBits(input, 0, 5)+257, extraBits(input, 5, 10)+1, extraBits(input, 10, 14)+4
	bit += 14
	if literals > literalSymbols || distances > distanceSymbols {
		return bit, false
	}

	// The lengths of the words are themselves in a code.
	order := [...]uint8{16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15}
	var sizes [len(order)]uint8
	input = d.peek(bit)
	for i, symbol := range order[:listed] {
		sizes[symbol] = uint8(input >> (3 * i) & 7)
	}
	lengthCode := &d.distances // which is not needed yet
	bit += 3 * uint64(listed)
	if !lengthCode.assign(sizes[:]) {
		return bit, false
	}

	var space [literalSymbols + distanceSymbols]uint8
	lengths := space[:literals+distances]
	for i := 0; i < len(lengths); {
		input = d.peek(bit)
		symbol, used := lengthCode.decode(input)
		if symbol <= longestCode {
			lengths[i] = uint8(symbol)
			i, bit = i+1, bit+used
			continue
		}
		length, run, extra := uint8(0), 3, uint64(3)
		switch {
		case symbol == 16 && i > 0:
			length, extra = lengths[i-1], 2
		case symbol == 17:
		case symbol == 18:
			run, extra = 11, 7
		default:
			return bit + used, false
		}
		bit += used + extra
		if run += extraBits(input, used, used+extra); run > len(lengths)-i {
			return bit, false
		}
		for ; run > 0; run, i = run-1, i+1 {
			lengths[i] = length
		}
	}
	return bit, d.literals.assign(lengths[:literals]) && d.distances.assign(lengths[literals:])
}
