package kafka

import (
	"bytes"
	"compress/zlib"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"
)

const guid = "\x89\x79\x17\x62\x23\x36\x41\x86\x96\x74\x29\x9b\x0a\xa8\x02\xe2"

func deflate(text string) string {
	var packed bytes.Buffer
	w := zlib.NewWriter(&packed)
	must(w.Write([]byte(text)))
	_ = w.Close()
	return packed.String()
}

func lineOf(value, header string) []byte {
	r := kgo.StringRecord(value)
	if header != "" {
		r.Headers = []kgo.RecordHeader{{Key: "__value_schema_id", Value: []byte(header)}}
	}
	line, _ := appendLine(nil, valueOf(r))
	return line
}

func TestARegistrysPrefixIsTakenOffJSON(t *testing.T) {
	for _, prefix := range []string{"\x00\x00\x00\x00\x01", "\x00\x00\x00\x00\n", "\x00\x00\x01\x86{", "\x00\x00\x00\x00\x00\x00\x00\x00\x07", "\x01" + guid, "\x03\x00" + guid} {
		for payload, want := range map[string]string{`{"a":1}`: `{"a":1}`, "{\n \"a\": 1\n}": `{"a":1}`, `[{"a":1}]`: `[{"a":1}]`, `{}`: `{}`, `"a"`: `"a"`, `{"cut`: `{"cut`} {
			if got := lineOf(prefix+payload, ""); string(got) != want+"\n" {
				t.Errorf("%q gives %q", prefix+payload, got)
			}
		}
	}
	for _, got := range [][]byte{lineOf("\x03\x05"+guid+deflate(`{"a":1}`), ""), lineOf(`{"a":1}`, "\x01"+guid)} {
		if string(got) != "{\"a\":1}\n" {
			t.Errorf("got %q", got)
		}
	}
}

func TestOtherPayloadsAreNamed(t *testing.T) {
	for _, c := range []struct{ value, header, want string }{
		{"\x00\x00\x00\x00\x07\x06tea\x04", "", "Schema Registry's framing (schema ID 7)"},
		{"\x00\x00\x00\r\n\x00\n\x03tea", "", "(schema ID 3338)"},
		{"\x00\x00\x00\x00\x07" + "2", "", "(schema ID 7)"},
		{"\x00\x00\x00\x00\x07{\x06tea", "", "(schema ID 7)"},
		{"\x01" + guid + "\x06tea", "", "schema GUID 89791762"},
		{"\x06tea", "\x01" + guid, "schema GUID 89791762"},
		{"\x03\x00" + guid + "\x06tea", "", "AWS Glue"},
		{"\x03\x05" + guid + deflate(`["`+strings.Repeat("a", 5<<20)+`"]`), "", "AWS Glue"},
		{"\x01an empty first column of Hive's", "", ""},
		{"\x00U\x00T\x00F", "", ""},
		{"text", "", ""},
	} {
		if got := Encoded(lineOf(c.value, c.header)); !strings.Contains(got, c.want) || (got == "") != (c.want == "") {
			t.Errorf("%.40q is %q, want %q", c.value, got, c.want)
		}
	}
}

func FuzzValue(f *testing.F) {
	for _, seed := range []string{"\x00\x00\x00\x00\n{\"a\":\n1}", "\x01" + guid + "\r", "\x03\x05" + guid + deflate("[1]"), "a\nb"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, value string) {
		line := lineOf(value, "")
		if len(line) > 0 && bytes.IndexAny(line, "\r\n") != len(line)-1 {
			t.Errorf("%q is not one line", line)
		}
		if what := Encoded(line); what != "" && value[0] > glue {
			t.Errorf("%q is taken for %s", value, what)
		}
	})
}
