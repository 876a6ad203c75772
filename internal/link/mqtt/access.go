package mqtt

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"strings"

	"roverd/internal/check"
	"roverd/internal/config"
	"roverd/internal/format/textfile"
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
