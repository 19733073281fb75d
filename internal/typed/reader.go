package typed

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/syntax"
	"github.com/weirstream/weir/internal/timestamp"
	"github.com/weirstream/weir/internal/value"
)

// A Reading is a field of a batch taken as a type.
type Reading struct {
	Field    int
	Type     value.Type
	Strict   bool // that is its inferred type, so its values must be plainly of it
	Declared bool
	Misfit   expr.Use // what becomes of a record whose value is not
	// Spellings, if it is not nil, is told of the values, because they are keys.
	Spellings *Spellings
	// Currency, if it is not nil, is told of the currency signs of numbers.
	Currency *Currency
}

// ErrMisfit reports a value that does not fit a type that was only guessed.
var ErrMisfit = errors.New("a value does not fit the type inferred")

// A Reader turns one worker's records into rows.
type Reader struct {
	// Tentative, if it is not nil, says whether a misfit is ErrMisfit. Otherwise its record is rejected.
	Tentative func() bool

	options  Options
	readings []Reading
	layout   *record.Layout
	fields   []field
	watchers []spellingWatcher // for each reading
	batch    value.Batch
	places   value.Places
	rejected []int32
	kept     []int32
	lists    []byte
}

// NewReader returns a reader whose rows have a column for each reading.
func NewReader(o Options, readings []Reading) *Reader {
	r := &Reader{options: o, readings: readings, watchers: make([]spellingWatcher, len(readings))}
	for _, reading := range readings {
		r.batch.Columns = append(r.batch.Columns, &value.Vector{Type: reading.Type})
	}
	return r
}

// Read returns the rows of b, at the same places. They are valid as long as b is. If b is excluded, they have no values.
func (r *Reader) Read(l *record.Layout, b *record.Batch) (*value.Batch, error) {
	if r.layout != l {
		r.layout, r.fields = l, r.fields[:0]
		for _, reading := range r.readings {
			r.fields = append(r.fields, newField(&r.options, l, reading.Field))
		}
	}
	r.rejected = r.rejected[:0]
	for i, reading := range r.readings {
		out := r.batch.Columns[i]
		if b.Excluded() && !b.HasValues(reading.Field) || r.fields[i].readStored(out, reading, b) {
			continue
		} else if l.Fields[reading.Field] == record.List {
			r.readLists(out, b)
		} else if reading.Type == value.Text {
			r.fields[i].readTexts(out, b.Field(reading.Field))
		} else if err := r.readNums(out, &r.fields[i], reading, b); err != nil {
			return nil, err
		} else if reading.Spellings != nil && reading.Type == value.Timestamp {
			r.fields[i].checkTimeKeys(out, b)
		} else if reading.Spellings != nil && !l.Form.Binary {
			r.watchers[i].watch(reading.Spellings, out, &r.fields[i], b)
		}
		r.fields[i].placeRepeated(out, b)
	}
	r.batch.Len, r.batch.Times, r.batch.Rows = b.Len, b.Times, r.places.UpTo(b.Len)
	if len(r.rejected) > 0 {
		r.kept = slices.DeleteFunc(append(r.kept[:0], r.batch.Rows...), func(i int32) bool { return slices.Contains(r.rejected, i) })
		r.batch.Rows = r.kept
	}
	return &r.batch, nil
}

func (f *field) readTexts(out *value.Vector, texts [][]byte) {
	out.Texts, out.Spelled, out.Nulls = texts, texts, slices.Grow(out.Nulls[:0], len(texts))[:len(texts)]
	clear(out.Nulls)
	if f.Nulls == nil && plainTexts(texts) {
		return
	}
	out.Spelled = nil
	for i, text := range texts {
		out.Nulls[i] = f.null(text)
	}
}

func plainTexts(texts [][]byte) bool {
	for _, text := range texts {
		if len(text) == 0 || text[0] == 0xff {
			return false
		}
	}
	return true
}

// digits reads numbers that are just digits, from a place on, and returns the place of the first that is not.
//
// Lengths vary too much for the processor to foresee where a loop over the digits
// would end. So it takes eight bytes, which the buffer nearly always has, shifts out
// those past the end, and checks and adds up the rest all at once.
func digits(texts [][]byte, nums []int64, from int) int {
	const zeros, high = 0x3030303030303030, 0x8080808080808080
	nums = nums[:len(texts)]
	for i := from; i < len(texts); i++ {
		text := texts[i]
		if uint(len(text)-1) >= 8 || cap(text) < 8 {
			return i
		}
		word := binary.LittleEndian.Uint64(text[:8]) ^ zeros
		if byte(word) == 0 && len(text) > 1 {
			return i
		}
		if word <<= (64 - 8*uint(len(text))) & 63; (word|(word+0x7676767676767676))&high != 0 {
			return i
		}
		word = (word * (10<<8 + 1) >> 8) & 0x00ff00ff00ff00ff
		word = (word * (100<<16 + 1) >> 16) & 0x0000ffff0000ffff
		nums[i] = int64(word * (10000<<32 + 1) >> 32)
	}
	return len(texts)
}

