package promise

import (
	"errors"
	"flag"
	"io/fs"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "record what is new") //nolint:gochecknoglobals // test flags are parsed before any test runs

func TestAPIIsAsRecorded(t *testing.T) {
	const file = "testdata/api.txt"
	text, err := os.ReadFile(file)
	if err != nil && (!*update || !errors.Is(err, fs.ErrNotExist)) {
		t.Fatal(err)
	}
	recorded := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
	present := presentAPI(t)
	broken, added := compare(recorded, present)
	switch {
	case len(broken) > 0:
		t.Fatalf("this change breaks programs that use roverd. Put these back, and give what is new a name of its own:\n%s", strings.Join(broken, "\n"))
	case len(added) > 0 && *update:
		if err := os.WriteFile(file, []byte(strings.Join(present, "\n")+"\n"), 0o600); err != nil {
			t.Fatal(err)
		}
	case len(added) > 0:
		t.Fatalf("nothing is broken, but these names are new. If they are to be promised for good, run\n"+
			"go test ./internal/dev/promise -run TestAPI -update\n%s", strings.Join(added, "\n"))
	}
}

func TestAPINeedsNoHiddenType(t *testing.T) {
	for _, line := range presentAPI(t) {
		if mentionsHiddenType(line) {
			t.Errorf("no user can name a type in: %s", line)
		}
	}
}

// compare returns the recorded lines that no longer hold, and the lines for names that are not recorded.
func compare(recorded, present []string) (broken, added []string) {
	now := map[string]string{}
	for _, line := range present {
		name, what, _ := strings.Cut(line, " ")
		now[name] = what
	}
	for _, line := range recorded {
		name, was, _ := strings.Cut(line, " ")
		if is, exists := now[name]; !exists {
			broken = append(broken, name+" is gone")
		} else if is != was {
			broken = append(broken, name+" was "+was+", but is "+is)
		}
	}
	return broken, slices.DeleteFunc(slices.Clone(present), func(line string) bool { return slices.Contains(recorded, line) })
}

func mentionsHiddenType(line string) bool {
	_, what, _ := strings.Cut(line, " ")
	return regexp.MustCompile(`\broverd/([\w/]+/)?internal[/.]|\broverd/[\w/]+\.[a-z_]`).MatchString(what)
}

func TestAPIChangesAreToldApart(t *testing.T) {
	const before = `
		const Limit = 8
		var Hook func(why string)
		type hidden struct{ Inner int }
		func (hidden) Promoted() {}
		type Config struct { Rate float64 "toml:\"rate\""; hidden }
		func (c Config) Validate() error { return nil }
		type Sensor interface{ Next(scan []byte) error }
		type Sealed interface{ seal() }
		func Open[C any](name string, c C) *Config { return nil }`
	recorded := sampleAPI(t, before)
	for _, c := range []struct{ old, next, want string }{
		{"name string", "path string", "same"},
		{"why string", "reason string", "same"},
		{"Config struct {", "Config struct { spare bool;", "same"},
		{"seal()", "seal(); other()", "same"},
		{"Config struct {", "Config struct { Spare bool;", "new"},
		{"seal()", "seal(); Other()", "new"},
		{"const Limit = 8", "const Limit, More = 8, 9", "new"},
		{"Limit = 8", "Limit = 9", "broken"},
		{"Limit = 8", "Limit int = 8", "broken"},
		{"why string", "why int", "broken"},
		{"Rate float64", "Rate float32", "broken"},
		{`\"rate\"`, `\"speed\"`, "broken"},
		{"Inner int", "inner int", "broken"},
		{"Promoted", "promoted", "broken"},
		{"(c Config)", "(c *Config)", "broken"},
		{"Sensor interface{", "Sensor interface{ Stop();", "broken"},
		{"Sensor interface{", "Sensor interface{ stop();", "broken"},
		{"scan []byte", "scan ...byte", "broken"},
		{"C any", "C comparable", "broken"},
		{"func Open", "func Start", "broken"},
	} {
		got := "same"
		if broken, added := compare(recorded, sampleAPI(t, strings.Replace(before, c.old, c.next, 1))); len(broken) > 0 {
			got = "broken"
		} else if len(added) > 0 {
			got = "new"
		}
		if got != c.want || !strings.Contains(before, c.old) {
			t.Errorf("%q to %q counts as %s, want %s", c.old, c.next, got, c.want)
		}
	}
	if slices.ContainsFunc(recorded, mentionsHiddenType) || !slices.ContainsFunc(sampleAPI(t, before+"\nvar Leak []hidden"), mentionsHiddenType) {
		t.Error("a hidden type is not told from the others")
	}
}
