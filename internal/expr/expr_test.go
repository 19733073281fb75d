package expr_test

import (
	"fmt"
	"math"
	"math/big"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/streamtest"
	"github.com/weirstream/weir/internal/syntax"
	"github.com/weirstream/weir/internal/value"
)

// A row has the columns c0, c1 and so on.
type row struct {
	*expr.Env
	columns []*expr.Column
	values  []value.Value
}

func newRow(t testing.TB, zone string) *row {
	env, err := expr.NewEnv("", zone, decimal.Point)
	if err != nil {
		t.Fatal(err)
	}
	return &row{Env: env}
}

func (r *row) add(v value.Value, t value.Type) (name string) {
	name = fmt.Sprint("c", len(r.columns))
	r.columns, r.values = append(r.columns, &expr.Column{Name: name, Type: t}), append(r.values, v)
	return name
}

func (r *row) bind(text string) (*expr.Expr, error) {
	parsed, err := syntax.ParseExpr(&syntax.Source{Name: "q", Text: text})
	if err != nil {
		return nil, err
	}
	b := &expr.Binder{Env: r.Env, Unknown: func(string, []string) string { return "" }}
	b.Resolve = func(e *syntax.Expr) *expr.Expr {
		if e.Kind != syntax.Column {
			return nil
		} else if i := slices.IndexFunc(r.columns, func(c *expr.Column) bool { return c.Name == e.Path[0].Text }); i >= 0 {
			return expr.Ref(r.columns[i])
		}
		return b.Fail(e.Span, "there is no such column")
	}
	e := b.Bind(parsed)
	return e, b.Err
}

var (
	braces  = regexp.MustCompile(`\{[^{}"]*\}`)
	escapes = regexp.MustCompile(`\\x[0-9a-f]{2}`)
)

// evaluate checks that the row gives the same alone as at a few places, with junk between, in each of two batches.
func (r *row) evaluate(t *testing.T, text string) (v value.Value, _ value.Type, _ error) {
	e, err := r.bind(text)
	if err != nil {
		return v, 0, err
	}
	if v, err = r.Evaluate(e, r.columns, r.values); err != nil {
		return v, 0, err
	}
	program := r.Compile([]*expr.Expr{e}, r.columns)
	for _, rows := range [][]int32{{1, 3}, {0, 2, 7, 8}} {
		b := &value.Batch{Len: int(rows[len(rows)-1]) + 2, Rows: rows}
		for i, c := range r.columns {
			vector := &value.Vector{Type: c.Type}
			vector.Resize(b.Len)
			for place := range int32(b.Len) {
				if vector.Set(place, value.Value{Num: math.MinInt64, Text: []byte("(junk")}); slices.Contains(rows, place) {
					vector.Set(place, r.values[i])
				}
			}
			b.Columns = append(b.Columns, vector)
		}
		results, err := program.Run(b)
		for _, place := range rows {
			if got := results[0].At(place); err != nil || r.show(got, e.Type) != r.show(v, e.Type) {
				t.Fatalf("%s is %v alone, but %v, %v at place %d", text, v, got, err, place)
			}
		}
		if e.Type == value.Boolean {
			if kept, _ := program.Select(b); len(kept) != len(rows)*int(v.Num) {
				t.Fatalf("%s is %v, but selects %v of %v", text, v, kept, rows)
			}
		}
	}
	return v, e.Type, nil
}

func (r *row) show(v value.Value, t value.Type) string {
	if v.Null {
		return "NULL"
	} else if t == value.Text {
		return "'" + string(v.Text) + "'"
	}
	return string(v.Append(nil, t, r.Zone))
}

type example struct{ zone, text, want string }

func examples(t testing.TB) (all []example) {
	zone := ""
	for line := range strings.Lines(read(t, "testdata/expressions.txt")) {
		line = escapes.ReplaceAllStringFunc(strings.TrimSpace(line), func(escape string) string {
			text, _ := strconv.Unquote(`"` + escape + `"`)
			return text
		})
		if name, ok := strings.CutPrefix(line, "zone "); ok {
			zone = name
		} else if text, want, ok := strings.Cut(line, " => "); ok {
			all = append(all, example{zone, text, want})
		} else if line != "" && line[0] != '#' {
			t.Fatalf("%q has no result", line)
		}
	}
	return all
}

