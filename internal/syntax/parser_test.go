package syntax

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"testing"
)

// shape writes a tree with all of its brackets.
func shape(node any) string {
	group := func(parts ...string) string {
		return "(" + strings.Join(strings.Fields(strings.Join(parts, " ")), " ") + ")"
	}
	when := func(b bool, text string) string { return map[bool]string{true: text}[b] }
	switch n := node.(type) {
	case []*Expr:
		var all []string
		for _, e := range n {
			all = append(all, shape(e))
		}
		return strings.Join(all, " ")
	case *Expr:
		switch {
		case n == nil:
			return ""
		case n.Kind == Column:
			return Dotted(n.Path).Text
		case n.Kind == Star:
			return n.String()
		case n.Kind == String:
			return "'" + n.Text + "'"
		case n.Kind == Interval:
			return fmt.Sprint(n.Micros, "us")
		case n.Kind < Call:
			return n.Text
		}
		return group(when(n.Try, "try")+when(n.Kind == Cast, "::")+n.Text, when(n.Distinct, "distinct"), shape(n.Args), shape(n.Query), when(n.Filter != nil, "filter"), shape(n.Filter))
	case *Query:
		if n == nil {
			return ""
		} else if n.Select == nil {
			return group(n.Stream.Text, n.Operator.Text, when(n.All, "all"), shape(n.Left), shape(n.Right), shape(n.Values), shape(n.Limit))
		}
		parts := []string{n.Stream.Text, "select"}
		for _, item := range n.Select.Items {
			parts = append(parts, shape(item.Expr)+when(item.Alias.Text != "", ":"+item.Alias.Text))
		}
		for _, t := range n.Select.From {
			parts = append(parts, "from", shape(t))
		}
		return group(append(parts, shape(n.Select.Where), shape(n.Select.GroupBy), shape(n.Select.Having), shape(n.Limit), shape(n.Offset), shape(n.Error))...)
	case *Table:
		if n == nil {
			return ""
		}
		text := cmp.Or(shape(n.Query), n.Name.Text)
		if n.Left != nil {
			text = group(text, shape(n.Left), shape(n.Right), shape(n.On))
		}
		if w := n.Window; w != nil {
			text += fmt.Sprintf("[%s%d/%d]", when(w.Rows, "rows "), w.Size, w.Slide)
		}
		return text + when(n.Alias.Text != "", ":"+n.Alias.Text)
	}
	panic(node)
}

func parseText(text string) ([]*Statement, error) { return Parse(&Source{Name: "q", Text: text}) }

// cases yields both sides of each line of a table.
func cases(table string) func(func(text, want string) bool) {
	return func(yield func(string, string) bool) {
		for line := range strings.Lines(table) {
			if text, want, ok := strings.Cut(strings.TrimSpace(line), " ==> "); ok && !yield(strings.ReplaceAll(text, `\n`, "\n"), want) {
				return
			}
		}
	}
}

