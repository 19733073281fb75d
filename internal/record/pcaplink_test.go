package record

import (
	"fmt"
	"testing"
)

const (
	hexMACs   = "020202020202 040404040404 "
	hexSNAP   = "aaaa03 000000 0800 "
	hexUDP    = "0457 08ae 0008 0000"
	hexIP     = "4500 001c 0001 0000 40 11 0000 0a000001 0a000002 " + hexUDP
	hexAH     = "11 04 0000 00000100 00000001 000000000000000000000000 "
	hexCooked = "0000 0001 0006 0000000000000000 "
	hexWiFi   = "0000 " + hexMACs + "020202020202 0000 "
	udpFlow   = "10.0.0.1 17 1111"
	noFlow    = "invalid IP 0 0"
)

// linkExamples have the source address, protocol and source port that tshark 4.0 gives.
var linkExamples = []struct {
	name        string
	link        uint16
	frame, want string
}{
	{"SNAP", linkEthernet, hexMACs + "0024" + hexSNAP + hexIP, udpFlow},
	{"SNAP under a tag", linkEthernet, hexMACs + "8100 0001 0024" + hexSNAP + hexIP, udpFlow},
	{"SNAP in a jumbo frame", linkEthernet, hexMACs + "8870" + hexSNAP + hexIP, udpFlow},
	{"SNAP of another vendor", linkEthernet, hexMACs + "0024 aaaa03 00000c 2000" + hexIP, noFlow},
	{"bridged SNAP", linkEthernet, hexMACs + "0034 aaaa03 0080c2 0007 0000" + hexMACs + "0800" + hexIP, udpFlow},
	{"LLC", linkEthernet, hexMACs + "001f 060603" + hexIP, udpFlow},
	{"spanning tree", linkEthernet, hexMACs + "001f 424203" + hexIP, noFlow},
	{"multicast MPLS", linkEthernet, hexMACs + "8848 00011040 00012140" + hexIP, udpFlow},
	{"pseudowire", linkEthernet, hexMACs + "8847 00011140 00000000" + hexMACs + "0800" + hexIP, udpFlow},
	{"backbone bridge", linkEthernet, hexMACs + "88e7 00000001" + hexMACs + "0800" + hexIP, udpFlow},
	{"PPPoE with a short protocol", linkEthernet, hexMACs + "8864 1100 0001 001d 21" + hexIP, udpFlow},
	{"AH", linkRaw, "4500 0034 0001 0000 40 33 0000 0a000001 0a000002" + hexAH + hexUDP, udpFlow},
	{"a later fragment of AH", linkRaw, "4500 0034 0001 0064 40 33 0000 0a000001 0a000002" + hexAH + hexUDP, "10.0.0.1 51 0"},
	{"padding is no port", linkRaw, "4500 0014 0001 0000 40 11 0000 0a000001 0a000002" + hexUDP, "10.0.0.1 17 0"},
	{"no stated length", linkRaw, "4500 0000 0001 0000 40 11 0000 0a000001 0a000002" + hexUDP, udpFlow},
	{"cooked LLC", linkCooked, hexCooked + "0004" + hexSNAP + hexIP, udpFlow},
	{"cooked IPX", linkCooked, hexCooked + "0001" + hexSNAP + hexIP, noFlow},
	{"PPP", linkPPP, "ff03 0021" + hexIP, udpFlow},
	{"PPP control", linkPPP, "ff03 c021" + hexIP, noFlow},
	{"HDLC", linkCiscoHDLC, "0f00 0800" + hexIP, udpFlow},
	{"Wi-Fi", linkWiFi, "0801" + hexWiFi + hexSNAP + hexIP, udpFlow},
	{"encrypted Wi-Fi", linkWiFi, "0841" + hexWiFi + hexSNAP + hexIP, noFlow},
	{"radiotap and QoS", linkRadiotap, "0000 0800 00000000 8801" + hexWiFi + "0000" + hexSNAP + hexIP, udpFlow},
	{"pflog", linkPFLog, "3d02" + fmt.Sprintf("%0124d", 0) + hexIP, udpFlow},
	{"nflog", linkNFLog, "02000000 0500 0a00 00000000 2000 0900" + hexIP, udpFlow},
}

func TestLinks(t *testing.T) {
	for _, e := range linkExamples {
		ip, known := linkPayload(e.link, unhex(e.frame))
		if f := readFlow(ip); !known || fmt.Sprint(f.src, f.protocol, f.srcPort) != e.want {
			t.Errorf("%s: got %+v", e.name, f)
		}
	}
}
