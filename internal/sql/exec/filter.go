package exec

import (
	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/value"
)

type filter struct {
	stage   *stage
	terms   []*expr.Expr
	columns []*expr.Column
	program *expr.Program
	emit    Emit
	out     value.Batch
}

func newFilter(s *stage, terms []*expr.Expr, columns []*expr.Column, emit Emit) *filter {
	return &filter{stage: s, terms: terms, columns: columns, program: s.compile(terms, columns), emit: emit}
}

func (f *filter) push(_ int, b *value.Batch) (err error) {
	f.out = *b
	if f.out.Rows, err = f.program.Select(b); err != nil {
		return err
	}
	return f.emit(&f.out)
}

func (f *filter) fork(_ int, emit Emit) operator { return newFilter(f.stage, f.terms, f.columns, emit) }
