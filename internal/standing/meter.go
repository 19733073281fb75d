package standing

// A meter measures a rate over the last few whole seconds. The zero value is ready to use.
type meter struct {
	second int64
	counts [6]int64 // indexed by the second, modulo the length
}

func (m *meter) add(micros, n int64) {
	second, size := micros/1e6, int64(len(m.counts))
	for m.second = max(m.second, second-size); m.second < second; {
		m.second++
		m.counts[m.second%size] = 0
	}
	m.counts[m.second%size] += n
}

// at returns the rate per second at a time.
func (m meter) at(micros int64) float64 {
	m.add(micros, 0)
	m.counts[m.second%int64(len(m.counts))] = 0
	var total int64
	for _, n := range m.counts {
		total += n
	}
	return float64(total) / float64(len(m.counts)-1)
}
