package kinds

import (
	"cmp"
	"encoding"
	"encoding/binary"
	"iter"
	"math"
	"slices"
	"strings"
	"unsafe"

	"github.com/cespare/xxhash/v2"

	"github.com/weirstream/weir/internal/bulk"
	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/intern"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/option"
	"github.com/weirstream/weir/internal/record"
	"github.com/weirstream/weir/internal/report"
	"github.com/weirstream/weir/internal/summary"
	"github.com/weirstream/weir/sample"
)

// A recordSample is the state of sample: a sampler for each group. Every item starts with the
// record's position in the input, so that the groups can go back into one order.
type recordSample struct {
	spec   *sampleSpec
	names  intern.Table
	groups []sampleGroup // by the number of their name
	batch  intern.Batch

	header    *summary.Header // of the last batch
	form      record.Form     // of the first input that had anything in it
	input     string          // its name; empty until there is one
	converted string          // its format, if its records were written as CSV

	offered, bytes int64 // the records so far, and their size
	held, labels   int64 // the records in the samplers, and the memory of the groups
	item           []byte
}

// A sampleGroup has one of the two kinds of sampler. The usual kind is held in place, so that a
// record that it does not keep costs one cache miss.
type sampleGroup struct {
	plain    sample.Reservoir // unused if there is a weighted one
	weighted *sample.Weighted
}

const (
	positionBytes = 8
	heldBytes     = 96  // beside each record
	groupBytes    = 320 // beside each group's key
)

func (g *sampleGroup) sampler() interface {
	Total() int64
	All() iter.Seq[sample.Item]
	encoding.BinaryMarshaler
	encoding.BinaryUnmarshaler
} {
	if g.weighted == nil {
		return &g.plain
	}
	return g.weighted
}

// appendItems does not go through sampler, since an iterator from an interface allocates.
func (g *sampleGroup) appendItems(items [][]byte) [][]byte {
	if g.weighted != nil {
		for item := range g.weighted.All() {
			items = append(items, item.Data)
		}
		return items
	}
	for item := range g.plain.All() {
		items = append(items, item.Data)
	}
	return items
}

// group returns that of a name. It is valid until the next group is made.
func (r *recordSample) group(name []byte) (*sampleGroup, error) {
	number := r.names.Add(name)
	if err := r.makeGroups(); err != nil {
		return nil, err
	}
	return &r.groups[number], nil
}

// groupsOf returns the number of the group for each name.
func (r *recordSample) groupsOf(names [][]byte) ([]uint32, error) {
	r.batch.Reset()
	r.batch.Append(names...)
	numbers := r.names.Number(&r.batch, 0, len(names))
	if err := r.makeGroups(); err != nil {
		return nil, err
	}
	for _, number := range numbers {
		bulk.FetchPair(unsafe.Pointer(&r.groups[number]), int(unsafe.Sizeof(sampleGroup{}))-1)
	}
	return numbers, nil
}

// makeGroups makes one for each name that is new.
func (r *recordSample) makeGroups() (err error) {
	for len(r.groups) < r.names.Len() && err == nil {
		var g sampleGroup
		name := r.names.Key(uint32(len(r.groups)))
		seed := sample.WithSeed(r.spec.seed ^ xxhash.Sum64(name))
		if r.spec.weighted {
			g.weighted, err = sample.NewWeighted(r.spec.size, seed)
		} else {
			g.plain, err = newReservoir(r.spec.size, seed)
		}
		if len(r.groups) == cap(r.groups) { // append alone would copy many groups five times over
			r.groups = slices.Grow(r.groups, len(r.groups))
		}
		r.groups, r.labels = append(r.groups, g), r.labels+groupBytes+int64(len(name))
	}
	return err
}

func newReservoir(size int, seed sample.Option) (sample.Reservoir, error) {
	s, err := sample.NewReservoir(size, seed)
	if err != nil {
		return sample.Reservoir{}, err
	}
	return *s, nil
}

// useHeader checks that the records of an input can be printed under the header of those before.
func (r *recordSample) useHeader(h *summary.Header) error {
	r.header = h
	form := h.Form
	if form.Binary {
		names := h.Names()[r.spec.by:]
		form.Header = string(appendRow(nil, len(names), func(i int) []byte { return []byte(names[i]) })) + cmp.Or(form.Newline, "\n")
		r.converted = cmp.Or(r.converted, h.Format)
	}
	if form.Empty {
		return nil
	}
	return r.useForm(form, h.Input)
}

