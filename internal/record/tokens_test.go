package record

import (
	"net/netip"
	"strings"
	"testing"
)

func FuzzIsAddress(f *testing.F) {
	for _, text := range []string{"10.0.0.255", "10.0.0.256", "1.2.3.04", "1.2.3", "1..2.3", "1.2.3.4:80", "::", "FE80::1%a/b", "[::1]:80, x", "05/Jan/2026:00:00:00", "-"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		first, _, _ := strings.Cut(text, ",")
		_, bare := netip.ParseAddr(first)
		_, withPort := netip.ParseAddrPort(first)
		if want := bare == nil || withPort == nil; isAddress([]byte(text)) != want {
			t.Errorf("%q: want %v", text, want)
		}
	})
}