func read(t testing.TB, path string) string {
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// spell replaces each literal in braces with itself, or with a new column that holds it.
func (r *row) spell(t *testing.T, text string, asColumn bool) string {
	return braces.ReplaceAllStringFunc(text, func(literal string) string {
		literal = "(" + literal[1:len(literal)-1] + ")"
		if v, typ, err := r.evaluate(t, literal); err == nil && asColumn {
			return r.add(v, typ)
		}
		return literal
	})
}

func TestExpressions(t *testing.T) {
	for _, c := range examples(t) {
		for _, asColumn := range []bool{false, true} {
			r := newRow(t, c.zone)
			text := r.spell(t, c.text, asColumn)
			v, typ, err := r.evaluate(t, text)
			if message, fails := strings.CutPrefix(c.want, "! "); fails != (err != nil) || fails && !strings.Contains(err.Error(), message) || !fails && r.show(v, typ) != c.want {
				t.Errorf("%s, as %s: got %s, %v; want %s", c.text, text, r.show(v, typ), err, c.want)
			}
		}
	}
}

func TestEveryFunctionIsTestedAndDocumented(t *testing.T) {
	table, docs := read(t, "testdata/expressions.txt"), read(t, "../../docs/sql-functions.md")
	for _, name := range expr.Functions() {
		if !regexp.MustCompile(`\b` + name + `\(`).MatchString(table) {
			t.Errorf("no expression calls %s", name)
		}
		if !strings.Contains(docs, "`"+name+"`") && !strings.Contains(docs, "`"+name+"(") {
			t.Errorf("the docs do not mention %s", name)
		}
	}
}

func TestRowsOfABatchTakeTheirOwnBranches(t *testing.T) {
	rng, r := streamtest.Rand(1), newRow(t, "")
	r.add(value.None, value.Text)
	b := &value.Batch{Len: 300, Columns: []*value.Vector{{Type: value.Text}}}
	b.Columns[0].Resize(b.Len)
	for i := range int32(b.Len) {
		n := rng.IntN(6)
		if b.Columns[0].Set(i, value.Value{Text: []byte([]string{"", "x", "1", "22", "333", "x%"}[n]), Null: n == 0}); rng.IntN(3) > 0 {
			b.Rows = append(b.Rows, i)
		}
	}
	for _, text := range []string{
		"CASE WHEN c0 LIKE 'x%' THEN upper(c0) WHEN c0::int > 5 THEN lpad(c0, c0::int, c0) ELSE 'else' END",
		"c0 !~ 'x' AND c0::int > 5 AND c0::int < 100 OR c0 IS NULL OR 'xy' LIKE c0",
		"coalesce(TRY_CAST(c0 AS INT), length(c0), -1)", "greatest(nullif(c0, '22'), reverse(c0) || '0')", "c0 IN ('x', left(c0, 1))",
	} {
		e, err := r.bind(text)
		if err != nil {
			t.Fatal(err)
		}
		results, err := r.Compile([]*expr.Expr{e}, r.columns).Run(b)
		for _, i := range b.Rows {
			want, _ := r.Evaluate(e, r.columns, []value.Value{b.Columns[0].At(i)})
			if got := r.show(results[0].At(i), e.Type); err != nil || got != r.show(want, e.Type) {
				t.Fatalf("%s of %q is %s, %v; want %s", text, b.Columns[0].Texts[i], got, err, r.show(want, e.Type))
			}
		}
	}
}

func TestLargeExpressionsAreRefused(t *testing.T) {
	r, repeat := newRow(t, ""), strings.Repeat
	r.add(value.OfInt(1), value.Integer)
	for text, want := range map[string]string{
		repeat("nullif(", 40) + "c0" + repeat(", 1)", 40): "more than the limit of 200000 parts",
		"c0 IN (" + repeat("1,", 50_000) + "true)":        "this is BOOLEAN, and c0 is INTEGER",
	} {
		if _, err := r.bind(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.30s: got %v, want %s", text, err, want)
		}
	}
}

func TestLikeAgreesWithRegexp(t *testing.T) {
	rng, r := streamtest.Rand(2), newRow(t, "")
	r.add(value.None, value.Text)
	r.add(value.None, value.Text)
	meanings := [][2]string{{"a", "a"}, {"A", "A"}, {"é", "é"}, {"É", "É"}, {"!%", "%"}, {"!!", "!"}, {"_", "."}, {"_", "."}, {"%", ".*"}, {"%", ".*"}, {"%", ".*"}}
	for operator, flags := range map[string]string{"LIKE": "(?s)", "ILIKE": "(?si)"} {
		e, err := r.bind("c0 " + operator + " c1 ESCAPE '!'")
		if err != nil {
			t.Fatal(err)
		}
		for range 1000 {
			pattern, equivalent := "", ""
			for range rng.IntN(7) {
				m := meanings[rng.IntN(len(meanings))]
				pattern, equivalent = pattern+m[0], equivalent+m[1]
			}
			re := regexp.MustCompile(flags + "^" + equivalent + "$")
			for range 10 {
				text := ""
				for range rng.IntN(7) {
					text += []string{"a", "a", "A", "é", "É", "%", "!", "\n", "\xff"}[rng.IntN(9)]
				}
				if got, err := r.Evaluate(e, r.columns, []value.Value{value.OfText(text), value.OfText(pattern)}); err != nil || got.Num == 1 != re.MatchString(text) {
					t.Fatalf("%q %s %q is %v, %v", text, operator, pattern, got, err)
				}
			}
		}
	}
}

func TestNumbersParseAsStrconvDoes(t *testing.T) {
	rng := streamtest.Rand(3)
	digits := func(most int) (text string) {
		for range 1 + rng.IntN(most) {
			text += string("00123456789"[rng.IntN(11)])
		}
		return text
	}
	texts := []string{"9223372036854775807", "9223372036854775808", "-9223372036854775808", "-9223372036854775809", "-0", "5e-324", "1.8e308"}
	for range 10_000 {
		whole := []string{"", "-", "+"}[rng.IntN(3)] + digits(21)
		texts = append(texts, whole, whole+"."+digits(14), fmt.Sprint(whole, "e", rng.IntN(40)-20), fmt.Sprint(".", digits(20), "E", rng.IntN(700)-350))
	}
	for _, text := range texts {
		f, wantErr := strconv.ParseFloat(text, 64)
		if got, err := expr.ParseFloat([]byte(text), decimal.Point); (err == nil) != (wantErr == nil) || err == nil && got.Num != value.OfFloat(f).Num {
			t.Fatalf("ParseFloat(%s) = %v, %v; want %v, %v", text, got.Float(), err, f, wantErr)
		}
		n, wantErr := strconv.ParseInt(text, 10, 64)
		if got, err := expr.ParseInteger([]byte(text), decimal.Point); !strings.ContainsAny(text, ".eE") && ((err == nil) != (wantErr == nil) || err == nil && got.Num != n) {
			t.Fatalf("ParseInteger(%s) = %v, %v; want %v, %v", text, got.Num, err, n, wantErr)
		}
	}
}

func TestProduct(t *testing.T) {
	rng, all := streamtest.Rand(4), []int64{0, 1, -1, 2, -2, 1 << 31, -1 << 31, 1 << 32, 3037000499, 3037000500, -1 << 62, math.MaxInt64, math.MinInt64}
	for range 150 {
		all = append(all, int64(rng.Uint64())>>rng.IntN(64))
	}
	for _, x := range all {
		for _, y := range all {
			want := new(big.Int).Mul(big.NewInt(x), big.NewInt(y))
			if got, fits := expr.Product(x, y); fits != want.IsInt64() || fits && got != want.Int64() {
				t.Fatalf("Product(%d, %d) = %d, %v", x, y, got, fits)
			}
		}
	}
}

func FuzzEvaluate(f *testing.F) {
	for i, c := range examples(f) {
		if !strings.Contains(c.text, "$.**.**") { // reaching that limit takes so long under the fuzzer that it seems to hang
			f.Add(c.text, i%2 == 0)
		}
	}
	env := newRow(f, "America/New_York").Env
	f.Fuzz(func(t *testing.T, text string, asColumn bool) {
		r := &row{Env: env}
		switch v, typ, err := r.evaluate(t, r.spell(t, text, asColumn)); {
		case err != nil || v.Null:
		case !value.Valid(string(value.Encode(nil, v, typ)), []value.Type{typ}), typ.Temporal() && (v.Num < value.FirstTime || v.Num > value.LastTime):
			t.Errorf("%v is not a %s", v, typ)
		}
	})
}
