package kinds

import (
	"slices"

	"github.com/weirstream/weir/internal/bulk"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/key"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/summary"
)

// cube mines itemsets too. Each record is a basket with an item for each field: the field's position
// in one byte, and then its value as a key has it.
var cube = &summary.Kind{
	Name:     "cube",
	Envelope: envelope.Itemsets,
	Help: summary.Help{
		Short: "Frequent combinations over every subset of some fields",
		Long: `List every combination of values, over every subset of the key fields, that has
at least 1% of the total or the share given. It is GROUP BY CUBE with HAVING, in
one pass and fixed memory. A field that is rolled up shows as *.`,
		Example: `  weir cube -k method,path,status -s 2% access.log
  weir cube -k Shop,Product --weight Price orders.csv`,
	},
	Params: []*summary.Param{
		summary.KeyParam.With("the fields to combine, by name or number"), summary.LimitParam, summary.SupportParam, summary.MinCountParam,
		sizeParam(minSize, "the fewest fields in a row"), sizeParam(maxSize, "the most fields in a row (default: no limit)"),
		summary.WeightParam, summary.EpsilonParam,
	},
	Exact: true,
	Bind: func(a summary.Args, s summary.Setting) (summary.Spec, error) {
		if n := len(a[option.Key]); n == 0 || n > maxCubeFields {
			return nil, misuse.Errorf("a cube needs from 1 to %d fields, as in %s", maxCubeFields, option.Key.Is("status,path"))
		}
		return bindMining(answerCube)(a, s)
	},
	Open: openMining, OpenParams: miningQuestion,
}

// maxCubeFields keeps a field's position to one byte, with room to spare.
const maxCubeFields = 64

// The baskets of a cube are short and have few frequent subsets, so most of the work is in buffering
// them, and several workers can share that. They also share cubeBuffers bytes. Each must still get a
// batch that is long for its ε, which limits the workers, and rules out a smaller ε than cubeEpsilon.
const (
	mostCubeWorkers = 3
	cubeBuffers     = 96 << 20
	cubeEpsilon     = 0.0001
)

func (m *mining) cubeWorkers() int {
	epsilon, err := m.query.Epsilon(m.epsilon)
	if s := m.setting; err != nil || epsilon < cubeEpsilon || m.query.MinCount != "" || s.Memory > 0 || s.SQL || s.Window > 0 {
		return 1
	}
	return min(m.setting.Workers(), mostCubeWorkers)
}

// A cubeItems makes the baskets of a cube. The zero value is ready to use.
type cubeItems struct {
	items [][]byte // those of each row in turn
	text  []byte
}

// baskets returns a function that gives the basket for row j of a batch.
func (c *cubeItems) baskets(b *summary.Batch) func(j int) [][]byte {
	fields := len(b.Header.Columns)
	c.items, c.text = bulk.Resize(c.items, fields*len(b.Rows)), c.text[:0]
	for field := range fields {
		text := c.text
		for j, value := range b.Texts(field) {
			start := len(text)
			text = key.AppendField(append(text, byte(field)), value)
			c.items[j*fields+field] = text[start:]
		}
		c.text = text
	}
	return func(j int) [][]byte { return c.items[j*fields:][:fields] }
}

// cubeKey returns a value for each of that many fields.
func cubeKey(items []string, fields int) []report.Value {
	values := slices.Repeat([]report.Value{{Rolled: true}}, fields)
	for _, item := range items {
		if item != "" && int(item[0]) < fields {
			values[item[0]] = key.Split(item[1:], 1)[0]
		}
	}
	return values
}
