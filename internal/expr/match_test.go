package expr

import (
	"math/rand/v2"
	"strings"
	"testing"
	"unicode"

	"github.com/weirstream/weir/internal/value"
)

// TestConstantPatternsAgreeWithVaryingOnes compares the search of a batch with the functions of one row.
func TestConstantPatternsAgreeWithVaryingOnes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	letters := strings.Split("a A ab s ſ k \u212a i İ ı é É σ ς Σ . * \n \xff \xc3 \ufffd ! %", " ")
	word := func(from []string, most int) (text string) {
		for range random.IntN(most + 1) {
			text += from[random.IntN(len(from))]
		}
		return text
	}
	for range 2000 {
		random.Shuffle(len(letters), func(i, j int) { letters[i], letters[j] = letters[j], letters[i] })
		b, subject := &Binder{Env: &Env{}}, Ref(&Column{Type: value.Text})
		columns, values := []*Column{subject.Column}, []value.Value{{}}
		var constant, varying []*Expr
		for range 1 + random.IntN(3) {
			name, pattern := "like", word(append(letters[:5:5], "%", "%", "_"), 5)+"%"[:random.IntN(2)]
			switch random.IntN(5) {
			case 0:
				name, pattern = "regexp_matches", "^a|b.$"
			case 1, 2:
				name = "ilike"
			}
			var escape []*Expr
			if name != "regexp_matches" && random.IntN(2) == 0 && !strings.HasSuffix(pattern, "!") {
				escape = append(escape, Constant(value.OfText("!"), value.Text))
			}
			column := &Column{Type: value.Text}
			columns, values = append(columns, column), append(values, value.OfText(pattern))
			constant = append(constant, b.Call(subject.Span, name, append([]*Expr{subject, Constant(value.OfText(pattern), value.Text)}, escape...)...))
			varying = append(varying, b.Call(subject.Span, name, append([]*Expr{subject, Ref(column)}, escape...)...))
		}
		if len(constant) > 1 {
			constant[0], varying[0] = b.Call(subject.Span, "or", constant...), b.Call(subject.Span, "or", varying...)
		}
		texts := &value.Vector{Type: value.Text}
		texts.Resize(12)
		batch := &value.Batch{Len: 12, Columns: []*value.Vector{texts}}
		for i := range int32(batch.Len) {
			texts.Set(i, value.Value{Text: []byte(word(letters[:6], 5)), Null: i == 3})
			batch.Rows = append(batch.Rows, i)
		}
		results, err := b.Compile(constant[:1], columns[:1]).Run(batch)
		if err != nil || b.Err != nil {
			t.Fatal(err, b.Err)
		}
		for _, i := range batch.Rows {
			values[0] = texts.At(i)
			want, _ := b.Evaluate(varying[0], columns, values)
			if got := results[0].At(i); got.Null != want.Null || !want.Null && got.Num != want.Num {
				t.Fatalf("%q for %q gives %v, want %v", constant[0], values[0].Text, got, want)
			}
		}
	}
}

func TestEveryUpperCaseIsFound(t *testing.T) {
	for r := range unicode.MaxRune + 1 {
		if lower := unicode.ToLower(r); lower != r {
			if class := string(appendUpperCases(nil, lower)); !strings.Contains(class, string(appendEscape(nil, r))) || unicode.ToLower(lower) != lower {
				t.Errorf("ILIKE takes %U for %s, which lacks %U", lower, class, r)
			}
		}
	}
}
