package expr

import (
	"bytes"
	"encoding/hex"
	"errors"
	"net/netip"
	"strings"

	"github.com/weirstream/weir/internal/value"
)

// Addresses are text. What is not an address, such as a host's name in a log, gives NULL.
var networkFunctions = []definition{
	{"ip_prefix", "text int int? -> text", ipPrefix},
	{"ip_in", "text text -> bool", func(c *call, a []value.Value) value.Value {
		prefixes, ok := prepare(c, a, 1, parsePrefixes)
		ip, valid := address(a[0])
		for _, p := range prefixes {
			if p.Contains(ip) {
				return value.OfBool(true)
			}
		}
		return value.Value{Null: !ok || !valid}
	}},
	{"ip_version", "text -> int", ofAddress(func(ip netip.Addr) value.Value { return value.OfInt(4 + 2*bit(ip.Is6())) })},
	{"ip_is_private", "text -> bool", ofAddress(func(ip netip.Addr) value.Value {
		return value.OfBool(ip.IsPrivate() || ip.IsLoopback() || ip.IsLinkLocalUnicast())
	})},
	{"url_host", "text -> text", func(_ *call, a []value.Value) value.Value {
		authority, _, _ := splitURL(a[0].Text)
		host := authority[bytes.LastIndexByte(authority, '@')+1:]
		if colon := bytes.LastIndexByte(host, ':'); colon > bytes.LastIndexByte(host, ']') {
			host = host[:colon]
		}
		return value.Value{Text: host, Null: len(host) == 0}
	}},
	{"url_path", "text -> text", func(_ *call, a []value.Value) value.Value {
		_, path, _ := splitURL(a[0].Text)
		return value.Value{Text: path}
	}},
	{"url_param", "text text -> text", func(c *call, a []value.Value) value.Value {
		_, _, query := splitURL(a[0].Text)
		for len(query) > 0 {
			var pair []byte
			pair, query = cutAt(query, '&')
			if name, text := cutAt(pair, '='); len(name) > 0 && bytes.Equal(unescaped(c.room(), name, ' '), a[1].Text) {
				return c.keep(unescaped(c.room(), text, ' '))
			}
		}
		return value.None
	}},
	{"url_decode", "text -> text", func(c *call, a []value.Value) value.Value {
		if bytes.IndexByte(a[0].Text, '%') < 0 && len(a[0].Text) <= mostText {
			return a[0]
		}
		return c.keep(unescaped(c.room(), a[0].Text, '+'))
	}},
}

func address(v value.Value) (netip.Addr, bool) {
	if ip, ok := parseIPv4(v.Text); ok {
		return addrFromIPv4(ip), true
	} else if bytes.IndexByte(v.Text, ':') < 0 && bytes.IndexByte(v.Text, '%') < 0 {
		return netip.Addr{}, false
	}
	text, _, _ := strings.Cut(value.String(v.Text), "%") // without a zone
	ip, err := netip.ParseAddr(text)
	return ip.Unmap(), err == nil
}

func ofAddress(f func(netip.Addr) value.Value) row {
	return func(_ *call, a []value.Value) value.Value {
		if ip, ok := address(a[0]); ok {
			return f(ip)
		}
		return value.None
	}
}

// ipPrefix takes a second length for IPv6, if it is not to be the first.
func ipPrefix(c *call, a []value.Value) value.Value {
	for i := 1; i < len(a); i++ {
		if a[i].Num < 0 || a[i].Num > 128 {
			return c.refuse(i, "a prefix has from 0 to 128 bits")
		}
	}
	if ip, ok := parseIPv4(a[0].Text); ok {
		return c.keep(appendIPv4Prefix(c.room(), ip, int(min(a[1].Num, 32))))
	}
	ip, ok := address(a[0])
	if !ok {
		return value.None
	}
	bits := min(a[1].Num, 32)
	if ip.Is6() {
		bits = a[len(a)-1].Num
	}
	return c.keep(netip.PrefixFrom(ip, int(bits)).Masked().AppendTo(c.room()))
}

func parsePrefixes(list string) (prefixes []netip.Prefix, err error) {
	for text := range strings.SplitSeq(list, ",") {
		text = strings.TrimSpace(text)
		p, err := netip.ParsePrefix(text)
		if ip, ok := address(value.OfText(text)); ok {
			p, err = ip.Prefix(ip.BitLen())
		}
		if err != nil {
			return nil, errors.New("give a prefix such as '10.0.0.0/8', or several with commas between")
		}
		prefixes = append(prefixes, p)
	}
	return prefixes, nil
}

// splitURL is lenient, since logs hold what clients sent and not what they should have.
func splitURL(url []byte) (authority, path, query []byte) {
	url, _ = cutAt(url, '#')
	path, query = cutAt(url, '?')
	if len(path) == 0 || path[0] == '/' {
		return nil, path, query
	}
	if scheme, rest := cutAt(path, '/'); scheme[len(scheme)-1] == ':' && len(rest) > 0 && rest[0] == '/' {
		authority, _ = cutAt(rest[1:], '/')
		path = rest[1+len(authority):]
	}
	return authority, path, query
}

// cutAt is bytes.Cut for one byte.
func cutAt(text []byte, mark byte) (before, after []byte) {
	if i := bytes.IndexByte(text, mark); i >= 0 {
		return text[:i], text[i+1:]
	}
	return text, nil
}

// unescaped leaves a percent sign that starts no escape as it is.
func unescaped(b, text []byte, plus byte) []byte {
	for i := 0; i < len(text); i++ {
		var decoded [1]byte
		switch c := text[i]; {
		case c == '+':
			b = append(b, plus)
		case c != '%' || i+2 >= len(text):
			b = append(b, c)
		default:
			if _, err := hex.Decode(decoded[:], text[i+1:i+3]); err == nil {
				c, i = decoded[0], i+2
			}
			b = append(b, c)
		}
	}
	return b
}
