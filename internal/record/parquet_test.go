package record

import (
	"bytes"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"

	"github.com/weirstream/weir/internal/streamtest"
)

type sale struct {
	Name  *string   `parquet:"name,optional,dict,zstd"`
	Price int64     `parquet:"price,decimal(2:10)"`
	Ratio float64   `parquet:"ratio"`
	Big   uint64    `parquet:"big"`
	Day   int32     `parquet:"day,date"`
	At    time.Time `parquet:"at,timestamp(millisecond)"`
	Tags  []string  `parquet:"tags,list"`
	Shop  struct {
		Open bool `parquet:"open"`
	} `parquet:"shop"`
}

func testParquet(rows []sale) []byte {
	var out bytes.Buffer
	must(0, parquet.Write(&out, rows, parquet.MaxRowsPerRowGroup(1000), parquet.PageBufferSize(512)))
	return out.Bytes()
}

func TestParquetTypes(t *testing.T) {
	odd, empty := "a\tb\\N\n", ""
	data := testParquet([]sale{
		{Name: &odd, Price: -5, Ratio: 0.1, Big: 1 << 63, Day: 1, At: time.UnixMilli(1500), Tags: []string{"x", `"`}},
		{Name: &empty, Price: 1250, Ratio: 1e21, Day: -1, At: time.UnixMilli(-500)},
		{},
	})
	d, err := readFile(t, data, Spec{}, "NAME", "price", "3", "big", "day", "at", "tags", "shop.open")
	want := odd + `|-0.05|0.1|9223372036854775808|1970-01-02|1970-01-01T00:00:01.5Z|["x","\u0022"]|false;` +
		"|12.50|1e+21|0|1969-12-31|1969-12-31T23:59:59.5Z|[]|false;<nil>|0.00|0|"
	if err != nil || !strings.HasPrefix(d.String(), want) {
		t.Errorf("got %q, %v", d, err)
	}
	if d, err := readFile(t, data, Spec{Grep: []string{`12\.50`}}, "name"); err != nil || len(d.rows) != 1 || d.rows[0][0] != "" {
		t.Errorf("got %q, %v", d, err)
	}
	if _, err := readFile(t, data, Spec{}, "prise"); err == nil || !strings.Contains(err.Error(), `did you mean "price"`) {
		t.Errorf("got %v", err)
	}
}

func TestParquetReadsOnlyTheColumnsWanted(t *testing.T) {
	rows := make([]sale, 4500)
	for i := range rows {
		rows[i].Big, rows[i].Tags = 0xdeadbeefdeadbeef, strings.Fields(strings.Repeat(strconv.Itoa(i)+" ", i%4))
	}
	data := testParquet(rows)
	// Damage the values of one column, which its checksums will show.
	data = bytes.ReplaceAll(data, bytes.Repeat([]byte("\xef\xbe\xad\xde"), 16), make([]byte, 64))
	if _, err := readFile(t, data, Spec{}, "big"); err == nil || !strings.Contains(err.Error(), `column "big"`) {
		t.Errorf("got %v", err)
	}
	d, err := readFile(t, data, Spec{}, "tags")
	if err != nil || len(d.rows) != len(rows) {
		t.Fatalf("%d rows, %v", len(d.rows), err)
	}
	for i, row := range d.rows {
		if strings.Count(row[0], `"`+strconv.Itoa(i)+`"`) != i%4 {
			t.Fatalf("row %d is %s", i, row[0])
		}
	}
}

func FuzzParquet(f *testing.F) {
	f.Add(testParquet([]sale{{Tags: []string{"a", "b"}}, {}}))
	f.Add(nestedParquet())
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, fields := range [][]string{{All}, {"lines", "stock"}} {
			if d, err := readFile(t, data, Spec{Format: "parquet"}, fields...); err == nil && len(d.faults) > 0 {
				t.Errorf("got %v", d.faults)
			}
		}
	})
}

