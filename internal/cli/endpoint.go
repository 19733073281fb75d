package cli

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"os"
	"strings"

	"github.com/weirstream/weir/internal/misuse"
	"github.com/weirstream/weir/internal/server"
	"github.com/weirstream/weir/internal/source"
)

const defaultListen = "127.0.0.1:7070"

// An endpoint is where a server listens, and whom it lets in.
type endpoint struct {
	address          string
	token, readToken string
	hosts            []string
	open             bool
	certificate, key string
	resolved         *net.TCPAddr
	secure           *tls.Config
}

func (f flagSet) endpoint(e *endpoint) {
	f.text("listen", "ADDRESS", "where to listen; any but loopback needs a token (default: "+defaultListen+")", &e.address)
	f.secret("token", "the token that may read and write", "WEIR_TOKEN", &e.token)
	f.secret("read-token", "a token that may only read", "WEIR_READ_TOKEN", &e.readToken)
	f.toggle("no-auth", "let all who can reach the address read and write", &e.open)
	f.add("allow-host", "NAME", "a name that clients reach the server by, such as a proxy's; it may be repeated", func(text string) error {
		e.hosts = append(e.hosts, text)
		if text == "" || strings.ContainsAny(text, "/*, ") {
			return errors.New("give one name alone, such as weir.example.com")
		}
		return nil
	})
	f.text("tls-cert", "FILE", "serve HTTPS with this certificate", &e.certificate)
	f.text("tls-key", "FILE", "the certificate's private key", &e.key)
}

// secret adds the flags for a token. Other users of a machine can see a command line, so there are two other ways.
func (f flagSet) secret(name, usage, variable string, target *string) {
	*target = os.Getenv(variable)
	f.text(name, "TEXT", usage+" (default: $"+variable+")", target)
	f.add(name+"-file", "FILE", "a file that holds it", func(path string) error {
		text, err := os.ReadFile(path)
		if *target = strings.TrimSpace(strings.TrimPrefix(string(text), source.BOM)); err == nil && *target == "" {
			return errors.New("the file is empty")
		}
		return err
	})
}

// resolve checks the flags together, before anything is opened.
func (e *endpoint) resolve() (a server.Access, err error) {
	a = server.Access{Token: e.token, ReadToken: e.readToken, Hosts: e.hosts}
	if e.resolved, err = net.ResolveTCPAddr("tcp", cmp.Or(e.address, defaultListen)); err != nil {
		return a, misuse.Errorf("--listen %s: give a host and a port, such as %s (%w)", e.address, defaultListen, err)
	}
	guarded := e.token != "" || e.readToken != ""
	switch a.Exposed = !e.resolved.IP.IsLoopback(); {
	case strings.ContainsFunc(e.token+e.readToken, func(r rune) bool { return r <= ' ' || r > '~' }):
		return a, misuse.Errorf("a token is printable ASCII with no spaces, as a header must be")
	case guarded && e.token == e.readToken:
		return a, misuse.Errorf("the two tokens are the same, so the read-only one could write")
	case guarded && e.open:
		return a, misuse.Errorf("give a token or --no-auth, not both")
	case a.Exposed && !guarded && !e.open:
		return a, misuse.Errorf("others can reach %s, so it needs a token: give --token, --token-file or WEIR_TOKEN, or let everyone in with --no-auth", e.address)
	case (e.certificate == "") != (e.key == ""):
		return a, misuse.Errorf("give both --tls-cert and --tls-key")
	case e.certificate == "":
		return a, nil
	}
	pair, err := tls.LoadX509KeyPair(e.certificate, e.key)
	if err != nil {
		return a, fmt.Errorf("--tls-cert %s with --tls-key %s: %w", e.certificate, e.key, err)
	}
	e.secure = &tls.Config{Certificates: []tls.Certificate{pair}, MinVersion: tls.VersionTLS12}
	return a, nil
}

// listen also returns the URL to open.
func (e *endpoint) listen() (_ net.Listener, url string, _ error) {
	l, err := net.ListenTCP("tcp", e.resolved)
	if op, ok := errors.AsType[*net.OpError](err); ok {
		return nil, "", fmt.Errorf("cannot listen on %s: %w; choose another address with --listen", e.resolved, op.Err)
	} else if err != nil {
		return nil, "", err
	} else if e.secure != nil {
		return l, "https://" + l.Addr().String(), nil
	}
	return l, "http://" + l.Addr().String(), nil
}
