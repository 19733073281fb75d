package expr

import (
	"bytes"
	"encoding/json"
	"math"
	"math/big"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/value"
)

// jumble returns up to n pieces, one after another.
func jumble(random *rand.Rand, n int, pieces ...string) (text []byte) {
	for range random.IntN(n + 1) {
		text = append(text, pieces[random.IntN(len(pieces))]...)
	}
	return text
}

func TestLoopsAgreeWithRowFunctions(t *testing.T) {
	integers := []int64{0, 1, -1, 7, -7, 1 << 31, 1<<32 - 1, 1 << 32, 1 << 62, math.MaxInt64, math.MinInt64, value.LastTime, value.FirstTime}
	var floats []int64
	for _, x := range []float64{0, 1, -1, 0.1, -1e-300, 1e-300, 1e300, -math.MaxFloat64} {
		floats = append(floats, value.OfFloat(x).Num)
	}
	for _, op := range strings.Fields("+ - * / // % mod") {
		for _, f := range functions[op] {
			e := &Expr{Op: op, Type: f.result, function: f}
			for _, param := range f.params {
				e.Args = append(e.Args, &Expr{Type: param})
			}
			nums, loop := map[bool][]int64{false: integers, true: floats}[f.params[0] == value.Float], loopFor(e)
			for i := 0; loop != nil && i < len(nums)*len(nums); i++ {
				x, y, out := nums[i/len(nums)], nums[i%len(nums)], &value.Vector{Type: f.result}
				out.Resize(1)
				c := &call{machine: new(machine), expr: e}
				want := f.row(c, []value.Value{{Num: x}, {Num: y}})
				if loop(out, []int64{x}, []int64{y}, []int32{0}) && (c.err != nil || out.Nulls[0] != want.Null || !want.Null && out.Nums[0] != want.Num) {
					t.Errorf("%d %s %d of %v is %v, want %v, %v", x, op, y, f, out.At(0), want, c.err)
				}
			}
		}
	}
}

func TestRoundingAgreesWithFractions(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 20000 {
		digits := random.IntN(16) - 5
		x := float64(5*(random.Int64N(1<<random.IntN(50)+1)-3)) / math.Pow10(digits+1)
		x = math.Nextafter(x, x*float64(random.IntN(3)))
		unit := Decimal(value.OfFloat(math.Pow10(digits)), value.Float)
		exact, _ := new(big.Rat).SetString(new(big.Rat).Mul(Decimal(value.OfFloat(x), value.Float), unit).FloatString(0))
		want, _ := exact.Quo(exact, unit).Float64()
		if got, ok := roundShort(x, digits); ok && got != want {
			t.Fatalf("%v to %d places is %v, want %v", x, digits, got, want)
		}
	}
}

func TestDaysAgreeWithTheZone(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, zone := range []string{"", "-03:30", "America/Sao_Paulo", "America/Havana", "Pacific/Apia"} {
		env, _ := NewEnv("", zone, decimal.Point)
		m := &machine{Env: env}
		for range 5000 {
			moment := time.UnixMicro(1.2e15 + random.Int64N(5e14)).In(env.Zone)
			unit := truncationUnits[random.IntN(5)]
			if got, want := m.truncate(unit, moment.UnixMicro()), startOfDay(firstDay(unit, moment), env.Zone); got != want {
				t.Fatalf("the %s of %v starts at %d, want %d", unit, moment, got, want)
			}
		}
	}
}

