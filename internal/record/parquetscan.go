package record

import (
	"errors"
	"io"
	"slices"

	"github.com/weirstream/weir/internal/message"
)

// A parquetTable is some columns of a Parquet file.
type parquetTable struct {
	file    *parquetFile
	nodes   []*parquetNode
	advance func(bytes int64) // reports progress
}

// A parquetUnit is the rows of a row group, or a range of them, which one worker reads.
type parquetUnit struct {
	group     *parquetRowGroup
	number    int
	first     int64 // the number of the group's first row
	from, to  int64 // within the group
	needed    []bool
	early     []bool // the columns that the sieve needs or that are doubtful; nil if there is no sieve
	excluded  bool
	doubtful  []int
	countOnly bool // no value will be asked for
}

// leastUnit is the fewest rows that are worth the pages which two workers must then both unpack.
const leastUnit = 1 << 16

// split gives each unit, in order, to the part that has the fewest rows so far. A row group that
// is a large share of the file is cut into a unit for each part.
func (t *parquetTable) split(r request) []part {
	units := t.units(&r)
	var total int64
	for _, u := range units {
		total += u.cost()
	}
	// Where a list is cannot be told without reading all that comes before it.
	divisible := !slices.ContainsFunc(t.nodes, (*parquetNode).hasLists)
	shares, loads := make([][]parquetUnit, r.parts), make([]int64, r.parts)
	number := 0
	for _, u := range units {
		pieces, rows := int64(1), u.to
		if divisible && u.cost() > total/int64(4*r.parts) {
			pieces = max(1, min(int64(r.parts), rows/leastUnit))
		}
		for i := range pieces {
			u.from, u.to = rows/pieces*i, rows/pieces*(i+1)
			if i == pieces-1 {
				u.to = rows
			}
			u.number, number = number, number+1
			lightest := slices.Index(loads, slices.Min(loads))
			shares[lightest], loads[lightest] = append(shares[lightest], u), loads[lightest]+u.cost()
		}
	}
	var parts []part
	for i, share := range shares {
		if i == 0 || share != nil {
			parts = append(parts, t.newPart(share))
		}
	}
	return parts
}

func (t *parquetTable) units(r *request) (units []parquetUnit) {
	first := int64(1)
	for i := range t.file.RowGroups {
		group := &t.file.RowGroups[i]
		u := parquetUnit{group: group, first: first, to: group.NumRows, needed: r.needed, countOnly: r.countOnly}
		if l := r.pruned; l != nil {
			u.excluded, u.doubtful = l.pruner.Test(&RowGroup{l, t, group})
			u.early = l.columnsOf(func(field int) bool { return slices.Contains(u.doubtful, field) || l.pruner.Uses(field) })
			if u.excluded {
				u.needed = l.columnsOf(func(field int) bool { return slices.Contains(u.doubtful, field) })
				u.countOnly = len(u.doubtful) == 0
			}
		}
		first += group.NumRows
		if group.NumRows > 0 {
			units = append(units, u)
		}
	}
	return units
}

func (u *parquetUnit) cost() int64 {
	if u.countOnly && u.excluded {
		return 0
	}
	return u.to - u.from
}

func (n *parquetNode) hasLists() bool {
	return n.repetition > 0 || slices.ContainsFunc(n.children, (*parquetNode).hasLists)
}

// A parquetPart reads its units a batch at a time. A batch ends where any column's page does, so that
// its values can point into the pages.
type parquetPart struct {
	*parquetTable
	units   []parquetUnit // after the present one
	unit    parquetUnit   // whose from is the next row
	run     int64
	packed  *[]byte
	columns []*parquetField
	// These have the places in columns of those that the unit needs.
	flat, nested []int
	late         []int // flat ones that are read only once some record has passed the sieve
}

func (t *parquetTable) newPart(units []parquetUnit) *parquetPart {
	p := &parquetPart{parquetTable: t, units: units}
	if p.packed, _ = packedPages.Get().(*[]byte); p.packed == nil {
		p.packed = new([]byte)
	}
	for _, n := range t.nodes {
		column := newParquetColumn(n)
		for _, c := range column.cursors {
			c.packed = p.packed
		}
		p.columns = append(p.columns, column)
	}
	return p
}

func (p *parquetPart) close() {
	packedPages.Put(p.packed)
	if p.unit.from < p.unit.to { // somebody may still hold its dictionaries
		return
	}
	for _, column := range p.columns {
		for _, c := range column.cursors {
			if c.leafSpace != nil {
				leafSpaces.Put(c.leafSpace)
			}
		}
	}
}