type order struct {
	Grid  [][]int32          `parquet:"grid,list"`
	Lines []orderLine        `parquet:"lines,list"`
	Stock map[int32][]string `parquet:"stock"`
}

type orderLine struct {
	Item  *string `parquet:"item,optional"`
	Sizes []bool  `parquet:"sizes"`
}

func nestedParquet() []byte {
	var out bytes.Buffer
	must(0, parquet.Write(&out, []order{
		{[][]int32{{1, 2}, {}, {3}}, []orderLine{{new("tea"), []bool{true, false}}, {}}, map[int32][]string{5: {"a", "b"}}},
		{},
	}))
	return out.Bytes()
}

func TestParquetNesting(t *testing.T) {
	for field, want := range map[string]string{
		"grid":                "[[1,2],[],[3]];[]",
		"lines":               `[{"item":"tea","sizes":[true,false]},{"item":null,"sizes":[]}];[]`,
		"lines.item":          `["tea",null];[]`,
		"lines.sizes":         "[[true,false],[]];[]",
		"stock":               `{"5":["a","b"]};{}`,
		"stock.key_value.key": "[5];[]",
	} {
		if d, err := readFile(t, nestedParquet(), Spec{}, field); err != nil || d.String() != want {
			t.Errorf("%s: got %v, %v", field, d, err)
		}
	}
}

// TestParquetOnPublicData pins the rows of each file and a checksum of their text. Every value was compared with
// pyarrow's, but for those of int96_from_spark, on which pyarrow overflows.
func TestParquetOnPublicData(t *testing.T) {
	root := streamtest.Data(t, "parquet")
	for name, want := range map[string]string{
		"alltypes_dictionary":               "2 64b22190",
		"alltypes_plain.snappy":             "2 2e353de5",
		"alltypes_tiny_pages":               "7300 598907f5",
		"binary":                            "12 85478dd0",
		"byte_array_decimal":                "24 189c9dc2",
		"byte_stream_split.zstd":            "300 2562d53e",
		"byte_stream_split_extended.gzip":   "200 be1d29cb",
		"column_chunk_key_value_metadata":   "0 00000000",
		"concatenated_gzip_members":         "513 1b185bf9",
		"datapage_v2.snappy":                "5 0297ae0e",
		"datapage_v2_empty_datapage.snappy": "1 3625eb05",
		"delta_binary_packed":               "200 3d057f2c",
		"delta_byte_array":                  "1000 7ce18d62",
		"delta_encoding_optional_column":    "100 9148ff41",
		"fixed_length_byte_array":           "1000 6ecef870",
		"fixed_length_decimal":              "24 189c9dc2",
		"float16_nonzeros_and_nans":         "8 1af9d6eb",
		"hadoop_lz4_compressed":             "4 243ddd8d",
		"int32_decimal":                     "24 189c9dc2",
		"int32_with_null_pages":             "1000 a51449c7",
		"int96_from_spark":                  "6 a426c39c",
		"list_columns":                      "3 6a4ea17b",
		"lz4_raw_compressed":                "4 243ddd8d",
		"nested_lists.snappy":               "3 712d60a9",
		"nested_maps.snappy":                "6 8179665d",
		"nullable.impala":                   "7 eeb86aac",
		"nulls.snappy":                      "8 f6f9bf25",
		"old_list_structure":                "1 85237383",
		"rle_boolean_encoding":              "68 ceb95aac",
		"single_nan":                        "1 3625eb05",
	} {
		data := must(os.ReadFile(filepath.Join(root, name+".parquet")))
		var fields []string
		for _, leaf := range must(openParquet(io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))))).leaves {
			for leaf.parent.parent != nil {
				leaf = leaf.parent
			}
			fields = append(fields, leaf.Name)
		}
		d, err := readFile(t, data, Spec{}, slices.Compact(fields)...)
		if got := fmt.Sprintf("%d %08x", len(d.rows), crc32.ChecksumIEEE([]byte(d.String()))); err != nil || got != want {
			t.Errorf("%s: got %s, %v, want %s", name, got, err, want)
		}
	}
}