func (r *recordSample) useForm(form record.Form, input string) error {
	if r.input == "" {
		r.form, r.input = form, input
	} else if strings.TrimSpace(form.Header) != strings.TrimSpace(r.form.Header) {
		return misuse.Errorf("%s and %s do not have the same header, so their records cannot be printed as one file; sample them apart", r.input, input)
	}
	return nil
}

func (r *recordSample) Add(b *summary.Batch) error {
	if r.header != b.Header {
		if err := r.useHeader(b.Header); err != nil {
			return err
		}
	}
	if b.Weights != nil && !r.spec.weighted {
		return b.Repeat(r.Add)
	}
	var cells [][][]byte
	for c := r.spec.by; c < len(b.Header.Columns); c++ {
		cells = append(cells, b.Texts(c))
	}
	names := b.Keys(r.spec.by, 0)
	if r.spec.by == 0 {
		names = names[:min(len(names), 1)] // all have the one group, which has no name
	}
	numbers, err := r.groupsOf(names)
	if err != nil {
		return err
	}
	for j := range b.Rows {
		g := &r.groups[numbers[min(j, len(numbers)-1)]]
		if b.Header.Form.Binary && r.skip(g, 1) {
			continue
		}
		if g.weighted == nil && !b.Header.Form.Binary && g.plain.TrySkip(1) {
			r.offered, r.bytes = r.offered+1, r.bytes+positionBytes+int64(len(cells[0][j]))
			continue
		}
		r.item = binary.BigEndian.AppendUint64(r.item[:0], uint64(r.offered))
		if b.Header.Form.Binary {
			r.item = appendRow(r.item, len(cells), func(c int) []byte { return cells[c][j] })
		} else {
			r.item = append(r.item, cells[0][j]...)
		}
		if err := r.offer(g, b, b.Rows[j]); err != nil {
			return err
		}
	}
	if r.Bytes() > r.spec.budget {
		return misuse.Errorf("the sample has outgrown %s, at %s in %s: give more %s or a lower %s",
			report.Size(r.spec.budget), report.Plural(r.held, "record"), report.Plural(int64(len(r.groups)), "group"), option.Memory, option.Limit)
	}
	return nil
}

// Skip implements [summary.Skipper].
func (r *recordSample) Skip(h *summary.Header, rows int) bool {
	return h == r.header && r.spec.by == 0 && len(r.groups) > 0 && r.skip(&r.groups[0], rows)
}

// skip passes over some records if the group would keep none of them, and takes each to be as long as the last that was written.
func (r *recordSample) skip(g *sampleGroup, records int) bool {
	if g.weighted != nil || !g.plain.TrySkip(int64(records)) {
		return false
	}
	r.offered, r.bytes = r.offered+int64(records), r.bytes+int64(records*len(r.item))
	return true
}

// offer gives r.item, which is the record at a place in a batch, to the sampler of a group.
func (r *recordSample) offer(g *sampleGroup, b *summary.Batch, place int32) error {
	var total int64
	if g.weighted == nil {
		g.plain.Add(r.item)
		total = g.plain.Total()
	} else if err := g.weighted.Add(r.item, float64(b.Weight(place))/math.Pow10(b.Scale)); err != nil {
		return &summary.RowError{Row: place, Cause: err}
	} else {
		total = g.weighted.Total()
	}
	r.offered, r.bytes = r.offered+1, r.bytes+int64(len(r.item))
	if total <= int64(r.spec.size) {
		r.held++
	}
	return nil
}

// Finish keeps the header of an input that has no records.
func (r *recordSample) Finish(h *summary.Header) ([]error, error) {
	if r.header != nil {
		return nil, nil
	}
	return nil, r.useHeader(h)
}

func (r *recordSample) Bytes() int64 { return r.labels + r.held*(heldBytes+r.bytes/max(r.offered, 1)) }

