package standing

import (
	"strings"

	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/sql/plan"
	"github.com/weirstream/weir/internal/syntax"
)

// Spell returns the text of an error with its options as a server's users write them.
func Spell(err error) string { return message.Spell(err, spelling) }

func spelling(s option.Setting) string {
	switch s.Name {
	case option.Memory:
		return strings.TrimSpace("--query-memory " + s.Value)
	case option.Slack, option.Heartbeat:
		return strings.TrimSpace(strings.ToUpper(string(s.Name)) + " " + s.Value)
	case option.Time:
		return "the stream's ORDERED BY"
	case option.Every:
		return "the query's events"
	case option.NoHeader:
		return "the stream's option header = false"
	case option.Key:
		return strings.TrimSpace("a list of columns " + s.Value)
	}
	if !plan.IsStreamOption(s.Name) {
		return plan.Argument(s)
	}
	text := "the stream's option " + strings.ReplaceAll(string(s.Name), "-", "_")
	if s.Value != "" {
		text += " = " + syntax.Literal(s.Value)
	}
	return text
}
