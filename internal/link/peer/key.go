package peer

import (
	"bytes"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"roverd/internal/check"
	"roverd/internal/config"
	"roverd/internal/format/textfile"
)

const maxKeyFileBytes = 4096

// MakeKey writes a new private key to path, unless a file is there, and returns the public key as [[peer]] holds it.
func MakeKey(path string) (public string, made bool, err error) {
	if err = writeKey(path); err != nil && !errors.Is(err, fs.ErrExist) {
		return "", false, err
	}
	made = err == nil
	key, err := readKey(path)
	if err != nil {
		return "", false, err
	}
	return keyText(publicOf(key)), made, nil
}

func writeKey(path string) error {
	_, key, err := ed25519.GenerateKey(nil)
	if err != nil {
		return err
	}
	der, err := x509.MarshalPKCS8PrivateKey(key)
	if err != nil {
		return err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	if err := errors.Join(pem.Encode(file, &pem.Block{Type: "PRIVATE KEY", Bytes: der}), file.Sync(), file.Close()); err != nil {
		return errors.Join(err, os.Remove(path))
	}
	return nil
}

func readKey(path string) (ed25519.PrivateKey, error) {
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf(`%s is missing; "roverd peer key" makes it`, path)
	}
	text, err := textfile.Read(path, maxKeyFileBytes)
	if err != nil {
		return nil, err
	}
	if block, _ := pem.Decode([]byte(text)); block != nil {
		parsed, _ := x509.ParsePKCS8PrivateKey(block.Bytes)
		if key, ok := parsed.(ed25519.PrivateKey); ok {
			return key, nil
		}
	}
	return nil, fmt.Errorf(`%s is not an Ed25519 private key in PEM, such as "roverd peer key" makes`, path)
}

func publicOf(key ed25519.PrivateKey) ed25519.PublicKey { return key.Public().(ed25519.PublicKey) }

func keyText(key ed25519.PublicKey) string { return base64.StdEncoding.EncodeToString(key) }

// Check reports everything that would keep Start from working, without opening a socket.
func Check(c *config.Config) error {
	if !c.HasPeers() {
		return nil
	}
	_, err := checkedKey(c)
	return err
}

// checkedKey returns this rover's key, if it and the rest of the settings are good.
func checkedKey(c *config.Config) (ed25519.PrivateKey, error) {
	var l check.List
	var own ed25519.PublicKey
	key, err := readKey(c.PeerKeyFile())
	if err != nil {
		l.Addf("peering.key_file", "%v", err)
	} else {
		own = publicOf(key)
	}
	if c.PeerListen() == "" {
		l.Addf("peering.listen", "is needed, as no [[peer]] has this rover's id, %d", c.Robot.ID)
	}
	for i, p := range c.Peers {
		name, pinned, itself := fmt.Sprintf("peer[%d].public_key", i), p.Key(), p.ID == c.Robot.ID
		switch {
		case p.PublicKey == "" && itself:
		case p.PublicKey == "":
			l.Addf(name, `is missing; "roverd peer key" on rover %d prints it`, p.ID)
		case pinned == nil:
			l.Addf(name, `is not a public key: 44 characters of base64, as "roverd peer key" prints them`)
		case itself && own != nil && !bytes.Equal(pinned, own):
			l.Addf(name, "is not the key in %s, which is %q", c.PeerKeyFile(), keyText(own))
		case !itself && bytes.Equal(pinned, own):
			l.Addf(name, "is the key in %s, but this is rover %d, not rover %d", c.PeerKeyFile(), c.Robot.ID, p.ID)
		}
	}
	return key, c.Explain(l.Err())
}

// selfSign wraps a key for TLS. The certificate has no name and no dates, as only its key is ever looked at.
func selfSign(key ed25519.PrivateKey) (tls.Certificate, error) {
	blank := new(x509.Certificate)
	der, err := x509.CreateCertificate(rand.Reader, blank, blank, key.Public(), key)
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key}, err
}

// pinnedTLS configures a client or a server. TLS proves that the other end owns its key, and verify accepts or refuses that key.
func pinnedTLS(own tls.Certificate, verify func(ed25519.PublicKey) error) *tls.Config {
	return &tls.Config{
		MinVersion:             tls.VersionTLS13,
		Certificates:           []tls.Certificate{own},
		NextProtos:             []string{protocol},
		SessionTicketsDisabled: true,
		ClientAuth:             tls.RequireAnyClientCert,
		InsecureSkipVerify:     true, // the pinned key replaces the checks of authority, name and date
		VerifyConnection: func(state tls.ConnectionState) error {
			if state.NegotiatedProtocol != protocol {
				return errors.New("it does not speak " + protocol)
			}
			key := remoteKey(state)
			if key == nil {
				return errors.New("it has no Ed25519 key")
			}
			return verify(key)
		},
	}
}

func remoteKey(state tls.ConnectionState) ed25519.PublicKey {
	if len(state.PeerCertificates) == 0 {
		return nil
	}
	key, _ := state.PeerCertificates[0].PublicKey.(ed25519.PublicKey)
	return key
}