// drawn returns the records in the order of the input.
func (r *recordSample) drawn() [][]byte {
	items := make([][]byte, 0, r.held)
	for i := range r.groups {
		items = r.groups[i].appendItems(items)
	}
	order := bulk.Make[bulk.Pair](len(items), len(items))
	for i, item := range items {
		order[i] = bulk.Pair{Word: binary.BigEndian.Uint64(item), Ref: uint64(i)}
	}
	bulk.SortPairs(order, bulk.Make[bulk.Pair](len(order), len(order)), len(order))
	sorted := make([][]byte, len(order))
	for i, p := range order {
		sorted[i] = items[p.Ref][positionBytes:]
	}
	return sorted
}

func (r *recordSample) Merge(other summary.State) error {
	// The positions of the other's records have to follow these, so they are changed in a copy.
	data, err := other.MarshalBinary()
	if err != nil {
		return err
	}
	loaded, err := r.spec.Load(data, summary.Whole)
	if err != nil {
		return err
	}
	o := loaded.(*recordSample)
	if o.input != "" {
		if err := r.useForm(o.form, o.input); err != nil {
			return err
		}
	}
	for number := range o.groups {
		from := &o.groups[number]
		for item := range from.sampler().All() {
			binary.BigEndian.PutUint64(item.Data, binary.BigEndian.Uint64(item.Data)+uint64(r.offered))
		}
		g, err := r.group(o.names.Key(uint32(number)))
		switch {
		case err != nil:
		case g.weighted == nil:
			err = g.plain.Merge(&from.plain)
		default:
			err = g.weighted.Merge(from.weighted)
		}
		if err != nil {
			return err
		}
	}
	r.offered, r.bytes, r.converted = r.offered+o.offered, r.bytes+o.bytes, cmp.Or(r.converted, o.converted)
	r.countHeld()
	return nil
}

func (r *recordSample) countHeld() {
	r.held = 0
	for i := range r.groups {
		r.held += min(r.groups[i].sampler().Total(), int64(r.spec.size))
	}
}

// MarshalBinary returns the saved form, which docs/file-format.md gives.
func (r *recordSample) MarshalBinary() ([]byte, error) {
	var params, w envelope.Writer
	params.Count(int64(r.spec.size))
	params.Bool(r.spec.weighted)
	w.Count(r.offered)
	w.Count(r.bytes)
	for _, text := range r.texts() {
		w.String(*text)
	}
	w.Bool(r.form.Array)
	w.Count(int64(len(r.groups)))
	for _, number := range r.names.Sorted() {
		data, err := r.groups[number].sampler().MarshalBinary()
		if err != nil {
			return nil, err
		}
		w.String(string(r.names.Key(number)))
		w.String(string(data))
	}
	return envelope.Envelope{Kind: envelope.RecordSample, Params: params, Payload: w}.Append(nil), nil
}

func (r *recordSample) texts() []*string {
	return []*string{&r.input, &r.converted, &r.form.Mark, &r.form.Header, &r.form.Newline}
}

func (s *sampleSpec) Load(data []byte, _ summary.Share) (summary.State, error) {
	e, err := envelope.Open(data, envelope.RecordSample)
	if err != nil {
		return nil, err
	}
	params, from := envelope.NewReader(e.Params), envelope.NewReader(e.Payload)
	size, weighted := params.Count("the size", 1<<30), params.Bool("a flag")
	if err := params.Close(); err != nil {
		return nil, err
	} else if size != int64(s.size) || weighted != s.weighted {
		return nil, message.Errorf("samples can be merged only if they were drawn with the same %s and %s", option.Limit, option.Weight)
	}
	r := &recordSample{spec: s}
	r.offered, r.bytes = from.Count("the records", 1<<60), from.Count("their size", 1<<61)
	for _, text := range r.texts() {
		*text = string(from.Bytes("a text"))
	}
	r.form.Array = from.Bool("a flag")
	for n := from.Len("the groups", 2); n > 0 && from.Err() == nil; n-- {
		g, err := r.group(from.Bytes("a group"))
		if err = cmp.Or(err, g.sampler().UnmarshalBinary(from.Bytes("a sample"))); err != nil {
			return nil, cmp.Or(from.Err(), err)
		}
		for item := range g.sampler().All() {
			if len(item.Data) < positionBytes {
				from.Fail("a record has no position")
			}
		}
	}
	r.countHeld()
	return r, from.Close()
}
