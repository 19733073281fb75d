package typed

import (
	"sync/atomic"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/record"
)

// A Currency is the first currency sign among the numbers of a field, in any input.
// It is safe for concurrent use, and its zero value is ready.
type Currency struct{ first atomic.Pointer[string] }

// checkCurrency warns if the number of record i has another currency sign than those before it.
// That is no error, since a query may keep the currencies apart.
func (f *field) checkCurrency(b *record.Batch, i int, text []byte, c *Currency) {
	if decimal.IsBare(text) {
		return
	}
	sign := decimal.Currency(text)
	if sign == "" {
		return
	}
	if c.first.Load() == nil {
		c.first.CompareAndSwap(nil, new(sign))
	}
	if first := *c.first.Load(); sign != first {
		f.notice(b, i, "currencies", "is not in "+first+" as others are; as a number, %s loses its currency sign and is not converted")
	}
}
