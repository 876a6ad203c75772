package fieldlog

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/google/renameio/v2"

	"roverd/internal/format/mcap"
)

var errNothingLeft = errors.New("not one whole message is left in it")

// Repair copies all that can be read of an MCAP file to a finished one, which may take its place.
// That appears only once it is whole.
func Repair(ctx context.Context, from, to string) (report mcap.Report, err error) {
	src, err := os.Open(from)
	if err != nil {
		return report, err
	}
	defer func() { _ = src.Close() }()
	info, err := src.Stat()
	if err != nil {
		return report, err
	}
	if there, err := os.Stat(to); err == nil && !there.Mode().IsRegular() {
		return report, fmt.Errorf("%s is not a plain file", to)
	} else if inUse(to) {
		return report, fmt.Errorf("%s is still being recorded", to)
	}
	dst, err := renameio.NewPendingFile(to, renameio.WithTempDir(filepath.Dir(to)), renameio.WithPermissions(info.Mode().Perm()))
	if err != nil {
		return report, err
	}
	defer func() { _ = dst.Cleanup() }()
	report, err = mcap.Repair(dst, interruptible{src, ctx.Err})
	if err == nil && report.Messages == 0 && report.Damage != (mcap.Damage{}) {
		err = errNothingLeft
	}
	if err != nil {
		return report, fmt.Errorf("%s: %w", from, err)
	}
	return report, dst.CloseAtomicallyReplace()
}

type interruptible struct {
	src         io.Reader
	interrupted func() error
}

func (r interruptible) Read(p []byte) (int, error) {
	if err := r.interrupted(); err != nil {
		return 0, err
	}
	return r.src.Read(p)
}
