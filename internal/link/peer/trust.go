package peer

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"errors"
)

// certify wraps a key for TLS. The certificate has no name and no dates, as only its key is ever looked at.
func certify(key ed25519.PrivateKey) (tls.Certificate, error) {
	blank := new(x509.Certificate)
	der, err := x509.CreateCertificate(rand.Reader, blank, blank, key.Public(), key)
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key}, err
}

// pinning is for either end. TLS proves that the other holds the key that it shows, and judge says whether that key will do.
func pinning(own tls.Certificate, judge func(ed25519.PublicKey) error) *tls.Config {
	return &tls.Config{
		MinVersion:             tls.VersionTLS13,
		Certificates:           []tls.Certificate{own},
		NextProtos:             []string{protocol},
		SessionTicketsDisabled: true,
		ClientAuth:             tls.RequireAnyClientCert,
		InsecureSkipVerify:     true, // the pin takes the place of authorities, names and dates
		VerifyConnection: func(state tls.ConnectionState) error {
			if state.NegotiatedProtocol != protocol {
				return errors.New("it does not speak " + protocol)
			}
			key := shownKey(state)
			if key == nil {
				return errors.New("it has no Ed25519 key")
			}
			return judge(key)
		},
	}
}

func shownKey(state tls.ConnectionState) ed25519.PublicKey {
	if len(state.PeerCertificates) == 0 {
		return nil
	}
	key, _ := state.PeerCertificates[0].PublicKey.(ed25519.PublicKey)
	return key
}
