package record

import (
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	schema "github.com/parquet-go/parquet-go/format"
)

// A parquetFile is what the footer of a Parquet file says.
type parquetFile struct {
	parquetFooter
	section *io.SectionReader
	leaves  []*parquetNode // which are its columns
	groups  []*parquetNode // the structs, maps and lists that can be named as a whole
}

// A parquetFooter has the parts of the format's FileMetaData that are needed to read values. The
// library's own type insists on some fields that are optional.
type parquetFooter struct {
	Schema       thrift.Slice[schema.SchemaElement] `thrift:"2,required"`
	NumRows      int64                              `thrift:"3,required"`
	RowGroups    thrift.Slice[parquetRowGroup]      `thrift:"4,required"`
	ColumnOrders thrift.Slice[parquetOrder]         `thrift:"7,optional"`
}

// A parquetOrder says by which order the statistics of a leaf were made.
type parquetOrder struct {
	OfType *struct{} `thrift:"1,optional"`
}

type parquetRowGroup struct {
	Columns thrift.Slice[parquetChunk] `thrift:"1,required"`
	NumRows int64                      `thrift:"3,required"`
}

// A parquetChunk says where the values of one leaf in one row group are.
type parquetChunk struct {
	FilePath string `thrift:"1,optional"`
	MetaData struct {
		Codec                schema.CompressionCodec `thrift:"4,required"`
		NumValues            int64                   `thrift:"5,required"`
		DataPageOffset       int64                   `thrift:"9,required"`
		DictionaryPageOffset int64                   `thrift:"11,optional"`
		Statistics           schema.Statistics       `thrift:"12,optional"`
	} `thrift:"3,optional"`
	CryptoMetadata schema.ColumnCryptoMetaData `thrift:"8,optional"`
}

// A parquetNode is a field of the schema.
type parquetNode struct {
	*schema.SchemaElement
	parent   *parquetNode
	children []*parquetNode
	// The levels count the optional or repeated fields, and the repeated ones alone, down to and with this one.
	definition, repetition uint8

	chunk  int    // the place of a leaf's values in each row group
	title  string // by which it is asked for
	double string // the title that it would have, if an earlier column did not have that
}

func openParquet(r *io.SectionReader) (_ *parquetFile, err error) {
	defer recoverDamage(&err)
	var tail [8]byte
	if _, err := r.ReadAt(tail[:], r.Size()-8); err != nil || string(tail[4:]) != "PAR1" {
		return nil, errors.New("it has no footer, so it is cut short or still being written")
	}
	size := int64(binary.LittleEndian.Uint32(tail[:]))
	if size > r.Size()-12 {
		return nil, errors.New("its footer is longer than the file")
	}
	f, footer := &parquetFile{section: r}, make([]byte, size)
	if _, err := r.ReadAt(footer, r.Size()-8-size); err != nil {
		return nil, err
	} else if err := thrift.NewDecoder(new(thrift.CompactProtocol).NewReaderFromBytes(footer)).Decode(&f.parquetFooter); err != nil {
		return nil, err
	} else if len(f.Schema) == 0 {
		return nil, errSchema
	}
	if _, err := f.readChildren(&parquetNode{SchemaElement: &f.Schema[0]}, f.Schema[1:], 0); err != nil {
		return nil, err
	}
	for i := range f.RowGroups {
		if len(f.RowGroups[i].Columns) != len(f.leaves) || f.RowGroups[i].NumRows < 0 {
			return nil, errSchema
		}
	}
	f.giveTitles()
	return f, nil
}

var errSchema = errors.New("its schema is damaged")