const expressions = `
	a OR b AND NOT c = d OR e ==> (or a (and b (not (= c d))) e)
	a < b || c + d * -e::int ==> (< a (|| b (+ c (* d (- (::int e))))))
	a - b - c // d % e ==> (- (- a b) (% (// c d) e))
	(a + b) * c ==> (* (+ a b) c)
	a == b != c IS NOT NULL ==> (not (is null (<> (= a b) c)))
	a NOT BETWEEN 1 AND 2 AND b ==> (and (not (between a 1 2)) b)
	a NOT ILIKE 'x' ESCAPE '!' ==> (not (ilike a 'x' '!'))
	NOT like(a, 'x') ==> (not (like a 'x'))
	a !~ 'it''s' ==> (not (regexp_matches a 'it's'))
	a + b ISNULL OR c NOTNULL OR d NOT NULL ==> (or (is null (+ a b)) (not (is null c)) (not (is null d)))
	isnull ISNULL AND t.notnull ==> (and (is null isnull) t.notnull)
	a::numeric(9) ==> (round (::numeric a))
	a IS TRUE ==> (not (is distinct from a true))
	a IN (1, 2) ==> (in a 1 2)
	a IN ((SELECT 1), 2) ==> (in a (scalar (select 1)) 2)
	a IN ((SELECT 1) UNION (SELECT 2)) ==> (in a (union ((select 1)) ((select 2))))
	((SELECT 1) + 1) ==> (+ (scalar (select 1)) 1)
	NOT EXISTS (VALUES (1)) ==> (not (exists ((row 1))))
	-9223372036854775808 - -(-1) ==> (- -9223372036854775808 (- -1))
	1_000 + .5e-3 ==> (+ 1000 .5e-3)
	tags.0.From + "a ""b""".1 ==> (+ tags.0.From a "b".1)
	a /* b */ + -- c\n d -- e ==> (+ a d)
	CASE a WHEN 1 THEN b WHEN 2 THEN c END ==> (case (= a 1) b (= a 2) c null)
	TRY_CAST(a AS DECIMAL(9, 2)) < DATE '2026-01-02' ==> (< (round (try::decimal a) 2) (::date '2026-01-02'))
	extract(DOW FROM t) + position(a IN b) ==> (+ (date_part 'dow' t) (strpos b a))
	substring(a FROM 2 FOR 3) ==> (substring a 2 3)
	substring(a FOR 3) ==> (substring a 1 3)
	Count(DISTINCT a, b) FILTER (WHERE c) ==> (count distinct a b filter c)
	percentile_cont(0.5) WITHIN GROUP (ORDER BY a) ==> (percentile_cont a 0.5)
	count(*) >= 0.1% AND b ==> (and (>= (count *) 0.1%) b)
	CASE WHEN a THEN 5% END ==> (case a 5% null)
	5 % 2 + 5%a + 5 % -2 + 5 % (2) ==> (+ (+ (+ (% 5 2) (% 5 a)) (% 5 -2)) (% 5 2))
	30 MINUTES + 1.5s ==> (+ 1800000000us 1500000us)
	INTERVAL '1h30m' + INTERVAL '2' DAY ==> (+ 5400000000us 172800000000us)
	INTERVAL -1 ms - interval ==> (- -1000us interval)
`

func TestExpressionShapes(t *testing.T) {
	for text, want := range cases(expressions) {
		if e, err := ParseExpr(&Source{Name: "q", Text: text}); err != nil || shape(e) != want {
			t.Errorf("%s is %s, %v; want %s", text, shape(e), err, want)
		}
	}
}

const queries = `
	SELECT 1 m, 1m, order, t.* FROM t OFFSET 2 ==> (select 1:m 60000000us order t.* from t 2)
	SELECT 1 UNION ALL SELECT 2 INTERSECT SELECT 3 EXCEPT SELECT 4 LIMIT 5 ==> (except (union all (select 1) (intersect (select 2) (select 3))) (select 4) 5)
	SELECT * FROM a LEFT OUTER JOIN b ON c CROSS JOIN 'd' e, f ==> (select * from (inner (left a b c) d:e) from f)
	SELECT * FROM a ANTI JOIN b ON c LEFT SEMI JOIN d ON e ==> (select * from (semi (anti a b c) d e))
	SELECT * FROM a AS anti JOIN b semi ON c, d asof CROSS JOIN e ==> (select * from (inner a:anti b:semi c) from (inner d:asof e))
	SELECT * FROM a "anti" JOIN semi ON c ==> (select * from (inner a:anti semi c))
	SELECT anti, a AS isnull, b semi, c glob FROM d ==> (select anti a:isnull b:semi c:glob from d)
	SELECT * FROM ((SELECT 1) a JOIN b USING (c.d)) ==> (select * from (inner (select 1):a b))
	SELECT * FROM ((SELECT 1) LIMIT 2) a ==> (select * from ((select 1) 2):a)
	SELECT * FROM f(a [ROWS 9 SLIDE 3], n => 1) b [RANGE 1s] ==> (select * from (f a[rows 9/3])[1000000/0]:b)
	SELECT ISTREAM(a, b); ==> (istream select a b)
	SELECT ISTREAM (a + b) / 2 FROM t ==> (istream select (/ (+ a b) 2) from t)
	SELECT APPROXIMATE WITH ERROR 1% a FROM t ==> (select a from t 1%)
	SELECT a GROUP BY GROUPING SETS ((a, b), ()) HAVING n > 1% ORDER BY a ==> (select a (grouping sets (row a b) (row)) (> n 1%))
`

