package plan

import "github.com/weirstream/weir/internal/typed"

// watchCurrencies has the readers of a finished plan warn if the numbers of a field have different currency signs.
func watchCurrencies(sources []*Source) {
	for _, s := range sources {
		for i := range s.Readings {
			if r := &s.Readings[i]; r.Type.Numeric() && !r.Strict {
				r.Currency = new(typed.Currency)
			}
		}
	}
}
