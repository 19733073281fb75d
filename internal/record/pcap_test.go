package record

import (
	"bytes"
	"cmp"
	"encoding/hex"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/weirstream/weir/internal/streamtest"
)

func unhex(text string) []byte { return must(hex.DecodeString(strings.ReplaceAll(text, " ", ""))) }

func testCapture(ng bool) []byte {
	const (
		macs = "000000000001 000000000002 "
		ipv4 = "4500 05dc 0001 %s 40 06 0000 c0000201 c0000202 0050 1f90"
		ipv6 = "60000000 0020 00 40 20010db8000000000000000000000001 20010db8000000000000000000000002 "
	)
	var out bytes.Buffer
	var write func(gopacket.CaptureInfo, []byte) error
	flush := func() error { return nil }
	if ng {
		w := must(pcapgo.NewNgWriter(&out, layers.LinkTypeEthernet))
		write, flush = w.WritePacket, w.Flush
	} else {
		w := pcapgo.NewWriter(&out)
		write = w.WritePacket
		must(0, w.WriteFileHeader(96, layers.LinkTypeEthernet))
	}
	for _, packet := range []string{
		macs + "0800" + fmt.Sprintf(ipv4, "2000"),                     // a first fragment, cut just after the ports
		macs + "88a8 0001 8100 0002 0800" + fmt.Sprintf(ipv4, "00b9"), // a later one, under two tags
		macs + "8847 00001140" + fmt.Sprintf(ipv4, "0000"),
		macs + "86dd" + ipv6 + "2c00000000000000 1100000100000001 0035 0035",
		macs + "0806 0001",
	} {
		data := unhex(packet)
		must(0, write(gopacket.CaptureInfo{Timestamp: time.Unix(1, 5e8), CaptureLength: len(data), Length: 1514}, data))
	}
	must(0, flush())
	return out.Bytes()
}

func TestCaptures(t *testing.T) {
	const v4 = "192.0.2.1|192.0.2.2|tcp|"
	for _, ng := range []bool{false, true} {
		data := testCapture(ng)
		d, err := readFile(t, data, Spec{}, packetNames[1:6]...)
		if want := v4 + "80|8080;" + v4 + "<nil>|<nil>;" + v4 + "80|8080;2001:db8::1|2001:db8::2|udp|53|53;<nil>|<nil>|<nil>|<nil>|<nil>"; err != nil || d.String() != want {
			t.Errorf("got %v, %v", d, err)
		}
		if d, err := readFile(t, data, Spec{Grep: []string{"udp"}}, "time", "bytes"); err != nil || d.String() != "1970-01-01T00:00:01.5Z|1514" {
			t.Errorf("got %v, %v", d, err)
		}
		for _, lost := range []int{1, 16, 20} {
			if _, err := readFile(t, data[:len(data)-lost], Spec{}, "src"); err == nil || !strings.Contains(err.Error(), "input: the capture is cut short in packet 5") {
				t.Errorf("without %d bytes: got %v", lost, err)
			}
		}
		if _, err := readFile(t, data, Spec{}, Whole); err == nil || !strings.Contains(err.Error(), "choose some with -k (fields: time, src,") {
			t.Errorf("got %v", err)
		}
	}
}

func TestCapturesAgainstTshark(t *testing.T) {
	root := streamtest.Data(t, "captures")
	paths, _ := filepath.Glob(filepath.Join(root, "*.pcap*"))
	if len(paths) < 9 {
		t.Fatalf("found only %v", paths)
	}
	for _, path := range paths {
		expected := strings.Split(strings.TrimRight(string(must(os.ReadFile(filepath.Join(root, "expected", filepath.Base(path)+".tsv")))), "\n"), "\n")[1:]
		d, err := readFile(t, must(os.ReadFile(path)), Spec{}, packetNames...)
		if err != nil || len(d.rows) != len(expected) {
			t.Fatalf("%s: %d packets, not %d; %v", path, len(d.rows), len(expected), err)
		}
		for i, row := range d.rows {
			c := strings.Split(expected[i], "\t")
			if _, inner, found := strings.Cut(c[15], "ipv6:"); found && strings.Contains(inner, ":ip:") {
				c[5], c[6], c[7] = "", "", "" // tshark also lists the packet inside a tunnel
			}
			protocol := cmp.Or(c[7], c[10], missing)
			if name, ok := map[string]string{"1": "icmp", "2": "igmp", "6": "tcp", "17": "udp", "44": "udp", "58": "icmpv6"}[protocol]; ok {
				protocol = name
			}
			want := []string{c[1], cmp.Or(c[5], c[8], missing), cmp.Or(c[6], c[9], missing), protocol, cmp.Or(c[11], c[13], missing), cmp.Or(c[12], c[14], missing), c[2]}
			at := must(time.Parse(time.RFC3339Nano, row[0]))
			if row[0] = fmt.Sprintf("%d.%09d", at.Unix(), at.Nanosecond()); fmt.Sprint(row) != fmt.Sprint(want) {
				t.Errorf("%s, packet %d: got %v, want %v", filepath.Base(path), i+1, row, want)
			}
		}
	}
}

func FuzzFlow(f *testing.F) {
	for _, e := range linkExamples {
		f.Add(e.link, unhex(e.frame))
	}
	f.Fuzz(func(t *testing.T, link uint16, data []byte) {
		ip, _ := linkPayload(link, data)
		if flow := readFlow(ip); flow.hasPorts && !flow.src.IsValid() {
			t.Errorf("got %+v", flow)
		}
	})
}
