package record

import (
	"bytes"
	"encoding/binary"
	"math/big"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/weirstream/weir/internal/streamtest"
)

func packFields(order binary.ByteOrder, fields ...any) (data []byte) {
	for _, field := range fields {
		data = must(binary.Append(data, order, field))
	}
	return data
}

func ngBlock(order binary.ByteOrder, kind uint32, fields ...any) []byte {
	body := packFields(order, fields...)
	body = append(body, make([]byte, -len(body)&3)...)
	return packFields(order, kind, uint32(len(body)+12), body, uint32(len(body)+12))
}

// ngSectionOf has a packet of each kind, on an interface that counts quarters of a second from 100 seconds.
func ngSectionOf(order binary.ByteOrder, major, minor uint16) []byte {
	ip := unhex(hexIP)
	return slices.Concat(
		ngBlock(order, ngSection, uint32(0x1a2b3c4d), major, minor, int64(-1)),
		ngBlock(order, ngInterface, []uint16{linkRaw, 0, 0, 0, 9, 1}, []byte{0x82, 0, 0, 0}, []uint16{14, 8}, int64(100)),
		ngBlock(order, 4, make([]byte, 70_000)),
		ngBlock(order, ngEnhancedPacket, []uint32{0, 0, 5, 28, 20}, ip),
		ngBlock(order, ngSimplePacket, uint32(28), ip),
		ngBlock(order, ngObsoletePacket, []uint32{0, 0, 6, 70_028, 70_028}, ip, make([]byte, 70_000)))
}

func TestSectionsAndBlocks(t *testing.T) {
	const section = "1970-01-01T00:01:41.25Z|1111|20;<nil>|1111|28;1970-01-01T00:01:41.5Z|1111|70028"
	data := slices.Concat(ngSectionOf(binary.LittleEndian, 1, 2), ngSectionOf(binary.BigEndian, 1, 0))
	if d, err := readFile(t, data, Spec{}, "time", "src_port", "bytes"); err != nil || d.String() != section+";"+section {
		t.Errorf("got %v, %v", d, err)
	}
	data[len(data)-2]++
	for want, damaged := range map[string][]byte{
		"packet 6: the file is damaged":         data,
		"version 2 of pcapng is not known":      ngSectionOf(binary.LittleEndian, 2, 0),
		"packet 6: another capture starts here": slices.Concat(testCapture(false), testCapture(false)),
	} {
		if _, err := readFile(t, damaged, Spec{}, "src"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestModifiedPcap(t *testing.T) {
	data := packFields(binary.BigEndian, []uint32{0xa1b2cd34, 2<<16 | 4, 0, 0, 65535, 1<<28 | linkRaw, 1, 5, 28, 28, 0, 0}, unhex(hexIP))
	if d, err := readFile(t, data, Spec{}, "time", "src"); err != nil || d.String() != "1970-01-01T00:00:01.000005Z|10.0.0.1" {
		t.Errorf("got %v, %v", d, err)
	}
}

func TestEveryResolution(t *testing.T) {
	rng := streamtest.Rand(1)
	for resolution := range 256 {
		perSecond := new(big.Int).Exp(big.NewInt(int64(10-resolution>>7*8)), big.NewInt(int64(resolution&127)), nil)
		for range 50 {
			units := rng.Uint64() >> rng.IntN(64)
			nanos := new(big.Int).SetUint64(units)
			if nanos.Mul(nanos, big.NewInt(1e9)).Div(nanos, perSecond); !nanos.IsInt64() {
				continue
			}
			if got := (&captureInterface{resolution: byte(resolution)}).time(units); !got.Equal(time.Unix(0, nanos.Int64())) {
				t.Fatalf("%d units at %#x are %v, not %v ns", units, resolution, got, nanos)
			}
		}
	}
}

// FuzzCapture goes round the guard that would turn a panic into an error.
func FuzzCapture(f *testing.F) {
	f.Add(testCapture(false))
	f.Add(testCapture(true))
	f.Fuzz(func(t *testing.T, data []byte) {
		c := &capture{layout: new(Layout), wanted: [7]bool{true, true}}
		p := c.split(request{parts: 1, stream: bytes.NewReader(data)})[0]
		for r := new(rows); p.next(r) == nil; {
			if text := new(lineWriter).append(nil, r); bytes.Count(text, []byte{'\t'}) != len(packetNames)*bytes.Count(text, []byte{'\n'}) {
				t.Fatalf("got %q", text)
			}
		}
	})
}
