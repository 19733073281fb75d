package record

import (
	"bytes"
	"encoding/json"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/weirstream/weir/internal/source"
)

// FuzzSplitArrays compares the splitter with the standard library on valid JSON, and with itself on a stream.
func FuzzSplitArrays(f *testing.F) {
	for _, seed := range []string{`[{"a":"]\",["},{"b":[1,{}]}, 7 ]`, `[[1],[2]]`, ` [ ] `, `[{"a":1},`, `[{}]]`, `[{}}`, `["a"]`, "{}\n[{},{}]\n[{"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		whole := splitArrays(nil, text)
		for _, pieces := range []func(io.Reader) io.Reader{iotest.OneByteReader, iotest.DataErrReader} {
			streamed, err := io.ReadAll(splitOnDemand(pieces(bytes.NewReader(text))))
			if err != nil || !bytes.Equal(streamed, whole) {
				t.Fatalf("%q gives %q whole, and %q, %v as a stream", text, whole, streamed, err)
			}
		}
		var elements []json.RawMessage
		if bytes.ContainsAny(text, "\n") || json.Unmarshal(text, &elements) != nil || elements == nil {
			return
		}
		var want []byte
		for _, element := range elements {
			want = append(append(want, element...), '\n')
		}
		if len(want) > 0 && want[0] != '{' && want[0] != '[' {
			want = text
		}
		if !bytes.Equal(whole, want) {
			t.Fatalf("%q gives %q, want %q", text, whole, want)
		}
	})
}

// FuzzMessagesStandAlone checks that a topic has the same records whether its messages are read together or one by one.
func FuzzMessagesStandAlone(f *testing.F) {
	for _, seed := range []string{"k,v\n\"a,1\nb\",2\nc,\"3\"\"\n", "a;\"b\n\"\"\n;\"\n", "sep=;\nk;n\na;1\n", "[{\"a\":1},\n{\"a\":2}]\n[{}]\n", "a=1 b=\"\nc=2\n", "\"a\t1\nb\t\"2\n"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		text = terminated(bytes.ReplaceAll(text, []byte{'\r'}, nil))
		d, _, err := Detect("topic", text, Spec{})
		if err != nil || !strings.Contains(",;|\t", d.Separator) { // a sep= line can make a separator of a letter
			return
		}
		l, err := d.Page(text, 0).Plan("topic", Spec{}, []string{Whole})
		if err != nil {
			return
		}
		read := func(messages []byte, after int) (records []string) {
			_ = new(Reader).Read(l, source.Chunk{Data: d.Page(messages, after).Body}, func(b *Batch) error {
				for i := range b.Len {
					records = append(records, string(b.Record(i)))
				}
				return nil
			})
			return records
		}
		var alone []string
		after := 0
		for line := range bytes.Lines(text) {
			alone, after = append(alone, read(line, after)...), after+len(line)
		}
		if together := read(text, 0); !slices.Equal(together, alone) {
			t.Fatalf("%q as %s has %q together, and %q one by one", text, d.Format, together, alone)
		}
	})
}

func TestAHeadEndsWithAWholeMessage(t *testing.T) {
	long := strings.Repeat("x", source.HeadSize) + "\n"
	for _, c := range []struct {
		head, rest string
		full       bool
	}{{"", "", false}, {"a\nb\n", "", false}, {long, "", false}, {long + "a\n", "b\n", true}, {"a\nb\n" + long, "c\n", true}} {
		if size, full := HeadLength([]byte(c.head + c.rest)); size != len(c.head) || full != c.full {
			t.Errorf("%.10q: got %d and %v, want %d and %v", c.head, size, full, len(c.head), c.full)
		}
	}
}
