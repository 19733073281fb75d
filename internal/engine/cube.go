package engine

import (
	"context"
	"errors"
	"slices"

	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/report"
)

// Cube is the job of finding the frequent combinations over every subset of
// the key fields. Each record is a basket with an item for each field: the
// field's position in one byte, and then its value as a key has it.
type Cube struct {
	Input
	Key    []string
	Weight string
	Mining
}

// maxCubeFields keeps a field's position to one byte, with room to spare.
const maxCubeFields = 64

// Run does the job. If ctx ends first, the result is partial.
func (j *Cube) Run(ctx context.Context, progress *Progress) (*Result, error) {
	if len(j.Key) == 0 || len(j.Key) > maxCubeFields {
		return nil, misuse.Errorf("a cube needs from 1 to %d fields, as in %s", maxCubeFields, option.Key.Is("status,path"))
	}
	fields := slices.Clone(j.Key)
	if j.Weight != "" {
		fields = append(fields, j.Weight)
	}
	j.Answer = AnswerCube
	return j.mine(ctx, progress, miningInput{
		Input: j.Input, fields: fields,
		identity: []any{"key", j.Key, "weight", j.Weight},
		describe: func(columns []string) notes { return (&reading{columns: columns}).save(len(j.Key)) },
		newReader: func(sink basketSink) basketOperator {
			return &cubeReader{sink: sink, reader: newItemReader(len(j.Key), j.Weight, &j.Input)}
		},
	})
}

type cubeReader struct {
	sink   basketSink
	reader itemReader
	items  [][]byte
	text   []byte
}

func (c *cubeReader) consume(l *record.Layout, b *record.Batch) error {
	it, n := c.reader.weigh(l, b), b.Len
	if c.reader.weighted {
		n = len(it.weights)
	}
	for i := range n {
		c.items, c.text = c.items[:0], c.text[:0]
		for f := range c.reader.keyer.parts {
			start := len(c.text)
			c.text = appendPart(append(c.text, byte(f)), b.Field(f)[it.record(i)])
			c.items = append(c.items, c.text[start:])
		}
		if it.weight(i) < 0 {
			b.Reject(it.record(i), record.Fatal, errors.New("its weight is negative, which a cube cannot take"))
			break
		}
		if err := c.sink(c.items, it.weight(i), c.reader.scale, timeOf(b, it.record(i))); err != nil {
			return err
		}
	}
	return nil
}

func (*cubeReader) finish(bool) ([]error, error) { return nil, nil }

// cubeKey returns a value for each of that many fields.
func cubeKey(items []string, fields int) []report.Value {
	key := slices.Repeat([]report.Value{{Rolled: true}}, fields)
	for _, item := range items {
		if item != "" && int(item[0]) < fields {
			key[item[0]] = SplitKey(item[1:], 1)[0]
		}
	}
	return key
}
