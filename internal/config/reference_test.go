package config

import (
	"os"
	"reflect"
	"regexp"
	"testing"

	"github.com/google/go-cmp/cmp"
)

const referenceFile = "../../config.toml"

func TestReferenceFileHoldsTheDefaults(t *testing.T) {
	got, err := Load(referenceFile, nil)
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(Default(), *got, valuesOnly()); diff != "" {
		t.Errorf("config.toml differs from the defaults (-default +file):\n%s", diff)
	}
}

// referenceWithExamples returns config.toml with its commented-out keys and entries switched on.
func referenceWithExamples(t testing.TB) string {
	t.Helper()
	text, err := os.ReadFile(referenceFile)
	if err != nil {
		t.Fatal(err)
	}
	return regexp.MustCompile(`(?m)^# (\w+ = |\[+[\w.]+\]+\s*$)`).ReplaceAllString(string(text), "$1")
}

func TestReferenceFileShowsEveryKeyWithAValidValue(t *testing.T) {
	c := mustParse(t, referenceWithExamples(t))
	shown, index := map[string]bool{}, regexp.MustCompile(`\[\d+\]`)
	for key := range c.source.origins {
		shown[index.ReplaceAllString(key, "")] = true
	}
	keys := keysOf(reflect.TypeFor[Config](), "")
	if len(keys) < 100 {
		t.Fatalf("found only %d keys in Config", len(keys))
	}
	for _, key := range keys {
		if !shown[key] {
			t.Errorf("config.toml does not show %s", key)
		}
	}
}

func TestNoKeyIsDeclaredTwice(t *testing.T) {
	seen := map[string]bool{}
	for _, key := range keysOf(reflect.TypeFor[Config](), "") {
		if seen[key] {
			t.Errorf("two fields have the key %s", key)
		}
		seen[key] = true
	}
}
