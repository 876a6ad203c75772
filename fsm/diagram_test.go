package fsm_test

import (
	"strings"
	"testing"
)

func wantLines(t *testing.T, diagram string, lines ...string) {
	t.Helper()
	for _, line := range lines {
		if !strings.Contains(diagram, " "+line+"\n") {
			t.Errorf("no line %s in\n%s", line, diagram)
		}
	}
}

func TestDiagramsShowAParentsChartAndPreemptions(t *testing.T) {
	c, _ := parentChart(t, "Host")
	wantLines(t, c.Mermaid(), `state "Host" as s1 {`, `    s2 --> s3: OK (on next)`, `s1 --> s4: alarm (pre-empts)`, `s4 --> [*]: OK`)
	wantLines(t, c.DOT(), `subgraph cluster_s1 {`, `s1_start -> s2 [label=""]`, `s2 -> s3 [label="OK (on next)"]`,
		`s1 -> s4 [label="alarm (pre-empts)", style=dashed, ltail=cluster_s1]`)
}

func TestDiagramsKeepNamesAsText(t *testing.T) {
	c := load(t, `init = "P"
		states.P = {base = "Parallel", states = ["a\"}\n<b>\\N&", "direction LR", "玄関_2"]}
		states."a\"}\n<b>\\N&".base = "Pause"
		states."direction LR".base = "Pause"
		states."玄関_2".base = "Pause"`)
	wantLines(t, c.Mermaid(), `state "a#34;#125;#10;#60;b#62;#92;N#38;" as s2`, `--`, `state "direction#32;LR" as s3`, `state "玄関_2" as s4`)
	wantLines(t, c.DOT(), `s2 [label="a\"} <b>\\N&amp;"]`, `style=dashed`, `s4 [label="玄関_2"]`)
}
