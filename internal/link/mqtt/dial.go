package mqtt

import (
	"bufio"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"
	"github.com/eclipse/paho.mqtt.golang/packets"

	"roverd/internal/check"
	"roverd/internal/config"
	"roverd/internal/format/textfile"
	"roverd/internal/link/vda"
)

const (
	maxCredentials = 16 << 10
	maxPEM         = 1 << 20
)

// access holds the address, credentials and TLS settings for connecting to the broker.
type access struct {
	config.Endpoint
	user, password string
	tls            *tls.Config
}

// Check reports the credentials and TLS files that cannot be used. It never quotes from them.
func Check(c *config.Config) error {
	if _, ok := c.Ground.Endpoint(); !ok {
		return nil // there is no broker, or the configuration's own check reports it
	}
	_, err := readAccess(c.Ground)
	return err
}

func readAccess(g config.Ground) (a access, err error) {
	endpoint, ok := g.Endpoint()
	if !ok {
		return a, errors.New("ground.broker names no broker")
	}
	a = access{Endpoint: endpoint, tls: &tls.Config{MinVersion: tls.VersionTLS12}}
	var problems check.List
	note := func(key string, err error) {
		if err != nil {
			problems.Addf("ground."+key, "%v", err)
		}
	}
	if g.CredentialsFile != "" {
		a.user, a.password, err = readCredentials(g.CredentialsFile)
		note("credentials_file", err)
	}
	if g.CAFile != "" {
		a.tls.RootCAs, err = readAuthorities(g.CAFile)
		note("ca_file", err)
	}
	if g.CertFile != "" && g.KeyFile != "" {
		cert, certErr := textfile.Read(g.CertFile, maxPEM)
		key, keyErr := textfile.Read(g.KeyFile, maxPEM)
		note("cert_file", certErr)
		note("key_file", keyErr)
		pair, err := tls.X509KeyPair([]byte(cert), []byte(key))
		a.tls.Certificates = []tls.Certificate{pair}
		if err != nil && certErr == nil && keyErr == nil {
			note("cert_file", fmt.Errorf("%s and %s are not a certificate and its unencrypted key, in PEM: %w", g.CertFile, g.KeyFile, err))
		}
	}
	return a, problems.Err()
}

func readCredentials(path string) (user, password string, err error) {
	text, err := textfile.Read(path, maxCredentials)
	if err != nil {
		return "", "", err
	}
	user, password, _ = strings.Cut(strings.Trim(text, "\n"), "\n")
	user = strings.TrimSpace(user)
	if user == "" || password == "" || strings.Contains(password, "\n") {
		return "", "", fmt.Errorf("%s: must have two lines, the user name and then the password", path)
	}
	return user, password, nil
}

func readAuthorities(path string) (*x509.CertPool, error) {
	text, err := textfile.Read(path, maxPEM)
	if err != nil {
		return nil, err
	}
	pool := x509.NewCertPool()
	if !pool.AppendCertsFromPEM([]byte(text)) {
		return nil, fmt.Errorf("%s: holds no certificate in PEM", path)
	}
	return pool, nil
}

const (
	maxPublish = vda.MaxMessage + 1<<17 // a packet that is cut to this length still has too long a payload, and is refused
	maxControl = 256                    // any other packet that a broker sends is a few bytes
	maxLength  = 1<<28 - 1              // the greatest packet length that MQTT can encode
)

func (a access) dial(ctx context.Context, timeout time.Duration) (net.Conn, error) {
	dialer := &net.Dialer{Timeout: timeout}
	switch {
	case a.WebSocket != "":
		return a.dialWebSocket(ctx, timeout)
	case a.TLS:
		return (&tls.Dialer{NetDialer: dialer, Config: a.tls}).DialContext(ctx, "tcp", a.Address)
	default:
		return dialer.DialContext(ctx, "tcp", a.Address)
	}
}

// dialWebSocket dials in a goroutine, because paho's dialler cannot be cancelled.
func (a access) dialWebSocket(ctx context.Context, timeout time.Duration) (net.Conn, error) {
	made, failed := make(chan net.Conn), make(chan error, 1)
	go func() {
		conn, err := paho.NewWebsocket(a.WebSocket, a.tls, timeout, nil, nil)
		if err != nil {
			failed <- err
			return
		}
		select {
		case made <- conn:
		case <-ctx.Done():
			_ = conn.Close()
		}
	}()
	select {
	case conn := <-made:
		return conn, nil
	case err := <-failed:
		return nil, err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// A boundedConn truncates oversized MQTT packets as they stream in, since paho would
// allocate the whole length that a packet announces, which can be 256 MB.
type boundedConn struct {
	net.Conn
	in      *bufio.Reader
	head    []byte // the unread bytes of this packet's fixed header
	body    int    // bytes of its body still to be read
	surplus int    // bytes to be discarded after the body
}

func bounded(conn net.Conn) *boundedConn { return &boundedConn{Conn: conn, in: bufio.NewReader(conn)} }

func (c *boundedConn) Read(p []byte) (n int, err error) {
	if len(c.head) == 0 && c.body == 0 {
		if err := c.nextPacket(); err != nil {
			return 0, err
		}
	}
	if len(c.head) > 0 {
		n = copy(p, c.head)
		c.head = c.head[n:]
		return n, nil
	}
	n, err = c.in.Read(p[:min(len(p), c.body)])
	c.body -= n
	return n, err
}

func (c *boundedConn) nextPacket() error {
	if _, err := io.CopyN(io.Discard, c.in, int64(c.surplus)); err != nil {
		return err
	}
	kind, err := c.in.ReadByte()
	if err != nil {
		return err
	}
	length, err := binary.ReadUvarint(c.in)
	if err != nil {
		return err
	}
	if length > maxLength || kind>>4 != packets.Publish && length > maxControl {
		return errors.New("what answers there does not speak MQTT")
	}
	c.body = min(int(length), maxPublish)
	c.head, c.surplus = binary.AppendUvarint([]byte{kind}, uint64(c.body)), int(length)-c.body
	return nil
}
