package kinds

import (
	"cmp"
	"encoding/json"
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/weirstream/weir/internal/decimal"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/itemset"
)

const basketHelp = `

By default each line is a basket, with its items split by spaces or commas, or
a row of a table of True and False or 1 and 0. For a table with an item on each
row give --basket and --item; for a field that holds a list give --item; to take
columns as column=value items give -k.`

var sets = &summary.Kind{
	Name: "sets", Alias: "itemsets",
	Envelope: envelope.Itemsets,
	Help: summary.Help{
		Short: "The sets of items that occur together",
		Long: `List the sets of items that are in at least 1% of the baskets, or in the share
given, in one pass and fixed memory.` + basketHelp,
		Example: `  weir sets -s 0.5% baskets.txt
  weir sets --basket Order --item Product --min-size 2 orders.csv
  weir sets --item tags --closed posts.jsonl
  weir sets --item genres --item-separator '|' movies.csv
  weir sets --format words --min-size 2 --max-size 2 -s 0.5% documents.txt`,
	},
	Takes:  summary.Baskets,
	Params: slices.Concat(thresholdParams, setParams, basketParams),
	Exact:  true,
	Bind:   bindMining(answerSets),
	Open:   openMining, OpenParams: miningQuestion,
}

var rules = &summary.Kind{
	Name:     "rules",
	Envelope: envelope.Itemsets,
	Help: summary.Help{
		Short: "Association rules: baskets with these items tend to have that one",
		Long: `List the rules "if these items, then that one" whose items are together in at
least 1% of the baskets and that hold at least half of the time. Confidence is
how often a rule holds; lift is how many times more often than by chance.` + basketHelp,
		Example: `  weir rules -s 0.2% --confidence 60% --sort lift baskets.txt
  weir rules --basket Order --item Product --containing Coffee orders.csv
  weir rules -k method,path,status --containing status=500 access.log`,
	},
	Takes:  summary.Baskets,
	Params: slices.Concat(thresholdParams, setParams, ruleParams, basketParams),
	Exact:  true,
	Bind:   bindMining(answerRules),
	Open:   openMining, OpenParams: miningQuestion,
}

// The names of the options about itemsets and rules.
const (
	minSize    option.Name = "min-size"
	maxSize    option.Name = "max-size"
	closed     option.Name = "closed"
	maximal    option.Name = "maximal"
	setKind    option.Name = "kind"
	containing option.Name = "containing"
	confidence option.Name = "confidence"
	minLift    option.Name = "min-lift"
	maxThen    option.Name = "max-then"
	sortBy     option.Name = "sort"
	listAs     option.Name = "as"
)

func sizeParam(name option.Name, usage string) *summary.Param {
	return &summary.Param{Name: name, Type: summary.Count, Least: 1, Most: 1 << 24, Asks: true, Usage: usage}
}

var (
	setKinds   = []string{"frequent", "closed", "maximal"} // in the order of itemset.Kind
	ruleOrders = []string{"support", "confidence", "lift"} // in the order of itemset.Order

	thresholdParams = []*summary.Param{summary.LimitParam, summary.SupportParam, summary.MinCountParam}
	setParams       = []*summary.Param{
		sizeParam(minSize, "the fewest items in a row"),
		sizeParam(maxSize, "the most items in a row (default: no limit)"),
		{Name: closed, Type: summary.Toggle, Asks: true, Usage: "only sets with no superset of the same count"},
		{Name: maximal, Type: summary.Toggle, Asks: true, Usage: "only sets with no frequent superset"},
		{Name: setKind, Type: summary.Choice, Choices: setKinds, Asks: true, NoFlag: true},
		{Name: containing, Type: summary.Texts, Placeholder: "ITEM", Asks: true, Usage: "only rows with this item; repeat it for all of several"},
	}
	ruleParams = []*summary.Param{
		{Name: confidence, Type: summary.Fraction, Zero: true, Asks: true, Usage: "how often a rule must hold (default: 50%)"},
		{Name: minLift, Type: summary.Number, Zero: true, Asks: true, Usage: "how many times more often than by chance a rule must hold"},
		sizeParam(maxThen, "the most items on the right of a rule (default: 1)"),
		{Name: sortBy, Type: summary.Choice, Choices: ruleOrders, Asks: true, Usage: "the order of rules"},
	}
	basketParams = []*summary.Param{
		{Name: option.Basket, Type: summary.Fields, Usage: "rows with the same value in these fields are one basket"},
		{Name: option.Item, Type: summary.Field, Usage: "the field with a row's item, or with a list of items"},
		{Name: option.ItemSeparator, Type: summary.Texts, Placeholder: "TEXT", Usage: "what splits the items within a value, such as '|'"},
		summary.KeyParam.With("take these fields as column=value items"),
		summary.EpsilonParam,
	}
	// miningQuestion is what can be asked of a saved summary of itemsets. It takes --falling, to no effect, as every summary of counts does.
	miningQuestion = slices.Concat(thresholdParams,
		[]*summary.Param{{Name: listAs, Type: summary.Choice, Choices: []string{answerSets, answerRules}, Usage: "what to list from summaries of baskets"}},
		setParams, ruleParams, []*summary.Param{fallingParam})
)

