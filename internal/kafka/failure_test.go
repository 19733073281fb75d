package kafka

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/weirstream/weir/internal/kafka/kafkatest"
)

// fails checks the error that comes next, without the usual wait for it.
func (r *reading) fails(want string) {
	r.t.Helper()
	usual := r.pace
	r.pace.patience, r.pace.answer = 100*time.Millisecond, 2*time.Second
	if _, err := r.next(); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter") {
		r.t.Errorf("%s: got %v, want %q", r.topic, err, want)
	}
	r.pace = usual
}

func TestKafkaMissingTopic(t *testing.T) {
	t.Parallel()
	r := open(t, "kafka://"+kafkatest.Broker(t)+"/missing", nil, true)
	r.fails("/missing: there is no such topic")
	r.fails("there is no such topic") // asking did not create it
}

func TestUnreachableBroker(t *testing.T) {
	t.Parallel()
	silent := must(net.Listen("tcp", "127.0.0.1:0"))
	address := silent.Addr().String()
	open(t, "kafka://"+address+"/t", nil, true).fails("does not answer")
	_, other := fake(t, kfake.SeedTopics(1, "t"))
	silent.Close()
	open(t, "kafka://"+address+"/t", nil, true).fails("cannot reach a broker")
	open(t, "kafka://"+address+","+other+"/t", nil, false).expect()
	open(t, "kafka://"+other+","+address+"/t", nil, false).expect()
}

func TestReadingCarriesOnAfterAnOutage(t *testing.T) {
	t.Parallel()
	cluster, address := fake(t)
	url := kafkatest.Topic(t, address, 3)
	kafkatest.Produce(t, url, "a", "b")
	r := open(t, url, nil, true)
	r.expect("a", "b")
	kafkatest.Produce(t, url, "c", "d")
	var down atomic.Bool
	down.Store(true)
	cluster.Control(func(kmsg.Request) (kmsg.Response, error, bool) {
		cluster.KeepControl()
		if down.Load() {
			return nil, errors.New("down"), true
		}
		return nil, nil, false
	})
	r.fails("closed the connection")
	down.Store(false)
	r.expect("c", "d")
	r.noted()
}

func TestBrokerThatSendsNothing(t *testing.T) {
	t.Parallel()
	cluster, address := fake(t)
	url := kafkatest.Topic(t, address, 1)
	kafkatest.Produce(t, url, "a")
	cluster.ControlKey(int16(kmsg.Fetch), func(req kmsg.Request) (kmsg.Response, error, bool) {
		cluster.KeepControl()
		return req.ResponseKind(), nil, true
	})
	open(t, url, nil, false).fails("sends nothing from offset 0")
}

func TestSASL(t *testing.T) {
	for _, mechanism := range []string{"plain", "scram-sha-256", "scram-sha-512"} {
		_, address := fake(t, kfake.EnableSASL(), kfake.Superuser(strings.ToUpper(mechanism), "me", "hunter/2"), kfake.SeedTopics(1, "t"))
		rest := "@" + address + "/t?sasl=" + mechanism
		client, _ := writer(t, "kafka://me:hunter%2F2"+rest)
		write(t, client, "a")

		t.Setenv(passwordEnv, "")
		if _, err := must(Parse("kafka://me"+rest)).Consume(t.Context(), Position{}); err == nil || !strings.Contains(err.Error(), passwordEnv) {
			t.Errorf("with no password: %v", err)
		}
		open(t, "kafka://me:hunter%2F2"+rest, nil, false).expect("a")
		t.Setenv(passwordEnv, "hunter/2")
		open(t, "kafka://me"+rest, nil, false).expect("a")
		open(t, "kafka://me:hunter3"+rest, nil, false).fails("password")
		open(t, "kafka://"+address+"/t", nil, false).fails("sasl")
	}
}

func TestTLS(t *testing.T) {
	t.Parallel()
	public, private, _ := ed25519.GenerateKey(nil)
	template := &x509.Certificate{IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, NotAfter: time.Now().Add(time.Hour), IsCA: true, BasicConstraintsValid: true}
	der := must(x509.CreateCertificate(rand.Reader, template, template, public, private))
	cert, key := filepath.Join(t.TempDir(), "cert.pem"), filepath.Join(t.TempDir(), "key.pem")
	check(t, os.WriteFile(cert, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}), 0o600))
	check(t, os.WriteFile(key, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(private))}), 0o600))
	config := &tls.Config{Certificates: []tls.Certificate{must(tls.LoadX509KeyPair(cert, key))}, ClientCAs: x509.NewCertPool(), ClientAuth: tls.RequireAndVerifyClientCert}
	config.ClientCAs.AddCert(must(x509.ParseCertificate(der)))
	_, address := fake(t, kfake.TLS(config), kfake.SeedTopics(1, "t"))

	url := "kafka://" + address + "/t"
	secure := url + "?tls=true&ca=" + cert + "&cert=" + cert + "&key=" + key
	client, _ := writer(t, secure)
	write(t, client, "a")
	open(t, secure, nil, false).expect("a")
	open(t, url+"?tls=true", nil, false).fails("ca=FILE")
	open(t, url+"?ca="+cert, nil, false).fails("cert")
	open(t, url, nil, false).fails("tls")
	if _, err := must(Parse(url+"?ca="+key)).Consume(t.Context(), Position{}); err == nil || !strings.Contains(err.Error(), "no certificate") {
		t.Errorf("with a key for a ca: %v", err)
	}
}
