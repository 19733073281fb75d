package syntax

import "strings"

// Literal returns text as SQL spells it.
func Literal(text string) string { return "'" + strings.ReplaceAll(text, "'", "''") + "'" }

// Identifier returns a name as SQL spells it, in quotes if it needs them.
func Identifier(name string) string {
	const letters = "abcdefghijklmnopqrstuvwxyz_"
	if name != "" && !reserved[name] && strings.Contains(letters, name[:1]) && strings.Trim(name, letters+"0123456789") == "" {
		return name
	}
	return `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
}
