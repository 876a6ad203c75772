// Package fsync makes changes to a folder survive a power cut.
package fsync

import (
	"errors"
	"os"
)

// Dir flushes a folder's entries to disk. Syncing a new or renamed file does not store its name.
func Dir(path string) error {
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}
