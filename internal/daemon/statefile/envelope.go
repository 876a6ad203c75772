package statefile

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
)

const format = 1

// maxSize is the most bytes that a state file may have, envelope included.
const maxSize = 8 << 20

func seal(data []byte) []byte {
	return fmt.Appendf(nil, "{\n\"format\": %d,\n\"sha256\": \"%x\",\n\"data\": %s\n}\n", format, sha256.Sum256(data), data)
}

// unseal returns the data of a file that is, byte for byte, what seal made.
func unseal(file []byte) ([]byte, error) {
	file = bytes.TrimRight(file, "\x00") // a power cut can leave whole content padded to a block
	if len(file) == 0 {
		return nil, errors.New("it is empty, or holds only zeros")
	}
	var envelope struct {
		Format int             `json:"format"`
		Data   json.RawMessage `json:"data"`
	}
	if err := json.Unmarshal(file, &envelope); err != nil {
		return nil, fmt.Errorf("it is cut short or garbled: %w", err)
	}
	if envelope.Format > format {
		return nil, fmt.Errorf("it has format %d, and this version reads only format %d", envelope.Format, format)
	}
	if !bytes.Equal(file, seal(envelope.Data)) {
		return nil, errors.New("its content does not match its checksum")
	}
	return envelope.Data, nil
}

func load(path string) ([]byte, error) {
	if info, err := os.Stat(path); err != nil {
		return nil, err
	} else if !info.Mode().IsRegular() {
		return nil, errors.New("it is not a plain file")
	}
	file, err := readUpTo(path, maxSize+1)
	if err != nil {
		return nil, err
	}
	if len(file) > maxSize {
		return nil, fmt.Errorf("it is larger than %d bytes", maxSize)
	}
	return unseal(file)
}

func readUpTo(path string, limit int64) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	content, err := io.ReadAll(io.LimitReader(f, limit))
	return content, errors.Join(err, f.Close())
}
