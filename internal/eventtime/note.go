package eventtime

import (
	"time"

	"github.com/weirstream/weir/internal/message"
)

// Warning says which records a window leaves out because of a jump that nothing confirms. It returns nil if there is no jump.
func (j Jump) Warning() error {
	if j.Records == 0 {
		return nil
	}
	stamp := func(t int64) string { return time.UnixMicro(t).UTC().Format(time.RFC3339) }
	last := message.Errorf("the last %d records", j.Records)
	if j.Records == 1 {
		last = message.Errorf("the last record")
	}
	return message.Errorf("time jumps from %s to %s for %w, so the window leaves out all the records before; if that is a stray date, check the sender's clock", stamp(j.From), stamp(j.To), last)
}