func TestQueryShapes(t *testing.T) {
	for text, want := range cases(queries) {
		if all, err := parseText(text); err != nil {
			t.Errorf("%s: %v", text, err)
		} else if got := shape(all[0].Query); got != want {
			t.Errorf("%s is %s, want %s", text, got, want)
		}
	}
}

const declaration = "CREATE OR REPLACE STREAM s (a.b INT, $2 TEXT) SLACK 5s FROM 'x', stdin WITH (header = true) ORDERED BY line HEARTBEAT NONE;; EXPLAIN SELECT c"

func TestDeclaration(t *testing.T) {
	all, err := parseText(declaration)
	if err != nil {
		t.Fatal(err)
	}
	c := all[0].Create
	got := fmt.Sprintln(c.Kind, c.Replace, c.Columns[0].Name.Text, c.Columns[1].Type.Text, c.Paths[1].Text, c.Options[0].Name.Text,
		c.Slack.Micros, c.Heartbeat.Micros, all[0].Mentioned, all[1].Explain, all[1].Mentioned)
	if want := "stream true a.b text - header 5000000 0 [a.b 2 0] true [c]\n"; got != want {
		t.Errorf("got %swant %s", got, want)
	}
}

const mistakes = `
	DROP t ==> q:1:1: expected SELECT, WITH, CREATE, DESCRIBE or EXPLAIN, but found DROP
	SELECT 'é',\n  'é' + ==> q:2:8: expected an expression, but the text ends
	SELECT a, FROM t ==> q:1:11: expected an expression, but found FROM; if that is a name, write it as "FROM"
	SELECT (1 ==> q:1:10: expected ), but the text ends
	SELECT 1) ==> q:1:9: expected the end of the statement, but found )
	SELECT 'a ==> q:1:8: this quote is never closed
	SELECT /*/ ==> q:1:8: this comment is never closed
	SELECT "" ==> q:1:8: a name cannot be empty
	SELECT ‘a’ ==> q:1:8: this is a curly quote
	SELECT a ? ==> q:1:10: this character has no meaning here
	SELECT 0x10 ==> q:1:8: this is not a number
	SELECT a IS b ==> q:1:13: expected NULL, TRUE, FALSE or DISTINCT FROM, but found b
	SELECT 2 MONTHS ==> q:1:8: months and years have no fixed length
	SELECT sum(a) OVER () ==> q:1:15: OVER is not supported
	SELECT CAST(a AS INT) WITHIN GROUP (ORDER BY b) ==> q:1:30: expected the end of the statement
	SELECT CAST(a AS INT) FILTER (WHERE b) ==> q:1:30: expected the end of the statement
	SELECT a GROUP BY ALL GROUP BY a ==> q:1:23: expected the end of the statement
	SELECT * FROM access.log ==> q:1:15: put a path in single quotes
	SELECT * FROM a FULL JOIN b ==> q:1:17: this kind of join is not supported
	SELECT * FROM a ASOF JOIN b USING (c) ==> q:1:17: this kind of join is not supported
	SELECT * FROM a ASOF LEFT JOIN b USING (c) ==> q:1:17: this kind of join is not supported
	SELECT * FROM a ASOF ANTI JOIN b USING (c) ==> q:1:17: this kind of join is not supported
	SELECT * FROM a x POSITIONAL JOIN b ==> q:1:19: this kind of join is not supported
	SELECT * FROM a OUTER JOIN b USING (c) ==> q:1:17: this kind of join is not supported
	SELECT * FROM a ANTI LEFT JOIN b USING (c) ==> q:1:17: this kind of join is not supported
	SELECT * FROM a RIGHT ANTI JOIN b USING (c) ==> q:1:17: this kind of join is not supported
	SELECT a GLOB 'b' ==> q:1:10: GLOB is not supported
	SELECT a NOT SIMILAR TO 'b' ==> q:1:14: SIMILAR TO is not supported
	SELECT 1 WHERE a AT TIME ZONE 'b' ==> q:1:18: AT TIME ZONE is not supported
	SELECT * FROM a TABLESAMPLE (10) ==> q:1:30: expected a name
	SELECT unnest(a) ==> q:1:8: unnest is not supported
	SELECT * FROM a, unnest(b) ==> q:1:18: unnest is not supported
	SELECT * FROM a JOIN b ==> q:1:23: expected ON or USING
	SELECT * FROM a JOIN b USING (c.) ==> q:1:33: expected a name, but found )
	SELECT * FROM a [ROWS 0] ==> q:1:23: a window needs at least one row
	SELECT * FROM a [RANGE 0s] ==> q:1:24: a span must be above 0
	WITH RECURSIVE a AS (SELECT 1) SELECT 1 ==> q:1:6: WITH RECURSIVE is not supported
`