// The answers that a summary of itemsets can give. They are stored with it.
const (
	answerSets  = "sets"
	answerRules = "rules"
	answerCube  = "cube"
)

// What is asked for when nothing says otherwise.
const (
	defaultSupport    decimal.Exact = "1%"
	defaultConfidence decimal.Exact = "50%"
)

// A question is what a summary of itemsets was made to answer. A merge asks the same unless it is
// told otherwise. Its JSON is part of the file format.
type question struct {
	Answer     string        `json:"answer"`
	Support    decimal.Exact `json:"support,omitempty"`
	MinCount   decimal.Exact `json:"min_count,omitempty"`
	Confidence decimal.Exact `json:"confidence,omitempty"`
	MaxSize    int           `json:"max_size,omitempty"`
}

func (q *question) valid() bool {
	for _, number := range []decimal.Exact{q.Support, q.MinCount, q.Confidence} {
		if _, err := decimal.ParseExact(string(number)); err != nil && number != "" {
			return false
		}
	}
	return q.MaxSize >= 0 && (q.Answer == answerSets || q.Answer == answerRules || q.Answer == answerCube)
}

// mining is the spec of sets, rules and cube.
type mining struct {
	summary.Traits
	setting summary.Setting
	epsilon decimal.Exact

	answer     string
	query      summary.Query
	sets       itemset.Query // without its threshold and limit
	confidence decimal.Exact
	rules      itemset.RuleQuery // without its Query and confidence

	saved bool             // its states are only loaded and merged
	model *itemset.Summary // the first that was loaded
}

// newMining reads the arguments, and takes from asked what they leave unsaid.
func newMining(asked question, a summary.Args, s summary.Setting) (*mining, error) {
	m := &mining{setting: s, epsilon: a.Exact(option.Epsilon), answer: asked.Answer, confidence: cmp.Or(a.Exact(confidence), asked.Confidence)}
	var err error
	if m.query, err = summary.QueryOf(a, 0); err != nil {
		return nil, err
	}
	if !m.query.HasThreshold() {
		m.query.Support, m.query.MinCount = asked.Support, asked.MinCount
	}
	if !m.query.HasThreshold() {
		m.query.Support = defaultSupport
	}
	m.sets = itemset.Query{MinSize: a.Int(minSize), MaxSize: cmp.Or(a.Int(maxSize), asked.MaxSize), Kind: itemset.Kind(max(0, slices.Index(setKinds, a.Text(setKind))))}
	for _, item := range a[containing] {
		m.sets.Containing = append(m.sets.Containing, strings.TrimSpace(item))
	}
	m.rules = itemset.RuleQuery{MinLift: a.Exact(minLift).Float(), MaxThen: a.Int(maxThen), Order: itemset.Order(max(0, slices.Index(ruleOrders, a.Text(sortBy))))}
	switch {
	case len(a[option.ItemSeparator]) > 1 || a.Has(option.ItemSeparator) && a.Text(option.ItemSeparator) == "":
		return nil, misuse.Errorf("give one %s, of one character or more", option.ItemSeparator)
	case a.Bool(closed) && a.Bool(maximal):
		return nil, misuse.Errorf("give %s or %s, not both", closed, maximal)
	case m.sets.MaxSize > 0 && m.sets.MinSize > m.sets.MaxSize:
		return nil, misuse.Errorf("%s is above %s", minSize.Is(strconv.Itoa(m.sets.MinSize)), maxSize.Is(strconv.Itoa(m.sets.MaxSize)))
	case m.sets.MaxSize == 1 && m.answer == answerRules:
		return nil, misuse.Errorf("a rule has two items or more, so %s leaves none", maxSize.Is("1"))
	case a.Bool(closed):
		m.sets.Kind = itemset.Closed
	case a.Bool(maximal):
		m.sets.Kind = itemset.Maximal
	}
	m.Traits = m.traits(a)
	return m, nil
}

