package main

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/google/renameio/v2"
	"github.com/spf13/cobra"

	"roverd/internal/format/logline"
	"roverd/internal/site/picture"
)

const pictureSize = 1400 // pixels along the longer side

func printJSON[T any](cmd *cobra.Command, v T) error {
	return json.NewEncoder(cmd.OutOrStdout()).Encode(v)
}

// printRow prints one line of a two-column summary.
func printRow(cmd *cobra.Command, name, format string, args ...any) {
	fmt.Fprintf(cmd.OutOrStdout(), "%-11s %s\n", name, logline.Printable(fmt.Sprintf(format, args...)))
}

// list joins names, and leaves out the middle of a long list.
func list(names []string) string {
	const ends = 12
	switch n := len(names); {
	case n == 0:
		return "none"
	case n > 2*ends+1:
		return fmt.Sprintf("%s, (%d more), %s", list(names[:ends]), n-2*ends, list(names[n-ends:]))
	}
	return strings.Join(names, ", ")
}

func writePicture(path string, scene picture.Scene) error {
	data, err := picture.PNG(scene, pictureSize)
	if err != nil {
		return err
	}
	return writeFile(path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// A namedFile is a path, which may be empty, and its name in messages.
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

// samePath also works for files that do not exist yet.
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
		defer func() { _ = file.Close() }() // writes are unbuffered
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
