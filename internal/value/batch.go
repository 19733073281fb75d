package value

// A Vector is one column of a batch. It has Texts if its type is Text, and
// otherwise Nums. What they hold for a NULL means nothing.
type Vector struct {
	Type  Type
	Nums  []int64
	Texts [][]byte
	Nulls []bool
	// Spelled, if it is not nil, has every value as text. None is NULL or empty, or starts with the byte FF.
	Spelled [][]byte
	// Dictionary, if it is not nil, has every value of the vector, and Indices has the entry of each. The values
	// themselves are filled all the same, so only those who gain by it need to look at these.
	Dictionary *Dictionary
	Indices    []uint32
}

// Resize makes room for n values, whose contents are undefined.
func (v *Vector) Resize(n int) {
	if n > cap(v.Nulls) {
		v.Nulls = make([]bool, n+n/4)
		if v.Type == Text {
			v.Texts = make([][]byte, n+n/4)
		} else {
			v.Nums = make([]int64, n+n/4)
		}
	}
	v.Nulls = v.Nulls[:n]
	if v.Type == Text {
		v.Texts = v.Texts[:n]
	} else {
		v.Nums = v.Nums[:n]
	}
}

// At returns value i.
func (v *Vector) At(i int32) Value {
	if v.Type == Text {
		return Value{Text: v.Texts[i], Null: v.Nulls[i]}
	}
	return Value{Num: v.Nums[i], Null: v.Nulls[i]}
}

// Set stores value i, without copying its text.
func (v *Vector) Set(i int32, x Value) {
	v.Nulls[i] = x.Null
	if v.Type == Text {
		v.Texts[i] = x.Text
	} else {
		v.Nums[i] = x.Num
	}
}

// A Batch is some rows, a vector for each column. Whoever is given one may
// neither change it nor keep any part of it.
type Batch struct {
	Len     int     // of each vector
	Rows    []int32 // the places that are in the batch, rising; the rest were filtered out
	Columns []*Vector
	Times   []int64 // nil if the query does not go by time
	Weights []int64 // how many times each row is added, or taken back if negative; nil if all are 1
}

// Weight returns the weight of row i.
func (b *Batch) Weight(i int32) int64 {
	if b.Weights == nil {
		return 1
	}
	return b.Weights[i]
}

// Time returns the time of row i, or 0 if it has none.
func (b *Batch) Time(i int32) int64 {
	if b.Times == nil {
		return 0
	}
	return b.Times[i]
}

// Places lists the places of a whole batch. The zero value is ready to use.
type Places []int32

// UpTo returns 0 to n-1.
func (p *Places) UpTo(n int) []int32 {
	for len(*p) < n {
		*p = append(*p, int32(len(*p)))
	}
	return (*p)[:n:n]
}

const (
	builderRows  = 1024
	builderBytes = 256 << 10
)

// A Builder collects rows, copying their text, and sends them on in batches.
type Builder struct {
	send   func(*Batch) error
	batch  Batch
	column int // the next one to fill
	text   []byte
	places Places
	err    error
}

// NewBuilder returns a builder of rows with those types.
func NewBuilder(types []Type, send func(*Batch) error) *Builder {
	b := &Builder{send: send}
	for _, t := range types {
		b.batch.Columns = append(b.batch.Columns, &Vector{Type: t})
	}
	return b
}

// Put fills the next columns of the row.
func (b *Builder) Put(values ...Value) {
	for _, x := range values {
		v := b.batch.Columns[b.column]
		b.column, v.Nulls = b.column+1, append(v.Nulls, x.Null)
		if v.Type != Text {
			v.Nums = append(v.Nums, x.Num)
		} else if x.Null {
			v.Texts = append(v.Texts, nil)
		} else {
			b.text = append(b.text, x.Text...)
			v.Texts = append(v.Texts, b.text[len(b.text)-len(x.Text):])
		}
	}
}

// PutRow fills the next columns from an encoded row.
func (b *Builder) PutRow(row string) {
	for ; row != ""; b.column++ {
		v := b.batch.Columns[b.column]
		null := row[0] == nullTag
		v.Nulls = append(v.Nulls, null)
		switch {
		case null && v.Type == Text:
			v.Texts, row = append(v.Texts, nil), row[1:]
		case null:
			v.Nums, row = append(v.Nums, 0), row[1:]
		case v.Type == Text:
			var text string
			text, row = decodeText(row)
			b.text = append(b.text, text...)
			v.Texts = append(v.Texts, b.text[len(b.text)-len(text):])
		default:
			var ordinal int64
			ordinal, row = decodeOrdinal(row)
			v.Nums = append(v.Nums, Ordinal(ordinal, v.Type))
		}
	}
}

// End ends a row, whose remaining columns are NULL.
func (b *Builder) End(time, weight int64) {
	for b.column < len(b.batch.Columns) {
		b.Put(None)
	}
	b.batch.Times, b.batch.Weights = append(b.batch.Times, time), append(b.batch.Weights, weight)
	b.column, b.batch.Len = 0, b.batch.Len+1
	if b.batch.Len == builderRows || len(b.text) > builderBytes {
		b.err = b.Flush()
	}
}

// Add adds a whole encoded row.
func (b *Builder) Add(row string, time, weight int64) {
	b.PutRow(row)
	b.End(time, weight)
}

// Err returns the first error from sending. After one, rows are dropped.
func (b *Builder) Err() error { return b.err }

// Flush sends the rows that are waiting, and returns Err.
func (b *Builder) Flush() error {
	if b.batch.Len == 0 {
		return b.err
	}
	b.batch.Rows = b.places.UpTo(b.batch.Len)
	if b.err == nil {
		b.err = b.send(&b.batch)
	}
	for _, v := range b.batch.Columns {
		v.Nums, v.Texts, v.Nulls = v.Nums[:0], v.Texts[:0], v.Nulls[:0]
	}
	b.batch.Len, b.batch.Times, b.batch.Weights, b.text = 0, b.batch.Times[:0], b.batch.Weights[:0], b.text[:0]
	return b.err
}
