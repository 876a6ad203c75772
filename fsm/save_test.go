package fsm_test

import (
	"encoding/json"
	"regexp"
	"strings"
	"testing"
)

func saved(t *testing.T, m *machine) string {
	t.Helper()
	data, err := json.Marshal(m)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestDamagedDataIsRefusedAndChangesNothing(t *testing.T) {
	_, m := busyMachine(t)
	good := saved(t, m)
	for _, swap := range [][2]string{
		{good, "null"},
		{good, "{}"},
		{good, good[:len(good)/2]},
		{`"Phase":"running"`, `"Phase":"complete"`},
		{`"Phase":"running"`, `"Phase":"off"`},
		{`"Phase":"waiting"`, `"Phase":"running"`},
		{`"Phase":"running"`, `"Phase":"running","Suspended":true`},
		{`"State":"All"`, `"State":"Gone"`},
		{`"Type":"Pause"`, `"Type":"Probe"`},
		{`"Output":"OK"`, `"Output":"Other"`},
		{`"Options"`, `"Lost"`},
		{`"Branches"`, `"Lost"`},
		{`"Inner"`, `"Lost"`},
		{`"Data"`, `"Lost"`},
		{`"t":`, `"u":`},
		{`"Runs":1`, `"Runs":"one"`},
		{`"Elapsed":`, `"Elapsed":-`},
	} {
		if err := m.UnmarshalJSON([]byte(strings.Replace(good, swap[0], swap[1], 1))); err == nil {
			t.Fatalf("accepted %.40s in place of %.40s", swap[1], swap[0])
		}
		if saved(t, m) != good {
			t.Fatalf("refusing %.40s changed the machine", swap[1])
		}
	}
	if json.Unmarshal([]byte(good), &machine{}) == nil {
		t.Error("a machine without a chart was restored")
	}
}

// Any one value of a save is replaced by others. What is accepted must still work.
func TestNoDamageCausesAPanic(t *testing.T) {
	w, busy := busyMachine(t)
	outer, _ := parentChart(t, "Host")
	parent := outer.New(nil)
	parent.Start(w)
	for _, m := range []*machine{busy, parent} {
		good, refused := saved(t, m), 0
		for _, key := range regexp.MustCompile(`"\w+":`).FindAllStringIndex(good, -1) {
			value := json.NewDecoder(strings.NewReader(good[key[1]:]))
			if err := value.Decode(new(json.RawMessage)); err != nil {
				t.Fatal(err)
			}
			for _, other := range []string{"null", "{}", "[null]", `""`, `"released"`, `"halted"`, `"complete"`, "-1"} {
				if m.UnmarshalJSON([]byte(good[:key[1]]+other+good[key[1]+int(value.InputOffset()):])) != nil {
					refused++
					continue
				}
				for _, line := range []string{"tick", "where", "next", "tick", "suspend", "resume A", "continue", "interrupt", "teardown"} {
					command(w, m, line)
				}
			}
		}
		if refused == 0 {
			t.Error("nothing was refused")
		}
	}
}

func TestPauseSurvivesAClockThatBeginsAgain(t *testing.T) {
	c := load(t, "init = 'Pause'\nconfigs.Pause.duration = 5")
	w, m := &world{tick: 1000}, c.New(nil)
	for _, line := range []string{"start", "tick", "tick"} {
		command(w, m, line)
	}
	m, err := copyOf(m, c.New(nil))
	if err != nil {
		t.Fatal(err)
	}
	for w.tick = 0; w.tick < 10 && !m.Step(w).Finished(); {
		w.tick++
	}
	if w.tick != 3 {
		t.Errorf("the remaining 3 s took %d", w.tick)
	}
}