// readChildren builds the tree below a group from the elements that follow it, and returns the rest.
func (f *parquetFile) readChildren(group *parquetNode, rest []schema.SchemaElement, depth int) (_ []schema.SchemaElement, err error) {
	for range group.NumChildren.V {
		if len(rest) == 0 || depth == 255 || lacksUnit(&rest[0]) {
			return nil, errSchema
		}
		n := &parquetNode{SchemaElement: &rest[0], parent: group, definition: group.definition, repetition: group.repetition, chunk: len(f.leaves)}
		if n.RepetitionType.V != schema.Required {
			n.definition++
		}
		if n.repeated() {
			n.repetition++
		}
		if rest, err = f.readChildren(n, rest[1:], depth+1); err != nil {
			return nil, err
		}
		switch {
		case n.children == nil && !n.Type.Valid:
			continue // A struct with no fields has no values.
		case n.children == nil:
			f.leaves = append(f.leaves, n)
		case group.repetition == 0 && !group.isList() && !group.isMap():
			f.groups = append(f.groups, n)
		}
		group.children = append(group.children, n)
	}
	return rest, nil
}

// lacksUnit reports whether an element is a time whose unit is missing or unknown.
func lacksUnit(e *schema.SchemaElement) bool {
	switch l := e.LogicalType.Value.(type) {
	case *schema.TimeType:
		return l.Unit.Value == nil
	case *schema.TimestampType:
		return l.Unit.Value == nil
	}
	return false
}

func (n *parquetNode) repeated() bool { return n.RepetitionType.V == schema.Repeated }

func (n *parquetNode) converted(t deprecated.ConvertedType) bool {
	return n.ConvertedType.Valid && n.ConvertedType.V == t
}

func (n *parquetNode) isList() bool {
	_, annotated := n.LogicalType.Value.(*schema.ListType)
	return n.NumChildren.V == 1 && (annotated || n.converted(deprecated.List))
}

func (n *parquetNode) isMap() bool {
	_, annotated := n.LogicalType.Value.(*schema.MapType)
	return n.NumChildren.V == 1 && (annotated || n.converted(deprecated.Map) || n.converted(deprecated.MapKeyValue) && !n.repeated())
}

// wrapsElement reports whether n is the middle level of a list. In the older layout, which has
// two levels, the repeated field is itself the element. These are the format's own rules.
func (n *parquetNode) wrapsElement() bool {
	return n.repeated() && n.parent.isList() && len(n.children) == 1 && !n.children[0].repeated() &&
		n.Name != "array" && n.Name != n.parent.Name+"_tuple"
}

// path joins the names down to n, but for the levels of lists, whose names nobody chose. A column
// that has just one list keeps them if they are not the usual ones.
func (n *parquetNode) path() string {
	hidden := func(level *parquetNode) bool {
		if level.parent == nil || level.parent.parent == nil || !level.repeated() || len(level.parent.children) != 1 {
			return false
		}
		return level.Name == "list" || level.Name == "bag" || n.repetition > 1 && level.parent.isList()
	}
	var names []string
	for at := n; at.parent != nil; at = at.parent {
		above := at.parent
		element := hidden(above) && len(above.children) == 1 && (above.wrapsElement() || !above.parent.isList())
		if !element && !hidden(at) {
			names = append(names, at.Name)
		}
	}
	slices.Reverse(names)
	return strings.Join(names, ".")
}

// giveTitles names each column by its path. A dot in a name can make two paths alike, so the later gets a number.
func (f *parquetFile) giveTitles() {
	owners := make(map[string]*parquetNode, len(f.leaves))
	for _, leaf := range slices.Backward(f.leaves) {
		leaf.title = leaf.path()
		owners[leaf.title] = leaf
	}
	for _, leaf := range f.leaves {
		for number := 2; owners[leaf.title] != leaf; number++ {
			leaf.double = leaf.path()
			leaf.title = leaf.double + "_" + strconv.Itoa(number)
			if owners[leaf.title] == nil {
				owners[leaf.title] = leaf
			}
		}
	}
	f.groups = slices.DeleteFunc(f.groups, func(group *parquetNode) bool {
		group.title = group.path()
		return owners[group.title] != nil
	})
}

func titlesOf(nodes []*parquetNode) (titles []string) {
	for _, n := range nodes {
		titles = append(titles, n.title)
	}
	return titles
}
