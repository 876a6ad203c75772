package fsm_test

import (
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"roverd/fsm"
)

type sample struct {
	Label    string        `toml:"label"`
	Labels   []string      `toml:"labels"`
	Position *[2]float64   `toml:"position"`
	Count    uint8         `toml:"count"`
	Wait     time.Duration `toml:"wait"`
	On       bool          `toml:"on"`
	Gains    *gains        `toml:"gains"`
	Extra    any           `toml:"extra"`
	Saved    int
}

type gains struct {
	P float64 `toml:"p"`
	D float64 `toml:"d"`
}

func TestLayersMerge(t *testing.T) {
	defaults := &gains{P: 1, D: 1}
	first := `label = 7
		labels = ["a", 2, "c"]
		position = [1, 2.5]
		wait = 0.06
		on = true
		gains.p = 2
		extra = {kept = 1, list = [1, 2], deep = {a = 1, b = 1}, was_table = {a = 1}, was_number = 1}`
	base := parse(t, first)
	got := sample{Gains: defaults}
	for _, layer := range []fsm.Settings{base, parse(t, `labels = ["z"]
		count = 3.0
		gains.d = 3
		extra = {list = [3], deep.b = 2, was_table = "x", was_number.a = 1}`)} {
		if err := layer.Decode(&got); err != nil {
			t.Fatal(err)
		}
	}
	want := sample{
		Label: "7", Labels: []string{"z"}, Position: &[2]float64{1, 2.5}, Count: 3, Wait: 60 * time.Millisecond, On: true,
		Gains: &gains{P: 2, D: 3},
		Extra: map[string]any(parse(t, "kept = 1\nlist = [3]\ndeep = {a = 1, b = 2}\nwas_table = 'x'\nwas_number.a = 1")),
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
	if *defaults != (gains{1, 1}) || !cmp.Equal(base, parse(t, first)) {
		t.Errorf("merging changed the defaults %v or the first layer %v", defaults, base)
	}
}

func TestDecodeRefuses(t *testing.T) {
	for text, want := range map[string]string{
		"lable = 'a'":          `setting "lable": unknown setting (nearest: "label")`,
		"Saved = 1":            `setting "Saved": unknown setting`,
		"gains.pp = 1":         `setting "gains.pp": unknown setting (nearest: "p")`,
		"gains = 1":            `setting "gains": want a table, not 1`,
		"gains.p = '1'":        `setting "gains.p": want a number, not "1"`,
		"label = 1.0":          `setting "label": want text`,
		"labels = 'a'":         `setting "labels": want a list, not "a"`,
		"position = [1, 2, 3]": `setting "position": want a list of 2, not a list of 3`,
		"position = [1, -inf]": `setting "position[1]": want a finite number, not -Inf`,
		"extra.a = [nan]":      `setting "extra.a[0]": want a finite number`,
		"count = 256":          `want a whole number that fits uint8, not 256`,
		"count = -1":           `want a whole number`,
		"count = 1.5":          `want a whole number`,
		"on = 1\nwait = true":  "want true or false, not 1\n" + `setting "wait": want a number of seconds`,
	} {
		if err := parse(t, text).Decode(&sample{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
	loop := fsm.Settings{}
	loop["extra"] = loop
	if loop.Decode(&sample{}) == nil || (fsm.Settings{"extra": nil}).Decode(&sample{}) == nil || (fsm.Settings{}).Decode(sample{}) == nil {
		t.Error("a table that holds itself, a nil or a target that is no pointer was accepted")
	}
}
