package main

import (
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/google/renameio/v2"
)

// A namedFile is a path, which may be empty, and what the user knows it as.
type namedFile struct{ name, path string }

// checkOutputs finds, before the work begins, an output that has no folder or that would overwrite the input or another output.
func checkOutputs(input namedFile, outputs ...namedFile) error {
	taken := []namedFile{input}
	for _, out := range outputs {
		if out.path == "" {
			continue
		}
		if folder, err := os.Stat(filepath.Dir(out.path)); err != nil || !folder.IsDir() {
			return fmt.Errorf("%s: there is no folder %s", out.name, filepath.Dir(out.path))
		}
		if info, err := os.Stat(out.path); err == nil && info.IsDir() {
			return fmt.Errorf("%s: %s is a folder", out.name, out.path)
		} else if err == nil && !info.Mode().IsRegular() {
			continue // a pipe or a device has nothing to lose
		}
		for _, other := range taken {
			if other.path != "" && samePath(out.path, other.path) {
				return fmt.Errorf("%s and %s are the same file, %s", other.name, out.name, out.path)
			}
		}
		taken = append(taken, out)
	}
	return nil
}

// samePath also holds for files that are not there yet.
func samePath(a, b string) bool {
	same := func(a, b string) bool {
		first, _ := os.Stat(a)
		second, _ := os.Stat(b)
		return os.SameFile(first, second)
	}
	return same(a, b) || filepath.Base(a) == filepath.Base(b) && same(filepath.Dir(a), filepath.Dir(b))
}

// writeFile replaces a file only once write has succeeded. A pipe or a device is written to, and never replaced.
func writeFile(path string, write func(io.Writer) error) error {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		file, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		defer func() { _ = file.Close() }() // it keeps nothing back
		return write(file)
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	file, err := renameio.NewPendingFile(path, renameio.WithPermissions(0o644), renameio.WithExistingPermissions(), renameio.WithTempDir(filepath.Dir(path)))
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	defer func() { _ = file.Cleanup() }() // does nothing once the file is in place
	if err := write(file); err != nil {
		return err
	}
	return file.CloseAtomicallyReplace()
}
