package envelope

import (
	"encoding/binary"
	"math"
)

// A Writer builds the parameters or the payload of an envelope.
type Writer []byte

// Count appends a number that is not negative.
func (w *Writer) Count(n int64) { *w = binary.AppendUvarint(*w, uint64(n)) }

// Bool appends 1 or 0.
func (w *Writer) Bool(b bool) {
	*w = append(*w, 0)
	if b {
		(*w)[len(*w)-1] = 1
	}
}

// Int appends a number of either sign.
func (w *Writer) Int(n int64) { *w = binary.AppendVarint(*w, n) }

// Word appends 64 bits.
func (w *Writer) Word(n uint64) { *w = binary.LittleEndian.AppendUint64(*w, n) }

// Float appends an IEEE 754 double.
func (w *Writer) Float(f float64) { w.Word(math.Float64bits(f)) }

// String appends a length and that many bytes.
func (w *Writer) String(s string) {
	w.Count(int64(len(s)))
	*w = append(*w, s...)
}

// A Reader takes apart what a Writer built. After the first fault every method
// returns zero, so a decoder checks Err only before it allocates and at the end.
type Reader struct {
	data []byte
	err  error
}

// NewReader returns a Reader of data.
func NewReader(data []byte) *Reader { return &Reader{data: data} }

// Fail records a fault, unless there is one already.
func (r *Reader) Fail(format string, args ...any) {
	if r.err == nil {
		r.err, r.data = Damaged(format, args...), nil
	}
}

// Err returns the first fault.
func (r *Reader) Err() error { return r.err }

// Left returns the number of bytes not yet read.
func (r *Reader) Left() int { return len(r.data) }

// Close returns the first fault, and counts unread bytes as one.
func (r *Reader) Close() error {
	if len(r.data) > 0 {
		r.Fail("%d bytes are left over", len(r.data))
	}
	return r.err
}

// Count reads a number from 0 to limit; what names it in an error.
func (r *Reader) Count(what string, limit int64) int64 {
	n, size := binary.Uvarint(r.data)
	if size <= 0 || limit < 0 || n > uint64(limit) {
		r.Fail("%s is missing or out of range", what)
		return 0
	}
	r.data = r.data[size:]
	return int64(n)
}

// Len reads the length of a list whose elements take at least size bytes each.
// It is safe to allocate that many.
func (r *Reader) Len(what string, size int) int {
	return int(r.Count(what, int64((len(r.data)-1)/size)))
}

// Bool reads 1 or 0.
func (r *Reader) Bool(what string) bool { return r.Count(what, 1) == 1 }

// Int reads a number from -limit to limit.
func (r *Reader) Int(what string, limit int64) int64 {
	n, size := binary.Varint(r.data)
	if size <= 0 || n > limit || n < -limit {
		r.Fail("%s is missing or out of range", what)
		return 0
	}
	r.data = r.data[size:]
	return n
}

// Word reads 64 bits.
func (r *Reader) Word() uint64 {
	if b := r.take(8); b != nil {
		return binary.LittleEndian.Uint64(b)
	}
	return 0
}

// Float reads an IEEE 754 double.
func (r *Reader) Float() float64 { return math.Float64frombits(r.Word()) }

// Bytes reads what Writer.String wrote, without copying it.
func (r *Reader) Bytes(what string) []byte { return r.take(r.Len(what, 1)) }

func (r *Reader) take(n int) []byte {
	if n > len(r.data) {
		r.Fail("it ends too soon")
		return nil
	}
	b := r.data[:n:n]
	r.data = r.data[n:]
	return b
}
