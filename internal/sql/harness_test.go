package sql

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/weirstream/weir/internal/input"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/sql/exec"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/syntax"
	"github.com/weirstream/weir/internal/value"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func write(t testing.TB, name, text string) {
	t.Helper()
	check(t, os.WriteFile(name, []byte(text), 0o600))
}

// printed runs a script, and returns what the command would print on each of its outputs.
func printed(t testing.TB, job Job, script, format string) (out string, said []string, err error) {
	job.Scripts = append(job.Scripts, &syntax.Source{Name: "query", Text: script})
	queries, err := job.Queries()
	var text bytes.Buffer
	for _, q := range queries {
		style := report.Style{Format: format}
		show := func(r *report.Report) error {
			said, style.Repeated = append(said, message.SpellAll(r.Notes, message.Flags)...), q.Repeats()
			defer func() { style.Continued = true }()
			return r.Write(&text, style)
		}
		var last *report.Report
		if err = q.Prepare(t.Context(), &input.Progress{Interim: show, Warn: func(note error) { said = append(said, note.Error()) }}); err == nil {
			last, err = q.Run(t.Context(), &text, style)
		}
		if q.Close(); err != nil {
			break
		}
		if err = show(last); !q.Repeats() && !last.Table.Verbatim {
			said = append(said, last.Footer(style))
		}
	}
	return text.String(), said, err
}

// An answer is a report as JSON has it.
type answer struct {
	N        float64
	MaxError float64 `json:"max_error"`
	Complete bool
	Delta    float64
	Window   *struct{ Start, End any }
	Columns  []string
	Rows     [][]any
}

func answers(t testing.TB, job Job, script string) (all []answer) {
	t.Helper()
	out, _, err := printed(t, job, script, "json")
	if err != nil {
		t.Fatalf("%s\n%v", script, err)
	}
	for line := range strings.Lines(out) {
		var a answer
		check(t, json.Unmarshal([]byte(line), &a))
		all = append(all, a)
	}
	return all
}

func rowsOf(all ...answer) (rows [][]any) {
	for _, a := range all {
		rows = append(rows, a.Rows...)
	}
	return rows
}

// spelled makes rows comparable: a truth is a number, as in SQLite, and a float has twelve digits.
func spelled(rows [][]any, sorted bool) []string {
	lines := []string{}
	for _, row := range rows {
		var cells []string
		for _, cell := range row {
			switch cell := cell.(type) {
			case bool:
				cells = append(cells, map[bool]string{false: "0", true: "1"}[cell])
			case float64:
				cells = append(cells, fmt.Sprintf("%.12g", cell+0))
			default:
				cells = append(cells, fmt.Sprintf("%#v", cell))
			}
		}
		lines = append(lines, strings.Join(cells, " "))
	}
	if sorted {
		slices.Sort(lines)
	}
	return lines
}

func prepared(t testing.TB, job Job, script string) *Query {
	job.Scripts = []*syntax.Source{{Name: "query", Text: script}}
	queries, err := job.Queries()
	check(t, err)
	t.Cleanup(queries[0].Close)
	check(t, queries[0].Prepare(t.Context(), new(input.Progress)))
	return queries[0]
}

// started returns a plan that is running from its start, or from a state if that is not nil.
func started(t testing.TB, q *plan.Query, rows exec.Emit, state []byte) *Running {
	flow, err := exec.NewFlow(q, exec.Output{Rows: rows, Slid: func() error { return nil }})
	check(t, err)
	r := &Running{Flow: flow, Timeline: exec.NewTimeline(flow), query: q}
	if state == nil {
		check(t, flow.Start())
	} else {
		check(t, r.Timeline.UnmarshalBinary(state))
	}
	return r
}

// cells returns the first columns of a batch as JSON would give them.
func cells(b *value.Batch, columns int) (rows [][]any) {
	for _, i := range b.Rows {
		row := make([]any, columns)
		for c, v := range b.Columns[:columns] {
			if !v.Nulls[i] && (v.Type.Numeric() || v.Type == value.Boolean) {
				row[c] = v.At(i).Number(v.Type)
			} else if !v.Nulls[i] {
				row[c] = string(v.At(i).Append(nil, v.Type, time.UTC))
			}
		}
		rows = append(rows, slices.Repeat([][]any{row}, int(b.Weight(i)))...)
	}
	return rows
}
