// Package querygen writes random queries, and rows for their sources, for tests.
package querygen

import (
	"fmt"
	"math/rand/v2"
	"strings"
)

// A Generator writes queries that mean the same to Weir and to SQLite. Every
// source has the columns a and b (integers), s (text) and x (a float).
type Generator struct {
	*rand.Rand
	Source func() string // returns what to write for the next source in FROM
	// SemiJoins allows semi and anti joins, which SQLite lacks.
	SemiJoins bool
	aliases   int
}

// The types of columns.
const (
	integer = iota
	text
	float
)

type column struct {
	name string
	kind int
}

var sourceColumns = []column{{"a", integer}, {"b", integer}, {"s", text}, {"x", float}}

// Pick returns one of the choices at random.
func Pick[T any](g *Generator, choices ...T) T { return choices[g.IntN(len(choices))] }

// Row returns the cells of a source's row, as SQL.
func (g *Generator) Row() []string {
	cells := []string{fmt.Sprint(g.IntN(4)), fmt.Sprint(g.IntN(20) - 5), Pick(g, "'a'", "'ab'", "'B'", "'é b'", "'abc_'"), fmt.Sprintf("%.2f", float64(g.IntN(40)-10)/4)}
	for i := range cells {
		if g.IntN(8) == 0 {
			cells[i] = "NULL"
		}
	}
	return cells
}

// CSVLine returns the cells of a Row as a line of CSV.
func CSVLine(cells []string) string {
	return strings.NewReplacer("NULL", "", "'", "").Replace(strings.Join(cells, ",")) + "\n"
}

func (g *Generator) value(columns []column, kind, depth int) string {
	of := func(kind int) string { return g.value(columns, kind, depth-1) }
	if depth <= 0 || g.IntN(3) == 0 {
		for range 6 {
			if c := Pick(g, columns...); c.kind == kind {
				return c.name
			}
		}
		return [...]string{fmt.Sprint(g.IntN(5)), Pick(g, "'a'", "'b'", "''"), Pick(g, "0.5", "2.25")}[kind]
	}
	switch g.IntN(8) {
	case 0:
		return fmt.Sprintf("CASE WHEN %s THEN %s%s END", g.condition(columns, depth-1), of(kind), Pick(g, "", " ELSE "+of(kind)))
	case 1:
		return fmt.Sprintf("%s(%s, %s)", Pick(g, "coalesce", "nullif"), of(kind), of(kind))
	case 2:
		return fmt.Sprintf("CASE %s WHEN 1 THEN %s WHEN %s THEN %s END", of(integer), of(kind), of(integer), of(kind))
	}
	switch kind {
	case integer:
		return Pick(g, fmt.Sprintf("(%s %s %s)", of(kind), Pick(g, "+", "-", "*", "%"), of(kind)), "abs("+of(kind)+")", "(- "+of(kind)+")",
			"length("+of(text)+")", "instr("+of(text)+", 'b')")
	case float:
		return Pick(g, fmt.Sprintf("(%s %s %s)", of(kind), Pick(g, "+", "-", "*"), of(Pick(g, integer, float))), fmt.Sprintf("(%s / %s)", of(kind), Pick(g, "2", "0", "4.0")),
			"CAST("+of(integer)+" AS REAL)")
	}
	return Pick(g, "("+of(text)+" || "+of(Pick(g, text, integer))+")", "lower("+of(text)+")", "trim("+of(text)+", 'a')", "replace("+of(text)+", 'a', 'bb')",
		fmt.Sprintf("substr(%s, %d, %d)", of(text), g.IntN(6)-2, g.IntN(5)-1), "CAST("+of(integer)+" AS TEXT)")
}

func (g *Generator) condition(columns []column, depth int) string {
	kind := Pick(g, integer, integer, text, float)
	of := func(kind int) string { return g.value(columns, kind, depth-1) }
	not := Pick(g, "", "", "NOT ")
	switch g.IntN(10) {
	case 0, 1, 2:
		if depth > 0 {
			return fmt.Sprintf("%s(%s %s %s)", not, g.condition(columns, depth-1), Pick(g, "AND", "OR"), g.condition(columns, depth-1))
		}
	case 3:
		return fmt.Sprintf("%s IS %sNULL", of(kind), not)
	case 4:
		return fmt.Sprintf("%s %sIN (%s, %s)", of(integer), not, Pick(g, "1", of(integer)), Pick(g, "2", "3, 0", "NULL"))
	case 5:
		return fmt.Sprintf("%s %sBETWEEN %s AND %s", of(kind), not, of(kind), of(kind))
	case 6:
		return fmt.Sprintf("%s %sLIKE %s", of(text), not, Pick(g, "'a%'", "'%b%'", "'_'", "'%_b'", "'a_%_'", `'%\_' ESCAPE '\'`))
	}
	return fmt.Sprintf("%s %s %s", of(kind), Pick(g, "=", "<>", "<", "<=", ">", ">=", "IS DISTINCT FROM"), of(kind))
}

// Kinds returns the types for the columns of a query.
func (g *Generator) Kinds() (kinds []int) {
	for range 1 + g.IntN(3) {
		kinds = append(kinds, Pick(g, integer, integer, text, float))
	}
	return kinds
}

func (g *Generator) table(depth int) (sql string, columns []column) {
	g.aliases++
	alias := fmt.Sprint("t", g.aliases)
	if depth <= 0 || g.IntN(3) > 0 {
		for _, c := range sourceColumns {
			columns = append(columns, column{alias + "." + c.name, c.kind})
		}
		return g.Source() + " " + alias, columns
	}
	kinds := append(g.Kinds(), integer)
	for i, kind := range kinds {
		columns = append(columns, column{fmt.Sprintf("%s.c%d", alias, i), kind})
	}
	return "(" + g.Query(kinds, depth-1) + ") " + alias, columns
}

