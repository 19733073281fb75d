package sample

import (
	"cmp"
	"iter"
	"slices"
)

// An Item is one member of a sample.
type Item struct {
	// Data stays valid, but it is shared with the sampler: do not modify it.
	Data []byte
	// Weight is the one given to [Weighted.Add], and 1 for other samplers.
	Weight float64
	// Probability is the chance that the item had of being in the sample, so
	// it stands for 1/Probability items. Where the sample's size or threshold is
	// itself random, the chance is conditional on it.
	Probability float64
	// Stratum is the one given to [Stratified.Add], and empty for other samplers.
	Stratum string
}

// A record is a kept item and its place in the stream, from 1. Its data never
// changes, so clones and merges can share it.
type record struct {
	position int64
	data     []byte
}

func newRecord(position int64, item []byte) record {
	data := make([]byte, len(item))
	copy(data, item)
	return record{position, data}
}

func byPosition(a, b record) int { return cmp.Compare(a.position, b.position) }

// appendAfter appends the records of a stream that follows offset items.
func appendAfter(records, others []record, offset int64) []record {
	for _, r := range others {
		records = append(records, record{offset + r.position, r.data})
	}
	return records
}

// list yields records that share one probability, in order of arrival.
func list(records []record, probability float64, yield func(Item) bool) {
	if len(records) > 1 {
		records = slices.Clone(records)
		slices.SortFunc(records, byPosition)
	}
	for _, r := range records {
		if !yield(Item{Data: r.data, Weight: 1, Probability: probability}) {
			return
		}
	}
}

// uniformItems lists a uniform sample of a population. It asks for the sample
// only when the iteration starts, so that the iterator never goes stale.
func uniformItems(sample func() (records []record, population int64)) iter.Seq[Item] {
	return func(yield func(Item) bool) {
		records, population := sample()
		list(records, float64(len(records))/float64(population), yield)
	}
}
