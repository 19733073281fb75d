package exec

import (
	"github.com/weirstream/weir/internal/expr"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/value"
)

type project struct {
	stage   *stage
	program *expr.Program
	emit    Emit
	out     value.Batch
}

func newProject(s *stage, emit Emit) *project {
	return &project{stage: s, program: s.compile(s.Op.(*plan.Project).Exprs, s.Inputs[0].Out), emit: emit}
}

func (p *project) push(_ int, b *value.Batch) (err error) {
	p.out = *b
	if p.out.Columns, err = p.program.Run(b); err != nil {
		return err
	}
	return p.emit(&p.out)
}

func (p *project) fork(_ int, emit Emit) operator { return newProject(p.stage, emit) }
