package record

import "github.com/weirstream/weir/internal/message"

// A Notice is the Reason of a Fault that is only a warning about how a value was
// taken. Its record is not a bad one, so it is not counted and never ends a run.
type Notice struct {
	Topic string // of several notices with one topic, only the first is shown
	text  error
}

func (n *Notice) Error() string { return n.text.Error() }

// Spell makes the notice a [message.Speller].
func (n *Notice) Spell(s message.Spelling) string { return message.Spell(n.text, s) }

// Notice adds a warning about record i.
func (b *Batch) Notice(i int, topic string, text error) { b.Reject(i, Kept, &Notice{topic, text}) }