func TestTextAgreesWithTheLibrary(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 20000 {
		text := jumble(random, 12, "@AZ[", "`az{", "Mixed", "/", "/", "x", "\x7f", "É", "ß")
		if got, want := appendCased(nil, text, 'A'), bytes.Map(unicode.ToLower, text); !bytes.Equal(got, want) {
			t.Fatalf("%q in lower case is %q", text, got)
		} else if got, want := appendCased(nil, text, 'a'), bytes.Map(unicode.ToUpper, text); !bytes.Equal(got, want) {
			t.Fatalf("%q in upper case is %q", text, got)
		}
		parts, n := bytes.Split(text, []byte{'/'}), random.IntN(9)-4
		var want []byte
		if i := (n - 1) + int(bit(n < 0))*(len(parts)+1); i >= 0 && i < len(parts) {
			want = parts[i]
		}
		if got := partBetween(text, '/', int64(n)); !bytes.Equal(got, want) {
			t.Fatalf("part %d of %q is %q", n, text, got)
		}
		text, n = text[:random.IntN(len(text)+1)], random.IntN(30)
		if runes := []rune(string(text)); string([]rune(string(span(text, int64(n/6), int64(n))))) != string(runes[min(n/6, len(runes)):min(n/6+n, len(runes))]) {
			t.Fatalf("%d characters of %q after %d are %q", n, text, n/6, span(text, int64(n/6), int64(n)))
		}
		if characters(text) != utf8.RuneCount(text) || utf8.RuneCount(text[:boundary(text, int64(n))]) != min(n, utf8.RuneCount(text)) {
			t.Fatalf("%q has %d characters, and %d end at %d", text, characters(text), n, boundary(text, int64(n)))
		}
	}
}

func checkIPv4(t *testing.T, text []byte, length uint8) {
	want, err := netip.ParseAddr(string(text))
	for _, text := range [][]byte{slices.Clip(text), append(text, "1234"...)[:len(text)]} {
		ip, ok := parseIPv4(text)
		if ok != (err == nil && want.Is4()) || ok && addrFromIPv4(ip) != want {
			t.Fatalf("%q is %x, %v", text, ip, ok)
		}
		if got := appendIPv4Prefix(nil, ip, int(length%33)); ok && string(got) != netip.PrefixFrom(want, int(length%33)).Masked().String() {
			t.Fatalf("the network of %q is %q", text, got)
		}
	}
}

func TestIPv4AgreesWithTheLibrary(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 50000 {
		text := append(jumble(random, 4, "0.", "9.", "10.", "99.", "100.", "255.", "256.", "01.", "."), jumble(random, 3, "0", "1", "25", ":", "\xb1")...)
		checkIPv4(t, text, uint8(random.Uint32()))
	}
}

func FuzzIPv4(f *testing.F) {
	f.Add([]byte("192.0.2.10"), uint8(24))
	f.Fuzz(checkIPv4)
}

func checkJSONScanner(t *testing.T, text []byte, pathText string) {
	path, err := parseJSONPath(pathText)
	got, valid := scanJSON(text, path.steps)
	if valid != json.Valid(text) {
		t.Fatalf("%q is valid: %v", text, valid)
	} else if !valid || err != nil || path.many {
		return
	}
	if want, _ := followJSON(bytes.Trim(text, jsonSpace), path.steps); !bytes.Equal(got, bytes.Join(want, nil)) {
		t.Fatalf("%s of %q is %q, want %q", pathText, text, got, want)
	}
}

const sampleJSON = ` {"a" : [1.5e+3, {"a": "]\\", "0": -0}, [], true], "\u0062": {"c": null}, "long enough": "for a \"whole\" wórd", "b": {"d": false}} `

func TestJSONScannerAgreesWithTheLibrary(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	paths := []string{"$", "a", "$.a[1].a", "a.1.0", "/a/3", "$.b.c", "$.b.d", "long enough", "$.a[#]", "$[0]", "$.a[-1]", "a.-3.a", "$.a[-5]", "$.a[-2][-1]"}
	for range 30000 {
		at := random.IntN(len(sampleJSON))
		text := slices.Replace([]byte(sampleJSON), at, at+random.IntN(2), jumble(random, 1, strings.Split(" \t\x00\x1f\xff\"\\{}[],:01.eE+-ua", "")...)...)
		checkJSONScanner(t, text, paths[random.IntN(len(paths))])
	}
	for _, depth := range []int{deepestJSON, deepestJSON + 1} {
		checkJSONScanner(t, []byte(strings.Repeat("[", depth)+strings.Repeat("]", depth)), "$[0]")
	}
}

func FuzzJSONScanner(f *testing.F) {
	f.Add([]byte(sampleJSON), "$.a[1].a")
	f.Fuzz(checkJSONScanner)
}
