package report

import "github.com/weirstream/weir/internal/decimal"

// Amounts says what weights in a unit are, for a message.
func Amounts(unit string) string {
	switch unit {
	case "":
		return "plain numbers"
	case decimal.Milliseconds:
		return "durations"
	case decimal.Bytes:
		return "sizes"
	}
	return "amounts in " + Visible(unit)
}
