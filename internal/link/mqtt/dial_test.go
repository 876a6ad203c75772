package mqtt

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"roverd/internal/dev/brokertest"
)

func written(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "file")
	must(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// certificate returns the files of a self-signed certificate for loopback, and of its key.
func certificate(t *testing.T, name string) (cert, key string) {
	private, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must(t, err)
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: name}, IPAddresses: []net.IP{{127, 0, 0, 1}}, IsCA: true, BasicConstraintsValid: true,
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour),
	}
	signed, err := x509.CreateCertificate(rand.Reader, template, template, private.Public(), private)
	must(t, err)
	secret, err := x509.MarshalPKCS8PrivateKey(private)
	must(t, err)
	return written(t, string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: signed}))),
		written(t, string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: secret})))
}

func wantRefusal(t *testing.T, cause, broker string, sets ...string) {
	t.Helper()
	r := newRig(t, quick(), broker, sets...)
	r.until(cause, func() bool { return r.said(cause) > 0 })
	if r.Close(); r.said("is up") > 0 || r.said("sesame") > 0 {
		t.Errorf("%s: the link came up, or a secret was logged", cause)
	}
}

func TestTLSChecksBothEnds(t *testing.T) {
	for scheme, protocol := range map[string]string{"mqtts": "mqtt", "wss": "websockets"} {
		t.Run(scheme, func(t *testing.T) {
			t.Parallel()
			brokerCert, brokerKey := certificate(t, "broker")
			cert, key := certificate(t, "rover")
			port := brokertest.FreePort(t)
			b := brokertest.StartBroker(t, fmt.Sprintf("listener %d 127.0.0.1\nsocket_domain ipv4\nprotocol %s\ncertfile %s\nkeyfile %s\ncafile %s\nrequire_certificate true",
				port, protocol, brokerCert, brokerKey, cert))
			m, broker := brokertest.NewFleetManager(t, b), fmt.Sprintf("%s://127.0.0.1:%d", scheme, port)
			r := newRig(t, quick(), broker, "ground.ca_file="+brokerCert, "ground.cert_file="+cert, "ground.key_file="+key)
			r.until("the link", r.up)
			m.Publish(topics+"order", orderText("o", 10000))
			r.until("the order", func() bool { return len(r.heard) == 1 && isOrder(r.heard[0]) })
			r.Close()
			wantRefusal(t, "unknown authority", broker, "ground.ca_file="+cert, "ground.cert_file="+cert, "ground.key_file="+key)
			wantRefusal(t, "is down", broker, "ground.ca_file="+brokerCert)
		})
	}
}

func TestCredentialsComeFromAFile(t *testing.T) {
	t.Parallel()
	brokertest.StartBroker(t, "").Kill() // skips if mosquitto is missing
	passwords := written(t, "")
	must(t, exec.Command("mosquitto_passwd", "-b", passwords, "rover", "open sesame").Run())
	b := brokertest.StartBroker(t, "allow_anonymous false\npassword_file "+passwords)
	wantRefusal(t, "not Authorized", b.URL, "ground.credentials_file="+written(t, "rover\nshut sesame"))
	r := newRig(t, quick(), b.URL, "ground.credentials_file="+written(t, "\ufeffrover\r\nopen sesame\r\n"))
	r.until("the link", r.up)
}

func TestCheckNamesTheFileAndQuotesNoSecret(t *testing.T) {
	secret := written(t, "sesame")
	cert, _ := certificate(t, "one")
	_, otherKey := certificate(t, "another")
	for want, sets := range map[string][]string{
		"must have two lines":  {"ground.credentials_file=" + secret},
		"ground.ca_file":       {"ground.ca_file=" + secret + ".missing"},
		"holds no certificate": {"ground.ca_file=" + secret},
		"unencrypted key":      {"ground.cert_file=" + cert, "ground.key_file=" + secret},
		"does not match":       {"ground.cert_file=" + cert, "ground.key_file=" + otherKey},
	} {
		if got := fmt.Sprint(Check(configured(t, "mqtts://127.0.0.1", sets...))); !strings.Contains(got, want) || strings.Contains(got, "sesame") {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	must(t, Check(configured(t, "", "ground.ca_file="+secret)))
}
