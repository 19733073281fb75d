package record

import (
	"bytes"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"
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
	f.Fuzz(func(t *testing.T, data []byte) {
		if d, err := readFile(t, data, Spec{Format: "parquet"}, "1", "2", "6", "7"); err == nil && len(d.faults) > 0 {
			t.Errorf("got %v", d.faults)
		}
	})
}
