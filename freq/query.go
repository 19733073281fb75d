package freq

import (
	"encoding/binary"
	"iter"

	"github.com/weirstream/weir/internal/rank"
)

// A Row is a key whose true count is from Lower to Upper.
type Row struct {
	Key          string
	Lower, Upper int64
	// Certain means that the row is proved to belong in its [Report]. The
	// randomised algorithms prove nothing.
	Certain bool
}

// Uint64 returns a key that was added as a uint64, and 0 for a key that is not
// eight bytes long.
func (r Row) Uint64() uint64 {
	if len(r.Key) != 8 {
		return 0
	}
	return binary.BigEndian.Uint64(bytesOf(r.Key))
}

// A Report is the answer to a query.
type Report struct {
	// Rows are ordered by Lower, descending, and then by key.
	Rows []Row
	// Complete means that no key that belongs is missing from Rows, apart from
	// ties at the last place.
	Complete bool
	// Delta bounds the probability that anything in the report is wrong. It is
	// 0 for the deterministic algorithms.
	Delta float64
}

func (s *Summary) view() view { return s.method().view(s.sums) }

// Bounds returns an interval that holds the true count of key, whether or not
// the summary tracks it.
func (s *Summary) Bounds(key []byte) (lower, upper int64) { return s.view().bounds(key) }

// MaxError returns the width of the widest interval. It is 0 while the summary
// is exact, and at most εN unless [WithMemory] forced more.
func (s *Summary) MaxError() int64 { return s.view().width }

// Len returns the number of keys that [Summary.All] yields.
func (s *Summary) Len() int {
	v := s.view()
	if v.len == 0 {
		v.each(func([]byte, int64, int64) bool { v.len++; return true })
	}
	return v.len
}

// All yields the tracked keys in no particular order. The summary must not
// change meanwhile.
func (s *Summary) All() iter.Seq[Row] {
	return func(yield func(Row) bool) {
		s.view().each(func(key []byte, lower, upper int64) bool {
			return yield(Row{Key: string(key), Lower: lower, Upper: upper})
		})
	}
}

// Above reports the keys whose count may be threshold or more. It is complete
// whenever threshold is above [Summary.MaxError] and nothing was deleted, and
// lists no key whose count is under threshold - MaxError.
func (s *Summary) Above(threshold int64) Report { return s.TopAbove(0, threshold) }

// Top reports the k keys with the highest lower bounds, or all if k <= 0.
func (s *Summary) Top(k int) Report { return s.TopAbove(k, rank.NoThreshold) }

// TopAbove reports the first k rows of Above(threshold), or all if k <= 0. It
// takes time in proportion to the size of the summary.
func (s *Summary) TopAbove(k int, threshold int64) Report {
	v := s.view()
	rows, complete := rank.SelectText[Row](func(yield func(rank.Row[[]byte]) bool) {
		v.each(func(key []byte, lower, upper int64) bool {
			return yield(rank.Row[[]byte]{Key: key, Lower: lower, Upper: upper})
		})
	}, v.floor, rank.Query{Threshold: threshold, Limit: max(k, 0)})

	report := Report{Rows: rows, Complete: complete}
	if v.delta != nil {
		for i := range rows {
			rows[i].Certain = false
		}
		if k > 0 && len(rows) == k {
			threshold = max(threshold, rows[k-1].Lower)
		}
		report.Delta = min(1, v.delta(threshold))
	}
	return report
}