func (p *parquetPart) startUnit(r *rows) error {
	if len(p.units) == 0 {
		return io.EOF
	}
	end := p.unit.first + p.unit.to
	p.unit, p.units, p.flat, p.nested, p.late = p.units[0], p.units[1:], p.flat[:0], p.nested[:0], p.late[:0]
	u := &p.unit
	if r.first = u.first + u.from; r.first != end {
		p.run = r.first
	}
	r.unit, r.doubtful, r.columns = u.number, u.doubtful, resized(r.columns, len(p.columns))
	clear(r.columns)
	if len(p.columns) > 0 && u.needed != nil && !slices.Contains(u.needed, true) {
		return p.checkCount()
	}
	for i, column := range p.columns {
		switch {
		case u.needed != nil && !u.needed[i]:
			continue
		case column.kind == parquetLeaf && u.early != nil && !u.early[i]:
			p.late = append(p.late, i)
		case column.kind == parquetLeaf:
			p.flat = append(p.flat, i)
		default:
			p.nested = append(p.nested, i)
		}
		for _, c := range column.cursors {
			if err := c.start(p.file.section, u.group, u.from); err != nil {
				return columnError(column, err)
			}
		}
	}
	return nil
}

// mostRowsPerByte is more than any file has, unless nearly all its values are repeats.
const mostRowsPerByte = 64

// checkCount is for a unit of which no page will be read to show that its count of rows is damaged. A count that is
// out of proportion to the file could take years to go through, so the headers of one column's pages must bear it out.
func (p *parquetPart) checkCount() (err error) {
	u, column := &p.unit, p.columns[0]
	if u.group.Columns[p.nodes[0].chunk].MetaData.NumValues < u.group.NumRows {
		err = io.EOF
	} else if u.group.NumRows > mostRowsPerByte*p.file.section.Size()/int64(len(p.file.RowGroups)) {
		err = column.cursors[0].start(p.file.section, u.group, u.to)
	}
	if err != nil {
		return columnError(column, err)
	}
	return nil
}

func columnError(column *parquetField, err error) error {
	if errors.Is(err, io.EOF) {
		err = errors.New("it has fewer values than there are rows")
	}
	return message.Errorf("cannot read the column %q: %w", column.name, err)
}

// mostRows returns the size of a batch. Rows that have no values take no memory.
func (p *parquetPart) mostRows() int64 {
	switch {
	case p.unit.countOnly:
		return 16 * batchRows
	case len(p.columns) >= manyFields:
		return batchRows / 4
	}
	return batchRows
}

func (p *parquetPart) next(r *rows) error {
	u := &p.unit
	if u.from == u.to {
		if err := p.startUnit(r); err != nil {
			return err
		}
	}
	r.first, r.run, r.excluded, r.count = u.first+u.from, p.run, u.excluded, int(min(u.to-u.from, p.mostRows()))
	if err := p.read(r); err != nil {
		return err
	}
	u.from += int64(r.count)
	r.last = u.from == u.to
	p.advance(int64(float64(p.file.section.Size()) * float64(r.count) / float64(max(p.file.NumRows, 1))))
	return nil
}

// read fills the columns of r, and may lower its count.
//
// A selective filter often has no use for a whole page. So as long as a late column has yet to unpack its
// page, each batch goes through the sieve first. Once all are unpacked, there is little left to save.
func (p *parquetPart) read(r *rows) error {
	for _, places := range [...][]int{p.flat, p.late} {
		for _, i := range places {
			c := p.columns[i].cursors[0]
			if err := c.readyPage(); err != nil {
				return columnError(p.columns[i], err)
			}
			r.count = min(r.count, c.entries)
		}
	}
	if err := p.readNested(r); err != nil {
		return err
	} else if err := p.readFlat(r, p.flat); err != nil {
		return err
	} else if !slices.ContainsFunc(p.late, func(i int) bool { return p.columns[i].cursors[0].unread }) || r.sieve() {
		return p.readFlat(r, p.late)
	}
	r.excluded = true
	for _, i := range p.late {
		if err := p.columns[i].cursors[0].skip(int64(r.count)); err != nil {
			return columnError(p.columns[i], err)
		}
	}
	return nil
}

func (p *parquetPart) readFlat(r *rows, places []int) error {
	for _, i := range places {
		if err := p.columns[i].cursors[0].readColumn(&r.columns[i], r.count); err != nil {
			return columnError(p.columns[i], err)
		}
	}
	return nil
}

// mostNested is the length of JSON at which a batch ends.
const mostNested = 256 << 10

// readNested writes structs, lists and maps as JSON.
func (p *parquetPart) readNested(r *rows) error {
	for _, i := range p.nested {
		f := p.columns[i]
		f.text, r.columns[i] = f.text[:0], column{storedType: &textType, storedValues: storedValues{texts: r.columns[i].texts[:0]}}
	}
	for row, size := 0, 0; row < r.count && len(p.nested) > 0; row++ {
		for _, i := range p.nested {
			text, err := p.columns[i].nextJSON()
			if err != nil {
				return columnError(p.columns[i], err)
			}
			r.columns[i].texts, size = append(r.columns[i].texts, text), size+len(text)
		}
		if size > mostNested {
			r.count = row + 1
		}
	}
	return nil
}