func (r *Reader) readNums(out *value.Vector, f *field, reading Reading, b *record.Batch) error {
	out.Resize(b.Len)
	clear(out.Nulls)
	texts, whole := b.Field(reading.Field), reading.Type.Numeric() && f.Nulls == nil
	out.Spelled, out.Dictionary, out.Indices = nil, nil, nil
	if whole {
		out.Spelled = texts
	}
	for i := 0; i < len(texts); i++ {
		if whole {
			from := i
			i = digits(texts, out.Nums, i)
			if reading.Type == value.Float {
				for j := from; j < i; j++ {
					out.Nums[j] = value.OfFloat(float64(out.Nums[j])).Num
				}
			}
			if i == len(texts) {
				break
			} else if n, ok := decimal.Digits(texts[i]); ok && !leadingZero(texts[i]) && reading.Type == value.Integer {
				out.Nums[i] = n
				continue
			}
			out.Spelled = nil
		}
		i = f.readUsual(texts, out.Nums, i, reading.Type, reading.Strict)
		if i == len(texts) {
			break
		}
		text := texts[i]
		trimmed := bytes.TrimSpace(text)
		if len(trimmed) == 0 || f.null(text) {
			out.Nulls[i] = true
			continue
		}
		v, err := f.parse(trimmed, reading.Type, reading.Strict)
		out.Nums[i], out.Nulls[i] = v.Num, err != nil
		if err == nil && reading.Currency != nil {
			f.checkCurrency(b, i, trimmed, reading.Currency)
		}
		if err == nil && f.stored != value.Null {
			f.checkStored(b, i, v, reading)
		} else if err == nil || reading.Misfit == expr.Tried && !ambiguous(err) {
			continue
		} else if f.nonFinite(trimmed) && (!reading.Type.Temporal() || f.stored != value.Null) {
			f.notice(b, i, "non-finite", "is taken as NULL, as is every NaN or infinity in the column; CAST(%s AS TEXT) tells them apart")
		} else if r.Tentative != nil && !reading.Declared && r.Tentative() {
			return ErrMisfit
		} else if f.stored == reading.Type && !ambiguous(err) {
			f.outOfRange(b, i)
		} else if !slices.Contains(r.rejected, int32(i)) {
			if reading.Misfit == expr.Reached {
				r.rejected = append(r.rejected, int32(i))
			}
			reject(b, i, f.subject(text), reading, err)
		}
	}
	return nil
}

func (f *field) title() string { return Title(f.layout.Fields[f.index]) }

// subject starts a message about a value of a record.
func (f *field) subject(text []byte) string { return fmt.Sprintf("its %.40s, %.40q,", f.title(), text) }

// notice warns of record i, once for each topic. The remark has a verb for the name of the field.
func (f *field) notice(b *record.Batch, i int, topic, remark string) {
	if !slices.Contains(f.warned, topic) {
		f.warned = append(f.warned, topic)
		b.Notice(i, topic+" "+f.title(), message.Errorf("%s "+remark, f.subject(b.Field(f.index)[i]), f.reference()))
	}
}

// reference is the field as an expression names it.
func (f *field) reference() string {
	if name := f.layout.Fields[f.index]; name == f.title() {
		return syntax.Identifier(name)
	}
	return f.title()
}

// Title is what SQL calls the field that is asked for by a name or a number.
func Title(field string) string {
	if field == record.Whole {
		return "line"
	} else if wholeDigits([]byte(field)) == len(field) {
		return "$" + field
	}
	return field
}

func ambiguous(err error) bool {
	return errors.Is(err, decimal.ErrAmbiguous) || errors.Is(err, timestamp.ErrAmbiguous) || errors.Is(err, timestamp.ErrZone)
}

func reject(b *record.Batch, i int, subject string, reading Reading, err error) {
	switch {
	case errors.Is(err, decimal.ErrAmbiguous):
		b.Reject(i, record.Fatal, message.Errorf("%s %v: say which with %s or %s", subject, err, option.Decimal.Is("point"), option.Decimal.Is("comma")))
	case ambiguous(err):
		b.Reject(i, record.Fatal, message.Errorf("%s %v", subject, err))
	case reading.Misfit == expr.Guarded:
		b.Reject(i, record.Kept, message.Errorf("%s is not %s, and is NULL where one is needed", subject, reading.Type))
	case reading.Declared:
		b.Reject(i, record.Unusable, message.Errorf("%s is not %s", subject, reading.Type))
	case reading.Strict:
		b.Reject(i, record.Unusable, message.Errorf("%s is not %s, as the first values were; CAST the column to a type that fits", subject, reading.Type))
	default:
		b.Reject(i, record.Unusable, message.Errorf("%s is not %s; TRY_CAST would make it NULL", subject, reading.Type))
	}
}

// readLists packs each list of items into one text.
func (r *Reader) readLists(out *value.Vector, b *record.Batch) {
	out.Resize(b.Len)
	r.lists = r.lists[:0]
	for i := range b.Len {
		start := len(r.lists)
		r.lists = PackList(r.lists, b.List(i))
		out.Set(int32(i), value.Value{Text: r.lists[start:]})
	}
}

// PackList appends each item after its length.
func PackList(packed []byte, items [][]byte) []byte {
	for _, item := range items {
		packed = append(binary.AppendUvarint(packed, uint64(len(item))), item...)
	}
	return packed
}

// UnpackList appends the items that PackList packed, with no spaces around them and none empty.
func UnpackList(items [][]byte, packed []byte) [][]byte {
	for len(packed) > 0 {
		size, n := binary.Uvarint(packed)
		if n <= 0 || size > uint64(len(packed)-n) {
			break
		}
		if item := bytes.TrimSpace(packed[n : n+int(size)]); len(item) > 0 {
			items = append(items, item)
		}
		packed = packed[n+int(size):]
	}
	return items
}
