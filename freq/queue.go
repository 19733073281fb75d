package freq

// A queue holds copies of keys that were added singly, so that a method can take them as a batch.
type queue struct {
	keys    [][]byte
	weights []int64
	text    []byte // that the keys point into
}

// queueBytes is the most text to hold, apart from the last key.
const queueBytes = 8 << 10

// add flushes the queue to m if it is then full.
func (q *queue) add(m method, key []byte, weight int64) {
	q.text = append(q.text, key...)
	q.keys, q.weights = append(q.keys, q.text[len(q.text)-len(key):]), append(q.weights, weight)
	if len(q.keys) == stageLen || len(q.text) >= queueBytes {
		q.flush(m)
	}
}

func (q *queue) flush(m method) {
	if len(q.keys) > 0 {
		m.addAll(q.keys, q.weights)
		q.keys, q.weights, q.text = q.keys[:0], q.weights[:0], q.text[:0]
	}
}

// weightAt returns the weight of key i of a batch.
func weightAt(weights []int64, i int) int64 {
	if len(weights) == 0 {
		return 1
	}
	return weights[i]
}

// cutWeights returns the weights of the first n keys of a batch, and those of the rest.
func cutWeights(weights []int64, n int) (first, rest []int64) {
	n = min(n, len(weights))
	return weights[:n], weights[n:]
}
