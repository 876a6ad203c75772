package promise

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"roverd/internal/config"
	"roverd/internal/config/setup"
	"roverd/internal/core"
	"roverd/internal/core/msg"
	"roverd/internal/daemon"
	"roverd/internal/daemon/statefile"
	"roverd/internal/format/rosmap"
	"roverd/internal/format/routefile"
	"roverd/internal/format/worldfile"
	"roverd/internal/link/peer"
	"roverd/nav"
	"roverd/nav/grid"
	"roverd/nav/route"
)

// release holds the files of the first release. They are never changed or made again.
const release = "testdata/stored/first"

// enterRelease makes a copy of those files the working folder, as some readers write too.
func enterRelease(t *testing.T) {
	dir := t.TempDir()
	must(t, os.CopyFS(dir, os.DirFS(release)))
	t.Chdir(dir)
}

func loadRover(t *testing.T, path string) *setup.Rover {
	t.Helper()
	c, err := config.Load(path, nil)
	must(t, err)
	rover, err := setup.LoadWithWorld(c)
	must(t, err)
	return rover
}

func same[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateApprox(0, 1e-9)); diff != "" {
		t.Errorf("%s (-stored +read):\n%s", what, diff)
	}
}

func TestStoredConfigurationAndMission(t *testing.T) {
	enterRelease(t)
	rover := loadRover(t, "every-key.toml")
	keeps(t, "the configuration", plainTOML(t, "every-key.toml"), asWritten(reflect.ValueOf(*rover.Config)))

	var states []string
	for _, s := range rover.States {
		if states = append(states, s.Path); s.Path == "mission/Fetch" {
			same(t, "the goal", s.Goal, &route.Mission{Start: "1", Goal: "3", Checkpoints: []string{"2"}, KeepOrder: true})
			same(t, "the bases", s.Bases, []string{"Carry", "Goto"})
		}
	}
	for _, want := range []string{"Fetch", "Both/Wait", "Both/Tell", "Inner/Face", "Inner/Creep", "Home", "Leave", "Away"} {
		if !slices.Contains(states, "mission/"+want) {
			t.Errorf("%s is not among the states %q", want, states)
		}
	}
}

// resume starts a core from a state folder, and returns it with what it would store in turn.
func resume(t *testing.T, dir string) (resumed *core.Core, notes string, memory json.RawMessage) {
	resumed, _, events, err := daemon.Resume(loadRover(t, "rover.toml"), dir)
	must(t, err)
	memory, err = resumed.Memory()
	must(t, err)
	return resumed, fmt.Sprint(events), memory
}

func storedMemory(t *testing.T) json.RawMessage {
	var envelope struct{ Data json.RawMessage }
	must(t, json.Unmarshal(read(t, "made/state.json"), &envelope))
	return envelope.Data
}

func TestStoredStateAndNotices(t *testing.T) {
	enterRelease(t)
	stored := storedMemory(t)
	resumed, notes, memory := resume(t, "made")
	if !strings.Contains(notes, "the state file has the rover at (1.") {
		t.Fatalf("the rover does not go on where it was: %s\n%s", notes, memory)
	}
	// These three are migrated. The one zone was in force as configured, so there is nothing to store of it.
	migrated := strings.NewReplacer(`"version":1,"mission_id":"d4ef8fd56ec56d6a"`, `"version":2`, `"keepouts":[true],`, "")
	keeps(t, "the state", json.RawMessage(migrated.Replace(string(stored))), memory)
	same(t, "the zones in force", resumed.AppendKeepouts(nil), []string{"ramp"})

	var out core.Outputs
	resumed.Step(&core.Inputs{Link: msg.Link{Up: true}}, &out)
	if s := out.Status; s.Fault != "emergency_stop" || !s.Paused || s.Pose.X < 1.2 {
		t.Errorf("it is not paused and stopped on its second leg: %+v", s)
	}
	if len(out.Notices) < 2 {
		t.Fatalf("the ground gets only %+v", out.Notices)
	}
	same(t, "the first notice", out.Notices[0], msg.Notice{Seq: 1, Rover: 7, Topic: msg.Report, Text: "half way"})
	same(t, "the second notice's fault", out.Notices[1].Fault, "emergency_stop")
}

func TestStoredIndexesBecomeNames(t *testing.T) {
	dir := t.TempDir()
	must(t, os.CopyFS(dir, os.DirFS(release+"-by-index")))
	t.Chdir(dir)
	for folder, docking := range map[string]string{
		"dock":    `{"mission_request": {"dock": true, "charger": "far"}}`,
		"fleet":   `{"fleet_request": {"open": true, "charger": "far"}}`,
		"reroute": `{}`,
	} {
		_, notes, memory := resume(t, folder)
		if !strings.Contains(notes, "mission: running") {
			t.Errorf("%s: %s", folder, notes)
		}
		keeps(t, folder, json.RawMessage(`{"keepouts": {"pond": false, "wet": true}, "docking": `+docking+`}`), memory)
	}
}

