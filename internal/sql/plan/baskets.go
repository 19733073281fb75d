package plan

import (
	"github.com/weirstream/weir/internal/basket"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
)

// Baskets packs the items of each basket into one column. Its input has the fields of the basket.Spec, as text.
type Baskets struct {
	basket.Spec
	final basket.Mode // Options.Baskets
}

// Mode returns what the operator of a node does about a basket whose rows are apart. It cannot wait for
// the end of the input if the baskets are wanted as they come, or go into a window.
func (op *Baskets) Mode(n *Node) basket.Mode {
	if n.Live || has[*Window](n, nil) {
		return basket.Stream
	}
	return op.final
}

// holds says what the operator keeps, for EXPLAIN.
func (op *Baskets) holds(n *Node) string {
	if len(op.Basket) == 0 || op.Mode(n) == basket.Stream {
		return "one basket"
	}
	return "the rows if they are not together, in a temporary file if need be"
}

// BasketMessage returns an error or a warning of package basket with its options spelled as arguments.
func BasketMessage(err error) error {
	return message.Override(err, func(s option.Setting) (string, bool) {
		return Argument(s), s.Name == option.Basket || s.Name == option.ItemSeparator
	})
}
