package textfile

import (
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// A Finder finds the files that other files name, and lists no folder twice. The zero value is ready to use.
type Finder struct {
	listings map[string]map[string][]string // by folder, then by folded name
}

// Find looks for a file relative to each of the folders in turn. The name may come from
// Windows or macOS: with backslashes, in another letter case, or with its accents apart.
func (f *Finder) Find(name string, folders ...string) (path string, ok bool) {
	slashed := filepath.Clean(strings.ReplaceAll(name, `\`, "/"))
	if filepath.IsAbs(slashed) {
		folders = []string{"/"}
	}
	for _, folder := range folders {
		if path := filepath.Join(folder, slashed); exists(path) {
			return path, true
		}
	}
	for _, folder := range folders {
		if path, ok := f.findFolded(folder, slashed); ok {
			return path, true
		}
	}
	return "", false
}

func (f *Finder) findFolded(path, name string) (string, bool) {
	for part := range strings.SplitSeq(name, "/") {
		if exact := filepath.Join(path, part); exists(exact) {
			path = exact
			continue
		}
		matches := f.list(path)[fold(part)]
		if len(matches) != 1 {
			return "", false
		}
		path = filepath.Join(path, matches[0])
	}
	return path, true
}

func (f *Finder) list(folder string) map[string][]string {
	if f.listings == nil {
		f.listings = map[string]map[string][]string{}
	}
	if f.listings[folder] == nil {
		names := map[string][]string{}
		entries, _ := os.ReadDir(folder) // a folder that cannot be listed holds no match
		for _, entry := range entries {
			folded := fold(entry.Name())
			names[folded] = append(names[folded], entry.Name())
		}
		f.listings[folder] = names
	}
	return f.listings[folder]
}

func fold(name string) string { return strings.ToLower(Compose(name)) }

// Compose joins letters and their accents, which macOS may store apart, so that names that look alike are equal.
func Compose(name string) string { return norm.NFC.String(name) }

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
