package envelope

import "fmt"

// Kind says which package can read an envelope's parameters and payload.
type Kind uint16

// The kinds, with what messages call them. Their numbers are stored, so they never change.
var (
	Items        = newKind(1, "frequent items")
	Itemsets     = newKind(2, "frequent itemsets")
	Panes        = newKind(3, "sliding window")
	LastItems    = newKind(4, "frequent items of the last records")
	WindowSum    = newKind(5, "windowed sum")
	Decayed      = newKind(6, "decayed frequent items")
	Profile      = newKind(7, "profile")
	RecordSample = newKind(8, "sample of records")

	HyperLogLog    = newKind(10, "HyperLogLog")
	Theta          = newKind(11, "theta sketch")
	DistinctSample = newKind(12, "distinct sample")
	DistinctWindow = newKind(13, "windowed distinct count")

	GreenwaldKhanna = newKind(20, "Greenwald-Khanna quantiles")
	KLL             = newKind(21, "KLL quantiles")
	DDSketch        = newKind(22, "DDSketch")
	Dyadic          = newKind(23, "dyadic Count-Min")

	Bernoulli      = newKind(30, "Bernoulli sample")
	Reservoir      = newKind(31, "reservoir sample")
	WeightedSample = newKind(32, "weighted sample")
	Stratified     = newKind(33, "stratified sample")
	ChainSample    = newKind(34, "chain sample")
	PrioritySample = newKind(35, "priority sample")
	RandomPairing  = newKind(36, "random-pairing sample")

	AMS = newKind(40, "AMS sketch")

	UnlabelledQuery = newKind(50, "query state of format 1")
	Query           = newKind(51, "query state")
)

var kindNames = map[Kind]string{}

func newKind(number Kind, name string) Kind {
	kindNames[number] = name
	return number
}

func (k Kind) String() string {
	if name, ok := kindNames[k]; ok {
		return name
	}
	return fmt.Sprintf("unknown kind %d", uint16(k))
}
