package value

import (
	"bytes"
	"cmp"
	"encoding/hex"
	"math"
	"strings"
	"testing"

	"github.com/weirstream/weir/internal/streamtest"
)

// samples returns NULL, the values at which the encoding changes length, and random ones.
func samples(t Type) []Value {
	rng, all := streamtest.Rand(1), []Value{None}
	switch t {
	case Boolean:
		all = append(all, OfBool(false), OfBool(true))
	case Text:
		for range 150 {
			text := make([]byte, rng.IntN(5))
			for i := range text {
				text[i] = "\x00\x01a\xfe\xff"[rng.IntN(5)]
			}
			all = append(all, Value{Text: text})
		}
	case Float:
		for _, f := range []float64{0, 5e-324, 1e-320, 0.1, 1, math.MaxFloat64} {
			all = append(all, OfFloat(f), OfFloat(-f))
		}
		for range 100 {
			all = append(all, OfFloat(math.Ldexp(rng.NormFloat64(), rng.IntN(2070)-1070)))
		}
	default:
		all = append(all, OfInt(math.MinInt64), OfInt(math.MaxInt64))
		for shift := 0; shift < 64; shift += 8 {
			for _, n := range []int64{1<<shift - 1, 1 << shift, 1<<shift + 1, rng.Int64() >> shift} {
				all = append(all, OfInt(n), OfInt(-n))
			}
		}
	}
	return all
}

var sampled = []Type{Null, Boolean, Integer, Float, Text, Interval}

func TestRowsRoundTrip(t *testing.T) {
	for _, typ := range sampled {
		for _, v := range samples(typ) {
			if typ == Null && !v.Null {
				continue
			}
			next := Encode(nil, OfText("\x00next"), Text)
			row := string(Encode(nil, v, typ)) + string(next)
			if got, rest := Decode(row, typ); got.Null != v.Null || got.Num != v.Num || !bytes.Equal(got.Text, v.Text) || rest != string(next) {
				t.Errorf("%s %v came back as %v, before %q", typ, v, got, rest)
			}
			for size := range len(row) + 2 {
				if part := (row + "\xff")[:size]; Valid(part, []Type{typ, Text}) != (size == len(row)) {
					t.Errorf("Valid is wrong about %x, when the row is %x", part, row)
				}
			}
		}
	}
}

func TestEncodingsSortAsValuesAndNoneIsAPrefix(t *testing.T) {
	for _, typ := range sampled[1:] {
		all := samples(typ)
		for mode := range 4 {
			descending, nullsFirst := mode&1 != 0, mode&2 != 0
			keys := make([][]byte, len(all))
			for i, v := range all {
				keys[i] = EncodeOrdered([]byte("key"), v, typ, descending, nullsFirst)
				if mode == 0 && !bytes.Equal(keys[i], Encode([]byte("key"), v, typ)) {
					t.Fatalf("%s %v has a rising key that is not its encoding", typ, v)
				}
			}
			for i, x := range all {
				for j, y := range all {
					want, flip := cmp.Or(bytes.Compare(x.Text, y.Text), cmp.Compare(x.Num, y.Num)), descending
					if x.Null || y.Null {
						want, flip = cmp.Compare(OfBool(x.Null).Num, OfBool(y.Null).Num), nullsFirst
					} else if typ == Float {
						want = cmp.Compare(x.Float(), y.Float())
					}
					if flip {
						want = -want
					}
					if bytes.Compare(keys[i], keys[j]) != want || want != 0 && bytes.HasPrefix(keys[i], keys[j]) {
						t.Fatalf("%s, descending %v, NULLs first %v: %v is %x and %v is %x", typ, descending, nullsFirst, x, keys[i], y, keys[j])
					}
				}
			}
		}
	}
}

