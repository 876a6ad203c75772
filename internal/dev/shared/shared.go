// Package shared finds the public data sets that tests and benchmarks read.
// They belong to other people, so they live beside the checkout, not in it.
package shared

import (
	"os"
	"path/filepath"
	"testing"
)

// Path returns the absolute path of a file under ../shared. If it is missing
// the test is skipped, or fails when CI=true.
func Path(t testing.TB, name string) string {
	t.Helper()
	path := filepath.Join(Root(t), "..", "shared", name)
	if _, err := os.Stat(path); err != nil {
		if os.Getenv("CI") == "true" {
			t.Fatalf("needs ../shared/%s: %v", name, err)
		}
		t.Skipf("needs ../shared/%s, which is not here", name)
	}
	return path
}

// Root returns the top folder of the checkout.
func Root(t testing.TB) string {
	t.Helper()
	dir, err := os.Getwd()
	for ; err == nil && dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, missing := os.Stat(filepath.Join(dir, "go.mod")); missing == nil {
			return dir
		}
	}
	t.Fatalf("no go.mod above the working directory (%v)", err)
	return ""
}
