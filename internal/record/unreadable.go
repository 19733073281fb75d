package record

import (
	"bytes"

	"github.com/weirstream/weir/internal/envelope"
	"github.com/weirstream/weir/internal/message"
	"github.com/weirstream/weir/internal/source"
)

// unreadable lists the files that people try by mistake, with what to do instead.
var unreadable = []struct {
	magic, what string
}{
	{"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "a workbook in the old xls format, or one with a password; save it as xlsx with none, or as CSV"},
	{"Rar!\x1a\x07", "a RAR archive; unpack it first"},
	{"7z\xbc\xaf\x27\x1c", "a 7-Zip archive; unpack it first"},
	{"\x04\x22\x4d\x18", "compressed with LZ4; unpack it, as in lz4 -dc FILE | weir top"},
	{"SQLite format 3\x00", "an SQLite database; export a table as CSV"},
	{"ARROW1\x00", "an Arrow file; save it as Parquet or CSV"},
	{"%PDF-1.", "a PDF; extract its text first"},
}

// refuseBinary meets an archive or a workbook only in the body of a request, since a survey opens those.
func refuseBinary(name string, head []byte) error {
	if envelope.Is(head) {
		return message.Errorf("%s is a saved summary; read it with weir merge", name)
	}
	if source.IsZip(head) || source.IsTar(head) {
		return message.Errorf("%s is an archive or a workbook; send the records themselves, such as a sheet that is saved as CSV", name)
	}
	for _, u := range unreadable {
		if bytes.HasPrefix(head, []byte(u.magic)) {
			return message.Errorf("%s is %s", name, u.what)
		}
	}
	return nil
}
