package exec

import "github.com/weirstream/weir/internal/value"

type union Emit

func (u union) push(_ int, b *value.Batch) error { return u(b) }
func (union) fork(_ int, emit Emit) operator     { return union(emit) }
