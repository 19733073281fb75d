package exec

import (
	"strconv"
	"time"

	"github.com/weirstream/weir/internal/engine"
	"github.com/weirstream/weir/internal/value"
)

// A keyMaker makes the keys of weir top from rows, so that the two count alike.
type keyMaker struct {
	keyer          engine.Keyer
	columns, parts [][][]byte
	text           []byte
}

var noKey = []byte{}

// keys returns the key of each row, without the columns whose bit is set in rolled.
func (k *keyMaker) keys(columns []*value.Vector, rows []int32, rolled uint64) [][]byte {
	for len(k.columns) <= len(columns) {
		k.columns = append(k.columns, nil)
	}
	k.text, k.parts = k.text[:0], k.parts[:0]
	spelled := true
	for c, v := range columns {
		switch {
		case rolled>>c&1 != 0:
		case len(v.Spelled) == len(rows) && len(rows) > 0:
			k.parts = append(k.parts, v.Spelled)
		default:
			k.columns[c] = k.spell(k.columns[c][:0], v, rows)
			k.parts, spelled = append(k.parts, k.columns[c]), false
		}
	}
	if len(k.parts) == 1 && spelled {
		return k.parts[0] // such text is its own key
	}
	if len(k.parts) > 0 {
		return k.keyer.Keys(k.parts)
	}
	k.columns[0] = k.columns[0][:0]
	for range rows {
		k.columns[0] = append(k.columns[0], noKey)
	}
	return k.columns[0]
}

func (k *keyMaker) spell(texts [][]byte, v *value.Vector, rows []int32) [][]byte {
	texts = append(texts, make([][]byte, len(rows))...)
	var last []byte
	var lastNum int64
	for j, i := range rows {
		switch {
		case v.Spelled != nil:
			texts[j] = v.Spelled[i]
		case v.Nulls[i]:
		case v.Type == value.Text:
			if texts[j] = v.Texts[i]; texts[j] == nil {
				texts[j] = noKey
			}
		case last != nil && v.Nums[i] == lastNum:
			texts[j] = last
		default:
			start := len(k.text)
			k.text = v.At(i).Append(k.text, spelledAs(v.Type), time.UTC)
			last, lastNum = k.text[start:], v.Nums[i]
			texts[j] = last
		}
	}
	return texts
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

// putKey is the reverse of keys.
func putKey(out *value.Builder, key string, types []value.Type, rolled uint64) {
	n := 0
	for c := range types {
		n += int(^rolled >> c & 1)
	}
	parts := engine.SplitKey(key, n)
	for c, t := range types {
		if rolled>>c&1 != 0 {
			out.Put(value.None)
			continue
		}
		v, text := value.Value{Null: parts[0].Missing}, parts[0].Text
		switch parts = parts[1:]; spelledAs(t) { // the key was made here, so it can be read
		case value.Text:
			v.Text = value.Bytes(text)
		case value.Boolean:
			v.Num = value.OfBool(text == "true").Num
		case value.Float:
			f, _ := strconv.ParseFloat(text, 64)
			v.Num = value.OfFloat(f).Num
		case value.Timestamp:
			at, _ := time.Parse(time.RFC3339Nano, text)
			v.Num = at.UnixMicro()
		default:
			v.Num, _ = strconv.ParseInt(text, 10, 64)
		}
		out.Put(v)
	}
}
