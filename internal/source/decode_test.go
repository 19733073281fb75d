package source

import (
	"bytes"
	"io"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"

	"github.com/weirstream/weir/internal/streamtest"
)

var someEncodings = []string{"utf-16le", "utf-16be", "utf-32le", "latin1", "koi8-r", "IBM037", "shift_jis", "euc-jp", "iso-2022-jp", "euc-kr", "gbk", "gb18030", "big5"}

func checkDecoding(t *testing.T, e encoding.Encoding, data []byte) {
	t.Helper()
	want, _ := e.NewDecoder().Bytes(data)
	for _, r := range []io.Reader{bytes.NewReader(data), iotest.OneByteReader(bytes.NewReader(data))} {
		if got, err := io.ReadAll(decode(e, r)); err != nil || !bytes.Equal(got, want) {
			t.Fatalf("%v: %q became %q, not %q; %v", e, data, got, want, err)
		}
	}
}

func TestDecodingAgainstTheLibrary(t *testing.T) {
	rng := streamtest.Rand(2)
	texts := []string{"some plain text, long enough for words\n", "a", "é", "привет", "日本語", "한국어", "😀"}
	for _, name := range someEncodings {
		e, _ := Encoding(name)
		for range 40 {
			var data []byte
			for size := rng.IntN(1 << rng.IntN(15)); len(data) < size; {
				text, _ := encoding.ReplaceUnsupported(e.NewEncoder()).String(texts[rng.IntN(len(texts))])
				data = append(data, text...)
				if rng.IntN(30) == 0 {
					data[rng.IntN(len(data))] = byte(rng.Uint32())
				}
			}
			checkDecoding(t, e, data[:max(0, len(data)-rng.IntN(3))])
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte("a\x00b\x00c\x00d\x00e\x00f\x00g\x00h\x00\x3d\xd8\x00\xdeand some more of it"), uint8(0))
	f.Fuzz(func(t *testing.T, data []byte, which uint8) {
		e, _ := Encoding(someEncodings[int(which)%len(someEncodings)])
		checkDecoding(t, e, data)
	})
}

func TestReplaceReturns(t *testing.T) {
	rng := streamtest.Rand(3)
	data := make([]byte, 5003)
	for i := range data {
		data[i] = '\r' ^ byte(rng.IntN(2)<<rng.IntN(8))
	}
	got, _ := io.ReadAll(replaceReturns(bytes.NewReader(data)))
	if !bytes.Equal(got, bytes.ReplaceAll(data, []byte("\r"), []byte("\n"))) {
		t.Error("they differ")
	}
}
