package plan

import (
	"math"

	"github.com/weirstream/weir/internal/engine"
)

// bound returns about the most bytes that a summary takes, and the least that it must be allowed.
func (op *Summary) bound() (most, least int64) {
	_, each := op.Method.synopsis(op)
	for _, w := range op.Windows {
		if least += each; w != nil {
			most += each*w.Panes() + RawBytes
		}
	}
	switch op.Method.(type) {
	case *JoinSize:
		return most + least, most + least
	case *SetSize, *Groups:
		return most + least, least
	}
	return min(most+least, op.Memory), 0 // these make do with what they are given
}

// RawBytes is the most that a summary keeps of the rows themselves, so that a small window has exact ends.
const RawBytes = 16 << 20

// tableBytes is the size of a table of Lossy Counting whose keys are short.
func tableBytes(epsilon float64, limit int) int64 {
	return int64(min(64*max(2/epsilon, 32768, 16*float64(limit)), 1<<40))
}

// hashBytes is what a theta sketch takes for each hash that it keeps.
const hashBytes = 32

// JoinTableError is the ε of the tables that keep the size of a small join exact.
const JoinTableError = 0.0001

func (m *Frequent) synopsis(s *Summary) (string, int64) {
	bytes := tableBytes(s.Epsilon, m.Limit) * int64(len(m.Calls)*max(1, len(m.Sets)))
	if m.MinCount != "" {
		bytes = max(bytes, s.Memory) // a table grows rather than lose a key that has the count
	}
	return threshold(m.Query) + "; Lossy Counting, error " + percent(s.Epsilon), bytes
}

func (m *Groups) synopsis(*Summary) (_ string, bytes int64) {
	for _, call := range m.Calls {
		if call.Sketch != nil {
			_, size := call.Synopsis()
			bytes += size
		}
	}
	return "", max(bytes, 1<<10)
}

func (m *SetSize) synopsis(s *Summary) (string, int64) {
	return "size of " + m.String() + "; theta sketches, error " + percent(s.Epsilon), int64(min(hashBytes*math.Pow(s.Z()/s.Epsilon, 2), 1<<45))
}

func (*JoinSize) synopsis(s *Summary) (string, int64) {
	counters := min(20*math.Log(3/s.Delta)/(s.Epsilon*s.Epsilon), 1<<40)
	return "size of the join; Lossy Counting and AMS sketches, error " + percent(s.Epsilon), 8*int64(counters) + min(tableBytes(JoinTableError, 0), s.Memory/2)
}

func (m *Itemsets) synopsis(s *Summary) (string, int64) {
	what := map[string]string{engine.AnswerSets: "itemsets", engine.AnswerRules: "rules"}[m.Answer] + threshold(m.Query) + "; Lossy Counting of sets"
	if s.Promised != "" {
		what += ", error " + percent(s.Epsilon)
	}
	return what, min(s.Memory, engine.DefaultMemory)
}

func (m *Trend) synopsis(s *Summary) (string, int64) {
	return "trend" + threshold(m.Query) + "; Lossy Counting, error " + percent(s.Epsilon), tableBytes(s.Epsilon, 0)
}
