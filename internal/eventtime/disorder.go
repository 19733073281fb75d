package eventtime

// disorder measures how far out of order a stream is. If most of its records are out of place by
// a horizon or more, as in a table that is sorted by something else, one that is as far ahead is no stray.
type disorder struct {
	believed int64  // all the records that were
	behind   sample // those of them that were a horizon or more behind the newest
	ahead    sample // the records that lost a vote, with how far they were ahead of the first to object
}

// A sample is a number of distances, with about their median.
type sample struct{ count, typical int64 }

func (s *sample) add(distance, n int64) {
	step := s.typical/(8+s.count/4) + 1 // it shrinks, so that the last few distances do not decide
	switch {
	case s.count == 0:
		s.typical = distance
	case distance > s.typical:
		s.typical = min(s.typical+step, distance)
	default:
		s.typical = max(s.typical-step, distance)
	}
	s.count += n
}

func (s *sample) merge(other sample) {
	s.count, s.typical = s.count+other.count, max(s.typical, other.typical)
}

func (d *disorder) merge(other disorder) {
	d.believed += other.believed
	d.behind.merge(other.behind)
	d.ahead.merge(other.ahead)
}

// unordered tells input in no order from a stream whose senders merely lag by different amounts.
// In the first, many records are ahead as well, or they are behind by many horizons.
func (d *disorder) unordered(horizon int64) bool {
	return 8*d.ahead.count >= d.believed || d.behind.typical/16 >= horizon
}

// reach returns how far ahead a record may be without a vote. It is 0 unless half of the records are behind.
func (d *disorder) reach(horizon int64) int64 {
	if 2*d.behind.count < d.believed || !d.unordered(horizon) {
		return 0
	}
	return 2 * min(d.behind.typical, Max)
}

// Reconsider reports whether time has reached a record that was found early. It first moves time
// to it, if the records that are out of place outnumber those in place and this one is no further
// out than they are, or if it is within the disorder that the owner tolerates. It is for the end of
// the input, or for an owner that has no more room for early records, and is called for the oldest first.
func (c *Clock) Reconsider(t int64, u Urgency, tolerated int64) bool {
	d := &c.disorder
	inPlace, outOfPlace := d.believed-d.behind.count, d.behind.count+d.ahead.count
	usual := t-c.Now < c.Horizon || d.unordered(c.Horizon) && (t-c.Now)/4 < max(d.behind.typical, d.ahead.typical)
	shuffled := outOfPlace-inPlace >= winningLead(u) && usual
	if c.Started && (shuffled || t-c.Now <= tolerated) && !c.vetoes(t) {
		c.moveTo(t)
	}
	return c.Started && t <= c.Now
}
