package summary

import (
	"math"
	"math/bits"
	"strconv"
	"time"

	"github.com/weirstream/weir/internal/key"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/value"
)

// Summaries hold values as text, so that one made by SQL can be merged with one made by a command.

// spell appends the text of some values to texts. What has to be written out is appended to space.
func spell(texts [][]byte, space []byte, v *value.Vector, rows []int32) ([][]byte, []byte) {
	texts = append(texts, make([][]byte, len(rows))...)
	var last []byte
	var lastNum int64
	for j, i := range rows {
		switch {
		case v.Spelled != nil:
			texts[j] = v.Spelled[i]
		case v.Nulls[i]:
		case v.Type == value.Text && v.Texts[i] == nil:
			texts[j] = noKey
		case v.Type == value.Text:
			texts[j] = v.Texts[i]
		case last != nil && v.Nums[i] == lastNum:
			texts[j] = last
		default:
			start := len(space)
			space = v.At(i).Append(space, spelledAs(v.Type), time.UTC)
			last, lastNum = space[start:], v.Nums[i]
			texts[j] = last
		}
	}
	return texts, space
}

// spelledAs returns the type whose text can be read back as a t with no loss.
func spelledAs(t value.Type) value.Type {
	switch t {
	case value.Date:
		return value.Timestamp
	case value.Interval:
		return value.Integer
	}
	return t
}

// ParseText returns the value of a type for which Batch.Texts gave some text.
func ParseText(field report.Value, t value.Type) value.Value {
	if field.Missing || field.Rolled {
		return value.None
	}
	switch spelledAs(t) { // the text was written by spell, so it can be read
	case value.Text:
		return value.Value{Text: value.Bytes(field.Text)}
	case value.Boolean:
		return value.OfBool(field.Text == "true")
	case value.Float:
		f, _ := strconv.ParseFloat(field.Text, 64)
		return value.OfFloat(f)
	case value.Timestamp:
		at, _ := time.Parse(time.RFC3339Nano, field.Text)
		return value.OfInt(at.UnixMicro())
	}
	n, _ := strconv.ParseInt(field.Text, 10, 64)
	return value.OfInt(n)
}

// PutKey writes the columns for which Batch.Keys gave a key. Those that were rolled up are NULL.
func PutKey(out *value.Builder, encoded string, columns []Column, rolled uint64) {
	fields := key.Split(encoded, len(columns)-bits.OnesCount64(rolled))
	for c, column := range columns {
		if rolled>>c&1 != 0 {
			out.Put(value.None)
			continue
		}
		out.Put(ParseText(fields[0], column.Type))
		fields = fields[1:]
	}
}

// Amount returns a count in units of 10^-scale as an INTEGER or a FLOAT.
func Amount(units int64, scale int, t value.Type) value.Value {
	if t == value.Float {
		return value.OfFloat(float64(units) / math.Pow10(scale))
	}
	return value.OfInt(units)
}