func TestStoredStateOfALaterReleaseIsRefusedAndKept(t *testing.T) {
	enterRelease(t)
	must(t, os.Mkdir("format", 0o750))
	must(t, os.WriteFile("format/state.json", bytes.Replace(read(t, "made/state.json"), []byte(`"format": 1`), []byte(`"format": 999`), 1), 0o600))
	store, _, err := statefile.Open("version")
	must(t, err)
	must(t, store.Save(bytes.Replace(storedMemory(t), []byte(`{"version":1,`), []byte(`{"version":999,`), 1)))
	for _, what := range []string{"format", "version"} {
		file := read(t, what+"/state.json")
		_, _, memory := resume(t, what)
		if doubt := leaves(t, memory)[".doubt"]; !strings.Contains(doubt, what+" 999") {
			t.Errorf("of a later %s the rover says %q", what, doubt)
		}
		same(t, "the file that is set aside", read(t, what+"/state.damaged.1.json"), file)
	}
}

func TestStoredOutputsAreHalted(t *testing.T) {
	enterRelease(t)
	var last outputs
	must(t, json.Unmarshal(read(t, "made/outputs.json"), &last))
	keeps(t, "outputs.json", read(t, "made/outputs.json"), last)
	c, err := config.Parse("empty.toml", `daemon.state_dir = "made"`, nil)
	must(t, err)
	if err := daemon.Halt(c); !strings.Contains(fmt.Sprint(err), "absent-drive") {
		t.Errorf("the last daemon's drive was not tried: %v", err)
	}
}

func TestStoredPeerKey(t *testing.T) {
	enterRelease(t)
	public, made, err := peer.MakeKey("throwaway.key")
	if must(t, err); made || public != "c7dOaQBkhOl0zVKC/hWnVaQZhFchhTWm+ak0SWTYnEE=" {
		t.Errorf("the key is %s; made anew: %v", public, made)
	}
}

type drawnMap struct {
	Resolution float64
	Origin     nav.Pose
	Rows       []string // from the top
}

func describeMap(m *grid.Map) drawnMap {
	d := drawnMap{Resolution: m.Resolution, Origin: m.Origin}
	for y := m.Height - 1; y >= 0; y-- {
		row := make([]byte, m.Width)
		for x := range row {
			row[x] = map[grid.Cell]byte{grid.Free: '.', grid.Occupied: '#', grid.Unknown: ' ', grid.Partial: '+'}[m.At(x, y)]
		}
		d.Rows = append(d.Rows, string(row))
	}
	return d
}

func TestStoredMaps(t *testing.T) {
	built, err := rosmap.Read(release + "/made/site.yaml")
	must(t, err)
	keeps(t, "the built map", read(t, release+"/made/site.json"), describeMap(built))

	drawn, err := rosmap.Read(release + "/room.yaml")
	must(t, err)
	d := describeMap(drawn)
	d.Rows = d.Rows[:4]
	same(t, "the top of the drawn map", d, drawnMap{0.25, nav.Pose{Point: nav.Point{X: -1, Y: -1.5}}, []string{
		"########################", "#.......##.............#", "#.......##.............#", "#......................#",
	}})
}

func network(t *testing.T, name string) routefile.Network {
	t.Helper()
	n, err := routefile.Read(release + "/" + name)
	must(t, err)
	return n
}

func TestStoredWaypointLists(t *testing.T) {
	keeps(t, "list.csv", json.RawMessage(`[
		{"x": 0, "y": 0, "label": "gate", "left_open": 0.5, "right_open": 1.5},
		{"x": 1.5, "y": 0.25, "stop": true},
		{"x": 3, "y": 0.5, "label": "Tür 入口", "stop": true, "no_skip": true, "left_open": 2}]`), network(t, "list.csv").List)

	if gps := network(t, "gps.csv").List; len(gps) != 2 || gps[0].Norm() != 0 || gps[1].Dist(nav.Point{X: 9.016, Y: 11.096}) > 0.005 {
		t.Errorf("gps.csv is read as %+v", gps)
	}

	rows := "x,y,label\n"
	for _, w := range network(t, "made/taught.csv").List {
		rows += fmt.Sprintf("%.3f,%.3f,%s\n", w.X, w.Y, w.Label)
	}
	if same(t, "the taught route", rows, string(read(t, release+"/made/taught.csv"))); !strings.Contains(rows, ",door\n") {
		t.Errorf("the mark is no label in %s", rows)
	}
}

func TestStoredGraphs(t *testing.T) {
	for name, want := range map[string][]string{
		"network": {
			"a to b: (0, 0) (1, 0) stop, open 0.75 and 0 (2, 0)",
			"b to a: (2, 0) (1, 0) stop, open 0 and 0.75 (0, 0)",
			"b to c: (2, 0) (2, 1)",
		},
		"graph.geojson": {"1 to 2: (0, 0) (1, 0)", "2 to 3: (1, 0) (3.5, 0.5)"},
	} {
		var edges []string
		g := network(t, name).Graph
		for _, e := range g.Edges {
			text := g.Nodes[e.From].Label + " to " + g.Nodes[e.To].Label + ":"
			for _, w := range e.Waypoints {
				if text += fmt.Sprintf(" (%g, %g)", w.X, w.Y); w.Stop {
					text += fmt.Sprintf(" stop, open %g and %g", w.LeftOpen, w.RightOpen)
				}
			}
			edges = append(edges, text)
		}
		slices.Sort(edges)
		same(t, name, edges, want)
	}
}

func TestStoredWorld(t *testing.T) {
	posts, err := worldfile.Read(release + "/posts.csv")
	must(t, err)
	same(t, "the posts", posts, []worldfile.Circle{{Centre: nav.Point{X: 2.5, Y: -0.75}, Radius: 0.1}, {Centre: nav.Point{X: -0.5, Y: 1.25}, Radius: 0.05}})
}
