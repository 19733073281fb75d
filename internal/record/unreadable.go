package record

import (
	"bytes"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/message"
)

// unreadable lists the files that people try by mistake, with what to do instead.
var unreadable = []struct {
	offset              int
	magic, within, what string
}{
	{0, "PK\x03\x04", "xl/", workbook},
	{0, "PK\x03\x04", "[Content_Types].xml", workbook},
	{0, "PK\x03\x04", "opendocument.spreadsheet", workbook},
	{0, "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "", workbook},
	{0, "PK\x03\x04", "", "a zip archive or a workbook; unpack it, as in unzip -p FILE | weir top, or save it as CSV"},
	{257, "ustar", "\x00\x00\x00\x00", "a tar archive; unpack it, as in tar -xOf FILE | weir top"},
	{0, "7z\xbc\xaf\x27\x1c", "", "a 7-Zip archive; unpack it first"},
	{0, "\x04\x22\x4d\x18", "", "compressed with LZ4; unpack it, as in lz4 -dc FILE | weir top"},
	{0, "SQLite format 3\x00", "", "an SQLite database; export a table as CSV"},
	{0, "ARROW1\x00", "", "an Arrow file; save it as Parquet or CSV"},
	{0, "%PDF-1.", "", "a PDF; extract its text first"},
}

const workbook = "a workbook; save the sheet as CSV and read that"

func refuseBinary(name string, head []byte) error {
	if envelope.Is(head) {
		return message.Errorf("%s is a saved summary; read it with weir merge", name)
	}
	for _, u := range unreadable {
		if bytes.HasPrefix(head[min(u.offset, len(head)):], []byte(u.magic)) && bytes.Contains(head, []byte(u.within)) {
			return message.Errorf("%s is %s", name, u.what)
		}
	}
	return nil
}
