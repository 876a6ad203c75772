package config

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"golang.org/x/text/encoding/unicode"

	"roverd/internal/core/scan"
	"roverd/internal/dev/shared"
	"roverd/internal/site"
	"roverd/nav"
)

func valuesOnly() cmp.Option {
	return cmp.Options{cmpopts.IgnoreUnexported(Config{}), cmpopts.EquateApprox(0, 1e-12)}
}

func mustParse(t *testing.T, text string, sets ...string) *Config {
	t.Helper()
	c, err := Parse("site/c.toml", text, sets)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func lidarsAt(xs ...float64) []scan.Config {
	var all []scan.Config
	for _, x := range xs {
		l := scan.DefaultConfig()
		l.OriginX = x
		all = append(all, l)
	}
	return all
}

func TestValues(t *testing.T) {
	type raw = map[string]any
	tests := []struct {
		name, text, sets string // sets are separated by blanks
		want             func(*Config)
	}{
		{"empty", "", "", func(*Config) {}},
		{"numbers of either kind", "[robot]\nwidth = 1\nid = 2.0", "", func(c *Config) { c.Robot.Width, c.Robot.ID = 1, 2 }},
		{"letter case", "[ROBOT]\nWidth = 1\nID = 1", "robot.id=3", func(c *Config) { c.Robot.Width, c.Robot.ID = 1, 3 }},
		{"choices in any case", "motor.driver = 'BLVR'\nbattery.chemistry = 'LiFePO4'\nlidar.driver = 'SCIP'", "log.level=Warn", func(c *Config) {
			c.Motor.Driver, c.Battery.Chemistry, c.Lidars, c.Log.Level = "blvr", "lifepo4", lidarsAt(0), "warn"
		}},
		{"accents stored apart", "route.goal_label = 'e\u0301'\nmap.file = 'e\u0301'\nmission = {states = {'e\u0301' = 'e\u0301'}, states_files = ['e\u0301']}", "", func(c *Config) {
			c.Route.Goal, c.Map.File = "é", "site/e\u0301"
			c.Mission = Mission{Dir: "site", Table: raw{"states": raw{"é": "é"}, "states_files": []any{"e\u0301"}}}
		}},
		{"backslashes", `map.file = 'maps\m.yaml'` + "\n" + `motor.port = '/dev/a\x20b'` + "\n" + `mission.states_files = ['a\s.toml']`, "", func(c *Config) {
			c.Map.File, c.Motor.Port = "site/maps/m.yaml", `/dev/a\x20b`
			c.Mission = Mission{Dir: "site", Table: raw{"states_files": []any{"a/s.toml"}}}
		}},
		{"pose", "nav.initial_pose = [1, 2.5, 90]", "", func(c *Config) {
			c.Nav.InitialPose = &nav.Pose{Point: nav.Point{X: 1, Y: 2.5}, Yaw: math.Pi / 2}
		}},
		{"numbers as labels", "[route]\ngoal_label = 5\ncheckpoint_labels = [3, 'a']", "", func(c *Config) {
			c.Route.Goal, c.Route.Checkpoints = "5", []string{"3", "a"}
		}},
		{"paths", "map.file = 'm.yaml'\nlog.dir = '/logs'\nroute.graph = ''\nsim.world = 'x'", "sim.world=w.csv", func(c *Config) {
			c.Map.File, c.Log.Dir, c.Sim.World = "site/m.yaml", "/logs", "w.csv"
		}},
		{"keep-outs start enabled", "[[map.keepout]]\nname = 'a'\npolygon = [[0,0],[1,0],[0,1]]", "", func(c *Config) {
			c.Map.Keepouts = []site.Keepout{{Name: "a", Polygon: nav.Polygon{{}, {X: 1}, {Y: 1}}, Enabled: true}}
		}},
		{"box corners", "[[sim.obstacle]]\ncircle = [0,0,1]", "sim.obstacle=[{box=[3,2,1,4]}]", func(c *Config) {
			c.Sim.Obstacles = []Obstacle{{Box: &[4]float64{1, 2, 3, 4}}}
		}},
		{"lone table", "[lidar]\norigin_x = 1", "", func(c *Config) { c.Lidars = lidarsAt(1) }},
		{"only entry", "[[lidar]]\norigin_x = 1", "lidar.origin_x=.5", func(c *Config) { c.Lidars = lidarsAt(0.5) }},
		{"entries made", "", "lidar.origin_x=1 lidar.1.origin_x=2 lidar[2].origin_x=3", func(c *Config) { c.Lidars = lidarsAt(1, 2, 3) }},
		{"set mends the file", "robot.width = 'wide'", "robot.width=2 robot.width=1", func(c *Config) { c.Robot.Width = 1 }},
		{"goal over label", "route.goal_label = 'a'", "route.goal=[1,2]", func(c *Config) { c.Route.Position = &nav.Point{X: 1, Y: 2} }},
		{"label over goal", "route.goal = [1, 2]", "route.goal_label=a", func(c *Config) { c.Route.Goal = "a" }},
		{"mission", "[mission]\nt = [['A', 1]]\nstates.A.d = 1", "mission.states.A.d=2.5 mission.states.a.7=x", func(c *Config) {
			c.Mission = Mission{Dir: "site", Table: raw{"t": []any{[]any{"A", int64(1)}}, "states": raw{"A": raw{"d": 2.5}, "a": raw{"7": "x"}}}}
		}},
		{"mission in any case", "[Mission]\nINIT = 'A'\nStates.Tasks.Tasks.Turn.Type = 'Heading'", "", func(c *Config) {
			c.Mission = Mission{Dir: "site", Table: raw{"init": "A", "states": raw{"Tasks": raw{"tasks": raw{"Turn": raw{"type": "heading"}}}}}}
		}},
		{"mission files by set", "[mission]", "mission.states_files=['s.toml']", func(c *Config) {
			c.Mission = Mission{Dir: ".", Table: raw{"states_files": []any{"s.toml"}}}
		}},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			want := Default()
			tt.want(&want)
			if diff := cmp.Diff(want, *mustParse(t, tt.text, strings.Fields(tt.sets)...), valuesOnly()); diff != "" {
				t.Errorf("(-want +got):\n%s", diff)
			}
		})
	}
}