// Saved state holds these bytes, so they may never change.
func TestEncodingIsPinned(t *testing.T) {
	for _, c := range []struct {
		t    Type
		v    Value
		want string
	}{
		{Integer, None, "ff"}, {Text, None, "ff"},
		{Boolean, OfBool(false), "80"}, {Boolean, OfBool(true), "81 01"},
		{Integer, OfInt(255), "81 ff"}, {Integer, OfInt(256), "82 0100"},
		{Integer, OfInt(-1), "7f ff"}, {Integer, OfInt(-256), "7f 00"}, {Integer, OfInt(-257), "7e feff"},
		{Integer, OfInt(math.MaxInt64), "88 7fffffffffffffff"}, {Integer, OfInt(math.MinInt64), "78 8000000000000000"},
		{Float, OfFloat(math.Copysign(0, -1)), "80"}, {Float, OfFloat(1), "88 3ff0000000000000"}, {Float, OfFloat(-1), "78 c00fffffffffffff"},
		{Text, OfText(""), "01 0001"}, {Text, OfText("a\x00\xff"), "01 61 00ff ff 0001"},
		{Date, OfInt(86400e6), "85 141dd76000"}, {Timestamp, OfInt(1e6), "83 0f4240"}, {Interval, OfInt(-1e6), "7d f0bdc0"},
	} {
		if got := hex.EncodeToString(Encode(nil, c.v, c.t)); got != strings.ReplaceAll(c.want, " ", "") {
			t.Errorf("%s %v is %s, want %s", c.t, c.v, got, c.want)
		}
	}
}

func TestValidRefusesWhatNoValueEncodesTo(t *testing.T) {
	float := func(f float64) string { return string(Encode(nil, OfInt(int64(math.Float64bits(f))), Float)) }
	for typ, rows := range map[Type][]string{
		Null:    {"\x80"},
		Boolean: {"\x81\x02", "\x7f\xff"},
		Integer: {"\x81\x00", "\x7e\xff\xff", "\x89123456789", "\x88\xff\xff\xff\xff\xff\xff\xff\xff"},
		Float:   {float(math.NaN()), float(math.Inf(1)), float(math.Inf(-1)), float(math.Copysign(0, -1))},
		Text:    {"\x80", "\x00\x01", "\x01\x00a\x00\x01"},
	} {
		for _, row := range rows {
			if Valid(row, []Type{typ}) {
				t.Errorf("%x passes as %s", row, typ)
			}
		}
	}
}

func FuzzValid(f *testing.F) {
	f.Add("\x01a\x00\xff\x00\x01\x7e\xfe\xff\xff", []byte{byte(Text), byte(Integer), byte(Null)})
	f.Add("\x88\x3f\xf0\x00\x00\x00\x00\x00\x00\x81\x01", []byte{byte(Float), byte(Boolean)})
	f.Fuzz(func(t *testing.T, row string, kinds []byte) {
		var types []Type
		for _, kind := range kinds {
			types = append(types, Type(kind)%(Interval+1))
		}
		if !Valid(row, types) {
			return
		}
		again, rest := []byte{}, row
		for _, typ := range types {
			var v Value
			v, rest = Decode(rest, typ)
			again = Encode(again, v, typ)
		}
		if string(again) != row {
			t.Errorf("%x, of %v, encodes again as %x", row, types, again)
		}
	})
}

// A short text with room after it takes another path than one without.
func TestEncodeTextIgnoresSpareCapacity(t *testing.T) {
	for n := range 40 {
		for zero := range 48 {
			buffer := []byte(strings.Repeat("\x01\x80a\xff", 12))
			buffer[zero] = 0
			want := "k\x01" + strings.ReplaceAll(string(buffer[:n]), "\x00", "\x00\xff") + "\x00\x01"
			for _, text := range [][]byte{buffer[:n], buffer[:n:n]} {
				if got := EncodeText(append(make([]byte, 0, 64), 'k'), text); string(got) != want {
					t.Fatalf("%q is encoded as %q", text, got)
				}
			}
		}
	}
}
