// Package textfile reads users' text files and tables, whatever their encoding, line ends and separators.
package textfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"syscall"
)

// Read returns the text of a file of at most limit bytes, as UTF-8 with \n line ends.
// Its errors begin with the path.
func Read(path string, limit int64) (string, error) {
	f, size, err := Open(path, limit)
	if err != nil {
		return "", err
	}
	defer f.Close() //nolint:errcheck // only read from

	var raw strings.Builder
	raw.Grow(int(size))
	if _, err := io.Copy(&raw, io.LimitReader(f, limit+1)); err != nil {
		return "", named(path, err)
	}
	if int64(raw.Len()) > limit { // it grew, or did not know its size
		return "", named(path, tooLarge(limit))
	}
	text, err := decode(raw.String(), limit)
	if err != nil {
		return "", named(path, err)
	}
	return text, nil
}

// Open opens a regular file of at most limit bytes, and returns its size too.
// It never waits, as opening a pipe would.
func Open(path string, limit int64) (*os.File, int64, error) {
	info, err := os.Stat(path) // before opening, which alone can disturb a device
	switch {
	case err != nil:
		return nil, 0, named(path, err)
	case info.IsDir():
		return nil, 0, fmt.Errorf("%s: is a folder, not a file", path)
	case !info.Mode().IsRegular():
		return nil, 0, fmt.Errorf("%s: is a pipe, socket or device, not a file", path)
	case info.Size() > limit:
		return nil, 0, named(path, tooLarge(limit))
	}
	f, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil, 0, named(path, err)
	}
	return f, info.Size(), nil
}

// named puts the path in front of an error, once.
func named(path string, err error) error {
	if inner, ok := errors.AsType[*fs.PathError](err); ok {
		err = inner.Err
	}
	return fmt.Errorf("%s: %w", path, err)
}

func tooLarge(limit int64) error {
	const mebibyte = 1 << 20
	if limit >= mebibyte && limit%mebibyte == 0 {
		return fmt.Errorf("is larger than the limit of %d MiB", limit/mebibyte)
	}
	return fmt.Errorf("is larger than the limit of %d bytes", limit)
}