func TestErrors(t *testing.T) {
	for text, want := range cases(mistakes) {
		if _, err := parseText(text); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}

func TestExcerpt(t *testing.T) {
	r := strings.Repeat
	for text, want := range map[string]string{
		"a\nb |c\r\nd| e":               "b |c|",
		r("é", 51) + "|x|" + r("é", 26): "…" + r("é", 50) + "|x|" + r("é", 25) + "…",
		"a|" + r("é", 61) + "|b":        "a|" + r("é", 60) + "|…",
	} {
		span := Span{&Source{Text: strings.ReplaceAll(text, "|", "")}, strings.Index(text, "|"), strings.LastIndex(text, "|") - 1}
		if before, within, after := span.Excerpt(); before+"|"+within+"|"+after != want {
			t.Errorf("%q gives %q, %q and %q", text, before, within, after)
		}
	}
}

func TestParseInterval(t *testing.T) {
	for text, want := range cases(`
		1 Day 12 hours ==> 129600000000
		-1h30m ==> -5400000000
		.000001s ==> 1
		366000d ==> 31622400000000000
		366000d1us ==> a span must be
		0.5us ==> a span must be
		1 year ==> months and years
		5 ==> write a span
		- ==> write a span
		1h-1m ==> write a span`) {
		if micros, err := ParseInterval(text); err == nil && fmt.Sprint(micros) != want || err != nil && !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%s is %d, %v; want %s", text, micros, err, want)
		}
	}
}

func TestNestingLimit(t *testing.T) {
	r := strings.Repeat
	for _, c := range [][4]string{
		{"SELECT ", "(", "1", ")"}, {"", "(", "SELECT 1", ")"}, {"SELECT * FROM ", "(", "t", ")"},
		{"SELECT ", "NOT ", "a", ""}, {"SELECT ", "- ", "a", ""}, {"SELECT ", "f(", "a", ")"},
		{"SELECT ", "", "a", "+b"}, {"SELECT ", "", "a", "::int"}, {"SELECT ", "", "a", " IS NULL"},
		{"", "", "SELECT 1", " UNION SELECT 1"}, {"", "", "SELECT 1", " INTERSECT SELECT 1"},
		{"SELECT * FROM ", "", "t", " JOIN t ON a"}, {"SELECT * FROM ", "f(", "t", ")"},
		{"SELECT ", "CASE WHEN a THEN ", "b", " END"}, {"SELECT ", "f(a) FILTER (WHERE ", "b", ")"},
		{"SELECT ", "(SELECT ", "1", ")"}, {"SELECT ", "a IN (SELECT ", "1", ")"}, {"SELECT * FROM ", "(SELECT * FROM ", "t", ")"},
		{"", "WITH a AS (", "SELECT 1", ") SELECT 1"}, {"SELECT ", "(SELECT ISTREAM(", "1", "))"},
		// No one chain is too long, but each hangs from the far end of the next.
		{"SELECT ", "(", "a", r("+b", 7) + ")"}, {"SELECT ", "(SELECT ", "a", r("+b", 5) + ")"}, {"SELECT ", "f(a) FILTER (WHERE ", "a", r("+b", 7) + ")"},
		{"", "(", "SELECT 1", r(" UNION SELECT 1", 7) + ")"}, {"SELECT * FROM ", "(", "t", r(" CROSS JOIN t", 7) + ")"},
	} {
		nested := func(n int) string { return c[0] + r(c[1], n) + c[2] + r(c[3], n) }
		if _, err := parseText(nested(15)); err != nil {
			t.Errorf("%s: %v", nested(2), err)
		}
		tooMany := []int{MaxDepth + 1, 2000}
		if len(c[3]) > 10 && c[1] != "" && c[0]+c[1] != "WITH a AS (" {
			tooMany = append(tooMany, 45)
		}
		for _, n := range tooMany {
			if _, err := parseText(nested(n)); err == nil || !strings.HasSuffix(err.Error(), "the query nests deeper than the limit of 200") {
				t.Errorf("%s, %d deep: %v", nested(2), n, err)
			}
		}
	}
	for _, link := range []string{"+a", " UNION SELECT a", " CROSS JOIN t"} {
		if _, err := parseText("SELECT a FROM t" + map[bool]string{true: " WHERE a"}[link == "+a"] + r(link, MaxDepth-5)); err != nil {
			t.Errorf("a chain of%s within the limit: %v", link, err)
		}
	}
}

