package sql

import (
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/value"
)

// about returns a report of two columns about a plan.
func about(q *plan.Query, titles []string, rows [][2]string) *report.Report {
	r := &report.Report{Kind: report.Relation, Complete: true, Columns: titles, Notes: q.Notes,
		Table: &report.Table{Types: []value.Type{value.Text, value.Text}, Verbatim: true}}
	out := value.NewBuilder(r.Table.Types, r.Table.Add)
	for _, row := range rows {
		out.Put(value.OfText(row[0]), value.OfText(row[1]))
		out.End(0, 1)
	}
	_ = out.Flush() // a table takes any row
	return r
}

func explain(q *plan.Query) *report.Report {
	var rows [][2]string
	for _, step := range q.Explain() {
		rows = append(rows, [2]string{step.Operator, step.Memory})
	}
	return about(q, []string{"operator", "memory"}, rows)
}

func describe(q *plan.Query) *report.Report {
	var rows [][2]string
	for i, name := range q.Names {
		rows = append(rows, [2]string{name, q.Root.Out[i].Type.String()})
	}
	return about(q, []string{"column", "type"}, rows)
}