func (g *Generator) from(depth int) (sql string, columns []column) {
	sql, columns = g.table(depth)
	for range Pick(g, 0, 0, 0, 1, 1, 2) {
		right, more := g.table(depth)
		on := g.value(columns, integer, 0) + " = " + g.value(more, integer, 0)
		left := columns
		columns = append(columns, more...)
		if g.IntN(3) == 0 {
			on = Pick(g, on+" AND ", on+" AND ", "") + g.condition(columns, 1)
		}
		kind := Pick(g, "JOIN", "JOIN", "LEFT JOIN", "LEFT JOIN", "RIGHT JOIN")
		if g.SemiJoins && g.IntN(4) == 0 {
			kind, columns = Pick(g, "SEMI JOIN", "ANTI JOIN"), left
		}
		sql += " " + kind + " " + right + " ON " + on
	}
	return sql, columns
}

func (g *Generator) aggregate(columns []column, kind int) string {
	arg := g.value(columns, kind, 1)
	call := Pick(g, "min(", "max(") + arg + ")"
	switch kind {
	case integer:
		call = Pick(g, call, "count(*)", "count(*)", "count("+Pick(g, "", "DISTINCT ")+Pick(g, columns...).name+")", "sum("+Pick(g, "", "DISTINCT ")+arg+")")
	case float:
		call = Pick(g, call, "sum("+arg+")")
	}
	if g.IntN(6) == 0 {
		call += " FILTER (WHERE " + g.condition(columns, 0) + ")"
	}
	return call
}

func (g *Generator) subqueryTest(columns []column, depth int) string {
	inner := g.Query([]int{integer}, depth-1)
	return Pick(g, g.value(columns, integer, 0)+Pick(g, " IN (", " NOT IN (")+inner+")", "EXISTS ("+inner+")",
		g.value(columns, integer, 0)+" < (SELECT max(c0) FROM ("+inner+"))")
}

// Query returns a query whose columns are c0, c1 and so on, of those kinds.
func (g *Generator) Query(kinds []int, depth int) string {
	sql := ""
	switch n := g.IntN(8); {
	case depth > 0 && n == 0:
		sql = fmt.Sprintf("SELECT * FROM (%s) %s SELECT * FROM (%s)", g.Query(kinds, depth-1), Pick(g, "UNION", "UNION ALL", "INTERSECT", "EXCEPT"), g.Query(kinds, depth-1))
	case depth > 0 && n == 1:
		g.aliases++
		name := fmt.Sprint("w", g.aliases)
		sql = fmt.Sprintf("WITH %s AS (%s) SELECT * FROM %[1]s WHERE %[3]s", name, g.Query(kinds, depth-1), g.condition([]column{{"c0", kinds[0]}}, 1))
	default:
		sql = g.selection(kinds, depth)
	}
	if g.IntN(5) == 0 {
		sql += g.OrderBy(len(kinds)) + fmt.Sprintf(" LIMIT %d%s", g.IntN(6), Pick(g, "", " OFFSET 1"))
	}
	return sql
}

// OrderBy returns a clause that sorts by all of that many columns.
func (g *Generator) OrderBy(columns int) string {
	var keys []string
	for _, i := range g.Perm(columns) {
		keys = append(keys, fmt.Sprint(i+1, Pick(g, "", " DESC"), Pick(g, " NULLS FIRST", " NULLS LAST")))
	}
	return " ORDER BY " + strings.Join(keys, ", ")
}

func (g *Generator) selection(kinds []int, depth int) string {
	from, columns := g.from(depth)
	if n := g.IntN(8); n == 0 && depth > 0 {
		from += " WHERE " + g.subqueryTest(columns, depth)
	} else if n < 4 {
		from += " WHERE " + g.condition(columns, 2)
	}
	if g.IntN(2) == 0 {
		var keys []string
		grouped := []column{{g.aggregate(columns, integer), integer}}
		for range g.IntN(3) {
			c := Pick(g, columns...)
			if c.kind == integer && g.IntN(3) == 0 {
				c.name = "(" + c.name + " % 2)"
			}
			keys, grouped = append(keys, c.name), append(grouped, c)
		}
		for _, kind := range kinds {
			grouped = append(grouped, column{g.aggregate(columns, kind), kind})
		}
		columns = grouped
		if keys == nil {
			return fmt.Sprintf("SELECT %s FROM (%s, %s AS always FROM %s)", Names(kinds), g.items(columns, kinds, 0), columns[0].name, from)
		}
		from += " GROUP BY " + strings.Join(keys, ", ")
		if g.IntN(3) == 0 {
			from += " HAVING " + g.condition(columns, 1)
		}
	}
	return g.items(columns, kinds, 2) + " FROM " + from
}

func (g *Generator) items(columns []column, kinds []int, depth int) string {
	var items []string
	for i, kind := range kinds {
		items = append(items, fmt.Sprintf("%s AS c%d", g.value(columns, kind, depth), i))
	}
	return "SELECT " + Pick(g, "", "", "", "DISTINCT ") + strings.Join(items, ", ")
}

// Names returns the list of the columns of a query with those types.
func Names(kinds []int) string {
	var all []string
	for i := range kinds {
		all = append(all, fmt.Sprint("c", i))
	}
	return strings.Join(all, ", ")
}
