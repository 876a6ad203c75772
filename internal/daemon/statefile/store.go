// Package statefile keeps the daemon's state in a folder, safe from crashes and power cuts.
//
// Once written, state.json is only ever replaced in one step or set aside. So a folder
// that lacks it but holds any other of the store's files is damaged, not new.
package statefile

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/google/renameio/v2"

	"roverd/internal/format/fsync"
)

const (
	currentName  = "state.json"
	previousName = "state.previous.json"
	reasonName   = "state.damage.txt"
	asideNames   = 3
	maxReason    = 1000 // bytes
)

// Found is what a state folder held.
type Found struct {
	Data   []byte // nil if there is none; with Damage, it is the earlier copy
	Damage string // why the file was not trusted; empty if all is well
}

// A Store saves to one folder. It is not safe for concurrent use.
type Store struct {
	dir    string
	data   []byte // the newest good content on disk
	source string // the name of the file that holds it
}

// Open reads the folder, making it if need be. Damage is no error, and is
// reported by every Open until a Save has succeeded.
func Open(dir string) (*Store, Found, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, Found{}, fmt.Errorf("state folder: %w", err)
	}
	s := &Store{dir: dir}
	used, err := s.removeTemporaries()
	if err != nil {
		return nil, Found{}, fmt.Errorf("state folder: %w", err)
	}
	var damage string
	switch data, err := load(s.path(currentName)); {
	case err == nil:
		s.data, s.source = data, currentName
		return s, Found{Data: bytes.Clone(data)}, nil
	case !errors.Is(err, fs.ErrNotExist):
		damage = fmt.Sprintf("%s: %v", s.path(currentName), err)
		s.moveAside(currentName, damage)
	case used:
		damage = s.recordedDamage()
	default:
		return s, Found{}, nil
	}
	if data, err := load(s.path(previousName)); err == nil {
		s.data, s.source = data, previousName
	}
	return s, Found{Data: bytes.Clone(s.data), Damage: damage}, nil
}

// Save replaces the state with data, a JSON object, and returns once that is on the disk.
func (s *Store) Save(data []byte) error {
	data = bytes.TrimSpace(data)
	file := seal(data)
	if len(file) > maxSize {
		return fmt.Errorf("%s: the state has %d bytes, but may have at most %d", s.path(currentName), len(file), maxSize)
	}
	if !bytes.HasPrefix(data, []byte("{")) || !json.Valid(data) {
		return fmt.Errorf("%s: the state is not a JSON object", s.path(currentName))
	}
	if s.source == currentName {
		if err := s.write(previousName, seal(s.data)); err != nil {
			return err
		}
	}
	if err := s.write(currentName, file); err != nil {
		return err
	}
	s.data, s.source = bytes.Clone(data), currentName
	_ = os.Remove(s.path(reasonName)) // it is not read while there is a state file
	return fsync.Dir(s.dir)
}

// SetAside moves away content that the caller cannot use. Until a Save
// has succeeded, Open gives the reason as Damage.
func (s *Store) SetAside(why string) {
	s.moveAside(s.source, fmt.Sprintf("%s: %s", s.path(currentName), why))
	s.data, s.source = nil, ""
}

// moveAside returns no error: a file that cannot be moved is rejected again at the next start.
func (s *Store) moveAside(name, why string) {
	_ = s.write(reasonName, []byte(why))
	if name != "" {
		_ = os.RemoveAll(s.path(asideName(asideNames)))
		for n := asideNames; n > 1; n-- {
			_ = os.Rename(s.path(asideName(n-1)), s.path(asideName(n)))
		}
		_ = os.Rename(s.path(name), s.path(asideName(1)))
	}
	_ = fsync.Dir(s.dir)
}

func (s *Store) recordedDamage() string {
	why, err := readUpTo(s.path(reasonName), maxReason)
	why = bytes.Trim(why, "\x00")
	if err != nil || len(why) == 0 {
		return s.path(currentName) + ": it is missing, though the folder has been used"
	}
	return strings.ToValidUTF8(string(why), "?")
}

// removeTemporaries removes left-over temporary files, and reports whether the store has any other file there.
func (s *Store) removeTemporaries() (used bool, err error) {
	entries, err := os.ReadDir(s.dir)
	names := []string{currentName, previousName, reasonName}
	for n := range asideNames {
		names = append(names, asideName(n+1))
	}
	for _, entry := range entries {
		for _, name := range names {
			used = used || entry.Name() == name
			if digits, ok := strings.CutPrefix(entry.Name(), "."+name); ok && strings.Trim(digits, "0123456789") == "" {
				_ = os.Remove(s.path(entry.Name())) // one that stays does no harm
			}
		}
	}
	return used, err
}

func (s *Store) write(name string, content []byte) error {
	if err := renameio.WriteFile(s.path(name), content, 0o600, renameio.WithTempDir(s.dir)); err != nil {
		return fmt.Errorf("saving %s: %w", s.path(name), err)
	}
	return nil
}

func (s *Store) path(name string) string { return filepath.Join(s.dir, name) }

func asideName(n int) string { return fmt.Sprintf("state.damaged.%d.json", n) }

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