func (m *mining) traits(a summary.Args) summary.Traits {
	// One worker reads, and its summary mines on all the cores. A summary for each worker would
	// mean shorter batches, and those cost far more than reading does, except in most cubes.
	t := summary.Traits{Serial: true, Adapts: true, Bytes: min(m.setting.Budget(), summary.DefaultMemory), Order: "count",
		Caution: errors.New("the saved summary includes the latest baskets as they were read; share it as you would the input"),
		Explain: strings.Replace(m.answer, answerSets, "itemsets", 1) + m.query.Explain() + "; Lossy Counting of sets",
		Job:     answerSets + a.Flags(option.Key, option.Basket, option.Item, option.ItemSeparator, maxSize, option.Epsilon),
	}
	t.Question, _ = json.Marshal(question{m.answer, m.query.Support, m.query.MinCount, m.confidence, m.sets.MaxSize}) // text and numbers cannot fail
	if m.epsilon != "" {
		t.Explain += ", error " + summary.Percent(m.epsilon.Float())
	}
	if !m.setting.SQL {
		t.Room = m.setting.Budget() / 2
	}
	switch {
	case m.answer == answerCube:
		t.Subject, t.Job = "a cube of", answerCube+a.Flags(option.Key, option.Weight, maxSize, option.Epsilon)
		t.Negative = errors.New("its weight is negative, which a cube cannot take")
		t.Workers = m.cubeWorkers()
		t.Serial = t.Workers == 1
		if a.Has(option.Weight) {
			t.Order = "sum"
		}
	case m.rules.Order > 0:
		t.Order = ruleOrders[m.rules.Order]
	}
	return t
}

func bindMining(answer string) func(summary.Args, summary.Setting) (summary.Spec, error) {
	return func(a summary.Args, s summary.Setting) (summary.Spec, error) {
		if s.SQL && s.Memory >= summary.DefaultMemory {
			s.Memory = 0 // more would only make the batches longer
		} else if s.SQL {
			s.Memory = max(s.Memory, 1<<20)
		}
		m, err := newMining(question{Answer: answer}, a, s)
		if err != nil {
			return nil, err
		}
		_, err = m.query.Epsilon(m.epsilon)
		return m, err
	}
}

func openMining(saved summary.Saved, a summary.Args, s summary.Setting) (summary.Spec, error) {
	asked := question{Answer: answerSets}
	if saved.Question != nil && (json.Unmarshal(saved.Question, &asked) != nil || !asked.valid()) {
		return nil, summary.ErrNotes
	}
	answer := a.Text(listAs)
	if answer == "" && slices.ContainsFunc(ruleParams, func(p *summary.Param) bool { return a.Has(p.Name) }) {
		answer = answerRules
	}
	switch {
	case saved.Baseline:
		return nil, errors.New("a trend needs summaries of keys")
	case asked.Answer == answerCube && (answer != "" || a.Has(containing)):
		return nil, misuse.Errorf("these summaries are of a cube, which has no sets or rules")
	}
	asked.Answer = cmp.Or(answer, asked.Answer)
	m, err := newMining(asked, a, s)
	if err != nil {
		return nil, err
	}
	m.saved = true
	return m, nil
}