// Those of full size would take minutes if the time were quadratic.
func TestLongFlatText(t *testing.T) {
	for _, c := range []struct {
		start, part, end string
		size             int
	}{
		{"SELECT a", " AND a", "", 1 << 15}, {"SELECT a", " OR a AND b", "", 1 << 15}, {"SELECT a IN (1", ",1", ")", 1 << 15},
		{"SELECT CASE a", " WHEN 1 THEN 2", " END", 1 << 15}, {"", "SELECT 1 UNION SELECT 2;", "", 1 << 15}, {"SELECT INTERVAL '", "1s", "'", 1 << 12},
		{"", "--\n", "", MaxSize}, {"", "/**/", "", MaxSize}, {"SELECT '", "''", "'", MaxSize}, {"CREATE TABLE t (a", ".abcdefg", " INT)", MaxSize},
	} {
		if _, err := parseText(c.start + strings.Repeat(c.part, (c.size-len(c.start+c.end))/len(c.part)) + c.end); err != nil {
			t.Errorf("%s%s…: %v", c.start, c.part, err)
		}
	}
}

func TestSizeLimit(t *testing.T) {
	r := strings.Repeat
	if _, err := parseText(r(" ", MaxSize)); err != nil {
		t.Error(err)
	}
	for _, text := range []string{r(" ", MaxSize+1), "SELECT " + r("CASE ", 40) + "1" + r(" WHEN 1 THEN 1 WHEN 2 THEN 2 END", 40)} {
		if _, err := parseText(text); err == nil || !strings.Contains(err.Error(), "the SQL is longer than the limit of 1 MB") {
			t.Errorf("%.30q: %v", text, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(declaration)
	for text := range cases(expressions + queries + mistakes) {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		statements, err := parseText(text)
		e, exprErr := ParseExpr(&Source{Name: "q", Text: text})
		for _, err := range []error{err, exprErr} {
			var at *Error
			if err == nil {
				continue
			} else if !errors.As(err, &at) || at.From < 0 || at.From > at.To || at.To > len(text) {
				t.Fatalf("%#v is not at a place in the text", err)
			}
			if before, within, after := at.Excerpt(); strings.Contains(before+within+after, "\n") || !strings.HasPrefix(err.Error(), "q:") {
				t.Errorf("%v has the excerpt %q", err, before+within+after)
			}
		}
		checkSpans(t, e, true)
		for _, s := range statements {
			if s.Query != nil && s.Query.Select != nil {
				checkSpans(t, s.Query.Select.Where, true)
				for _, item := range s.Query.Select.Items {
					checkSpans(t, item.Expr, true)
				}
			}
		}
	})
}

// checkSpans parses the text of each part of e again. The parts that the parser makes up for CASE,
// extract, substring and a negated operator borrow their spans, and a share depends on what is around it.
func checkSpans(t *testing.T, e *Expr, own bool) {
	if e == nil {
		return
	}
	if text := e.Source.Text[e.From:e.To]; own {
		if again, err := ParseExpr(&Source{Name: "part", Text: text}); err != nil || shape(again) != shape(e) && !strings.Contains(text, "%") {
			t.Fatalf("%q was %s, and is now %s, %v", text, shape(e), shape(again), err)
		}
	}
	for _, arg := range e.Args {
		madeUp := arg.Span == e.Span || e.Is("case") && (arg.Is("=") || arg.Kind == Keyword) || e.Is("date_part") && arg.Kind == String || e.Is("substring") && arg.Text == "1"
		checkSpans(t, arg, !madeUp)
	}
	checkSpans(t, e.Filter, true)
}
