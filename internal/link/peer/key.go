package peer

import (
	"crypto/ed25519"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"os"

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