func TestAFileOfStatesKeepsTheCaseOfNamesOnly(t *testing.T) {
	type raw = map[string]any
	got, err := ParseTable("s.toml", "States_Files = []\nStates.Base = 'Meta'\nStates.Configs.B.Label = 'Lab'\nstates.C.BASE = 'D'\nmission.States.E.Base = 'F'")
	want := raw{
		"states_files": []any{}, "States": raw{"base": "Meta", "configs": raw{"B": raw{"label": "Lab"}}},
		"states": raw{"C": raw{"base": "D"}}, "mission": raw{"states": raw{"E": raw{"base": "F"}}},
	}
	if diff := cmp.Diff(want, got); err != nil || diff != "" {
		t.Errorf("%v (-want +got):\n%s", err, diff)
	}
}

func TestBareTextStaysAsTyped(t *testing.T) {
	for _, label := range []string{"5", "007", "1.50", "1e3", "0x10", "1_0", "true", "nan", "2026-01-02", "5 # x", "a=b", "[x]", "it's", "正門", "1\nw = 2", ""} {
		if got := mustParse(t, "", "route.goal_label="+label).Route.Goal; got != label {
			t.Errorf("%q was read as %q", label, got)
		}
	}
	if got := mustParse(t, "", `route.goal_label="a b"`).Route.Goal; got != "a b" {
		t.Errorf("a quoted label was read as %q", got)
	}
}

func TestLoadsAFileAsWindowsSavesIt(t *testing.T) {
	text, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String("[map]\r\nfile = 'café.yaml'\r\n")
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "c.toml"), []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	c, err := Load(filepath.Join(dir, "c.toml"), nil)
	if err != nil {
		t.Fatal(err)
	}
	if want := filepath.Join(dir, "café.yaml"); c.Map.File != want {
		t.Errorf("map.file is %q, want %q", c.Map.File, want)
	}
}

func TestLoadNamesAFileThatItCannotRead(t *testing.T) {
	dir := t.TempDir()
	huge := filepath.Join(dir, "huge.toml")
	if err := os.WriteFile(huge, []byte(strings.Repeat("\n", maxFileBytes+1)), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, path := range []string{huge, dir, filepath.Join(dir, "absent.toml")} {
		if _, err := Load(path, nil); err == nil || !strings.Contains(err.Error(), path) {
			t.Errorf("Load(%q) gave %v", path, err)
		}
	}
}

func TestLoadsTheJackal(t *testing.T) {
	c, err := Load(shared.Path(t, "data/barn/jackal.toml"), nil)
	if err != nil {
		t.Fatal(err)
	}
	if c.Robot.Width != 0.416 || c.Motor.Speed != 2 || len(c.Lidars) != 1 || c.Lidars[0].MaxAngleDeg != 135 || c.Sim.LidarRateHz != 40 {
		t.Errorf("read as %+v", c)
	}
}
