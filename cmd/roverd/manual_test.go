package main

import (
	"bytes"
	"cmp"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "rewrite the manual's diagram, and record what is new in the surface") //nolint:gochecknoglobals // test flags are parsed before any test runs

func output(t *testing.T, args ...string) (string, error) {
	t.Helper()
	var out bytes.Buffer
	root := rootCommand()
	root.SetArgs(args)
	root.SetOut(&out)
	root.SetErr(&out)
	err := root.ExecuteContext(t.Context())
	return out.String(), err
}

func TestManualsDiagramIsCurrent(t *testing.T) {
	const page = "../../docs/statechart.md"
	diagram, err := output(t, "fsm", "graph", "--config", "../../examples/demo.toml")
	if err != nil {
		t.Fatal(err)
	}
	text, err := os.ReadFile(page)
	if err != nil {
		t.Fatal(err)
	}
	block := "```mermaid\n" + diagram + "```"
	if *update {
		text = regexp.MustCompile("(?s)```mermaid.*?```").ReplaceAllLiteral(text, []byte(block))
		if err := os.WriteFile(page, text, 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if !strings.Contains(string(text), block) {
		t.Error("the diagram is out of date; run: go test ./cmd/roverd -run Diagram -update")
	}
}

func TestNestingDeeperThan32IsRefused(t *testing.T) {
	for depth, refused := range map[int]bool{32: false, 33: true, 900: true} {
		args := []string{"check", "--set", "mission.init=M0", "--set", fmt.Sprintf(`mission.states.M%d={base="Pause"}`, depth)}
		for i := range depth {
			args = append(args, "--set", fmt.Sprintf(`mission.states.M%d={base="Meta",init="M%d"}`, i, i+1))
		}
		if _, err := output(t, args...); (err != nil) != refused || refused && !strings.Contains(err.Error(), `state "M`) {
			t.Errorf("depth %d: %v", depth, err)
		}
	}
}

func TestManualsLinksLeadSomewhere(t *testing.T) {
	pages, _ := filepath.Glob("../../docs/*.md")
	link, checked := regexp.MustCompile(`\]\(([^)#:]*)(?:#([^)]+))?\)`), 0
	code := regexp.MustCompile("(?s)```.*?```|`[^`\\n]*`")
	for _, page := range append(pages, "../../README.md") {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		for _, m := range link.FindAllStringSubmatch(code.ReplaceAllString(string(text), "code"), -1) {
			target, err := os.ReadFile(filepath.Join(filepath.Dir(page), cmp.Or(m[1], filepath.Base(page))))
			heading := regexp.MustCompile("(?im)^#+ " + strings.ReplaceAll(m[2], "-", "[- ]") + "$")
			if checked++; err != nil || m[2] != "" && !heading.Match(target) {
				t.Errorf("%s: %s leads nowhere", page, m[0])
			}
		}
	}
	if checked == 0 {
		t.Error("no link was found")
	}
}
