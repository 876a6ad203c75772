package config

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"roverd/internal/check"
)

// wantLines requires err to have exactly one line for each of the given beginnings.
func wantLines(t *testing.T, err error, want ...string) {
	t.Helper()
	got := strings.Split(fmt.Sprint(err), "\n")
	same := len(got) == len(want)
	for i := 0; same && i < len(want); i++ {
		same = strings.HasPrefix(got[i], want[i])
	}
	if !same {
		t.Errorf("got:\n%v\nwant:\n%s", err, strings.Join(want, "\n"))
	}
}

func TestMistakesInAFile(t *testing.T) {
	for _, tt := range [][]string{
		{"[robot]\nwidht = 1", `c:2: robot.widht: unknown key (nearest: "width")`},
		{"[robot]\ntarget_velocity = 1", `c:2: robot.target_velocity: unknown key (nearest: "nav.target_velocity"`},
		{"width = 1", `c:1: width: unknown key (nearest: "robot.width"`},
		{"format = 2", "c:1: format: is 2, but this roverd reads version 1"},
		{"[moter]\na = 1\nb = 2", `c:1: moter: unknown table (nearest: "motor")`},
		{"[robot]\nwidth = 1\nWidth = 2", "c:3: robot.width: is given twice, as width and as Width"},
		{"[robot]\nwidth = -1\nid = 1.5\ndimension_rear = '2'\n[motor]\ngear_ratio = nan\nbaud_rate = 1e10",
			"c:2: robot.width: is -1, but must be from", "c:3: robot.id: is 1.5, but must be a whole number",
			`c:4: robot.dimension_rear: is the text "2", but must be a number`,
			"c:6: motor.gear_ratio: is nan, but must be a finite number", "c:7: motor.baud_rate: is 1e+10, which is out of range"},
		{"robot = 1\nlidar = 2\nlog.route_summary = 'yes'\nmap.file = 1.5\nroute.checkpoint_labels = 'a'",
			"c:1: robot: is 1, but must be a table", "c:2: lidar: is 2, but must be a list of tables",
			`c:3: log.route_summary: is the text "yes", but must be true or false`,
			"c:4: map.file: is 1.5, but must be text", `c:5: route.checkpoint_labels: is the text "a", but must be a list`},
		{"nav.initial_pose = [1, 2]", "c:1: nav.initial_pose: is a list of 2, but must be [x, y, degrees]"},
		{"route.goal = [\n1e300,\ninf]", "c:2: route.goal[0]: is 1e+300, but must be from", "c:3: route.goal[1]: is inf"},
		{"[mission.states.A]\nx = [1, -inf]\ny = 2026-01-02", "c:2: mission.states.A.x[1]: is -inf", "c:3: mission.states.A.y: is a date"},
		{"[mission.states.A]\nlabel = 1\nLabel = 2", "c:3: mission.states.A.label: is given twice"},
		{"[route]\ngoal_label = 'a'\ngoal = [1, 2]", "c:3: route.goal: cannot be given together with goal_label"},
		{"[[lidar]]\n[[lidar]]\norigin_x = 99", "c:3: lidar[1].origin_x: is 99"},
		{strings.Repeat("[[lidar]]\n", 9), "c:9: lidar[8]: is one too many"},
		{"[[map.place]]", "c:1: map.place[0].label: is missing", "c:1: map.place[0].position: is missing"},
		{"map.place = [\n{label = 5, position = [0, 0]},\n{label = '5', position = [1, 1]}]", `c:3: map.place[1].label: "5" is already`},
		{strings.Repeat("[[map.keepout]]\nname = 'a'\npolygon = [[0, 0], [1, 1]]\n", 2),
			"c:3: map.keepout[0].polygon: needs at least 3", `c:5: map.keepout[1].name: "a" is already`, "c:6: map.keepout[1].polygon"},
		{"[[peer]]\nid = 1\naddress = 'a:1'\n[[peer]]\nid = 1\naddress = 'a'", `c:5: peer[1].id: "1" is already`, "c:6: peer[1].address"},
		{"[[sim.obstacle]]\n[[sim.obstacle]]\nbox = [0, 0, 1, 1]\ncircle = [0, 0, 1]\n[[sim.obstacle]]\ncircle = [0, 0, 0]\nuntil_sec = 0",
			"c:1: sim.obstacle[0]: needs a shape", "c:4: sim.obstacle[1].circle: cannot be given together",
			"c:6: sim.obstacle[2].circle: has the radius 0", "c:7: sim.obstacle[2].until_sec: is 0, but must be later"},
		{"[sim]\nlidar_speckle = 2\nposts = [[0, 0, 0]]\nlidar = [{}, {}]\nobstacle = [{circle = [0, 0, 1], glint_deg = 3}]",
			"c:2: sim.lidar_speckle: ", "c:3: sim.posts[0]: must be [x, y, radius]", "c:4: sim.lidar[1]: is one too many",
			"c:5: sim.obstacle[0].glint_deg: goes only with glass"},
		{"sim.event = [\n{at_sec = 1, kind = 'pitched'},\n{at_sec = 1, kind = 'estop', dark = true},\n{at_sec = 1, kind = 'sunlight', sector_deg = [9, 1]}]",
			"c:2: sim.event[0].pitch_deg: is needed", "c:3: sim.event[1].dark: goes only with", "c:4: sim.event[2].sector_deg: is [9, 1]"},
		{"sim.event = [\n{at_sec = 1, kind = 'kidnap'},\n{at_sec = 1, kind = 'estop', command = 'pause'},\n{kind = 'rain'}]",
			"c:2: sim.event[0].pose: is needed", "c:3: sim.event[1].command: goes only with",
			"c:4: sim.event[2].at_sec: is missing", `c:4: sim.event[2].kind: is "rain"`},
		{"console.listen = ':80'\nground.broker = 'host'\nlog.level = 'loud'",
			`c:1: console.listen: is ":80", which other machines can reach`, "c:2: ground.broker: must be", "c:3: log.level"},
		{"[[map.place]]\nlabel = lab\nposition = [.5, 1]\n[robot]\nid =\nwidth = 0\nwidth = 1",
			"c:2: not valid TOML", "c:3: not valid TOML", "c:5: not valid TOML", "c:6: robot.width: is 0", "c:7: not valid TOML"},
		{"robot.id = 99999999999999999999", "c:1: not valid TOML: 99999999999999999999 is out of range for a whole number"},
		{"\n[robot\nwidth = 1", "c:2: not valid TOML"},
		{`"a\nb" = 1`, `c:1: a\nb: unknown key`},
		{"a = " + strings.Repeat("[", 1<<20), "c:1: tables and lists are nested more than 64"},
		{"\na = " + strings.Repeat("{a=", 1<<18), "c:2: tables and lists are nested more than 64"},
		{"[" + strings.Repeat("a.", 1<<18) + "a]", "c:1: tables and lists are nested more than 64"},
		{"\n[mission." + strings.Repeat("a", 1<<18) + "]\nb = 1", "c:2: the full name of a key is longer than 256"},
		{"route.checkpoint_labels = [" + strings.Repeat("1,", maxEntries+1) + "]", "c:1: route.checkpoint_labels: has 10001 entries"},
	} {
		_, err := Parse("c", tt[0], nil)
		wantLines(t, err, tt[1:]...)
	}
}

func TestMistakesInASet(t *testing.T) {
	for set, want := range map[string]string{
		"robot.width":                   "--set robot.width: must be written table.key=VALUE",
		"robot..width=1":                "--set robot..width: must be written",
		"robot.widht=1":                 `--set robot.widht: unknown key (nearest: "width")`,
		"robto.width=1":                 `--set robto: unknown table (nearest: "robot")`,
		"robot.width=nan":               "--set robot.width: is nan",
		"robot.width=Infinity":          `--set robot.width: is the text "Infinity", but must be a finite number`,
		"robot.width=-1":                "--set robot.width: is -1",
		"robot.id.x=1":                  "--set robot.id.x: robot.id is 1, which has no keys",
		"lidar.path=x":                  "--set lidar.path: lidar has 2 entries",
		"lidar.3.path=x":                "--set lidar.3.path: lidar has no entry 3",
		"peer.3.id=1":                   "--set peer.3.id: peer has no entry 3",
		"lidar.1.driver=x":              `--set lidar[1].driver: is "x"`,
		"route.checkpoint_labels=[a,b]": `--set route.checkpoint_labels: is the text "[a,b]", but must be a list in square brackets; it is not valid TOML`,
	} {
		_, err := Parse("c", "robot.id = 1\n[[lidar]]\n[[lidar]]\n[log]\nlevel = 'x'", []string{set})
		wantLines(t, err, "c:5: log.level", want)
	}
}

func TestSetsShareTheLimitsOfAFile(t *testing.T) {
	half := "[" + strings.Repeat("[1,2,3,4,5],", maxValues/11) + "]"
	_, err := Parse("c", "mission.a = "+half, []string{"mission.b=" + half})
	wantLines(t, err, "--set mission.b: there are more values than the limit")
	long := "route.goal_label=" + strings.Repeat("a", maxFileBytes/2)
	_, err = Parse("c", "", []string{long, long})
	wantLines(t, err, "--set arguments may have at most")
}

func TestOnlyTheFirstMistakesAreListed(t *testing.T) {
	var text strings.Builder
	var want []string
	for i := range 1000 {
		fmt.Fprintf(&text, "k%d = 1\n", i)
		want = append(want, fmt.Sprintf("c:%d: k%d: unknown key (nearest", i+1, i))
	}
	_, err := Parse("c", text.String(), nil)
	wantLines(t, err, append(want[:maxMistakes], "and 950 more")...)
}

func TestExplain(t *testing.T) {
	c := mustParse(t, "[mission.states.Dwell]\nduration = 1\n[[sim.event]]\nat_sec = 1\nkind = 'command'\nCommand = 'x'",
		"route.goal_label=a")
	var l check.List
	for _, key := range []string{"route.goal_label", "sim.event[0].command", "mission.states.Dwell.duration", "mission.states.Dwell.base", "route.graph"} {
		l.Addf(key, "bad")
	}
	wantLines(t, c.Explain(errors.Join(errors.New("keyless"), l.Err())),
		"keyless", "site/c.toml: route.graph: bad", "site/c.toml:1: mission.states.Dwell.base: bad",
		"site/c.toml:2: mission.states.Dwell.duration: bad", "site/c.toml:6: sim.event[0].command: bad", "--set route.goal_label: bad")
	if err := c.Explain(nil); err != nil {
		t.Errorf("Explain(nil) = %v", err)
	}
}

func TestLinesAreRightAfterAnyValidTOML(t *testing.T) {
	values := []string{
		`"a # [ \" \\"`, `'C:\'`, "\"\"\"\n[robot]\nwidth = 1\\\n\"\"\"\"", "'''\n[[x]]''\n'''''", `""`, `''`,
		"[ # ]\n[1, 2],\n{a.'b.c' = '}'},\n]", "{\na = 1, # }\n}", "1 # \"", `"` + strings.Repeat("[", 99) + `"`,
	}
	rapid.Check(t, func(t *rapid.T) {
		text := "[mission]\n"
		for i, v := range rapid.SliceOfN(rapid.SampledFrom(values), 0, 6).Draw(t, "values") {
			text += fmt.Sprintf("k%d = %s\n", i, v)
		}
		text += "[ 'robot' ]\n\"wid\\u0074h\" = 0"
		want := fmt.Sprintf("c:%d: robot.width: is 0", 1+strings.Count(text, "\n"))
		text = strings.ReplaceAll(text, "\n", rapid.SampledFrom([]string{"\n", "\r\n", "\r"}).Draw(t, "line end"))
		if _, err := Parse("c", text, nil); !strings.HasPrefix(fmt.Sprint(err), want) {
			t.Fatalf("got %v, want %s", err, want)
		}
	})
}

func FuzzParse(f *testing.F) {
	f.Add(referenceWithExamples(f), "lidar[0].path=x")
	f.Add("[[sim.obstacle]]\nbox = [1, 2, 3, 4]\n[mission]\na = [{b = '''c'''}]", "mission.a.0.b=[1, {c = 2}]")
	f.Add("[robot]\nwidth = .5\nid = \"", "route.goal.0=1")
	f.Fuzz(func(t *testing.T, text, set string) {
		c, err := Parse("c", text, []string{set})
		if err == nil {
			if err := c.validate(); err != nil {
				t.Fatalf("accepted a configuration with %v", err)
			}
			return
		}
		lines := strings.Split(err.Error(), "\n")
		for i, line := range lines {
			placed := strings.HasPrefix(line, "c:") || strings.HasPrefix(line, "--set ")
			if i > maxMistakes || i < maxMistakes && !placed {
				t.Fatalf("line %d is one too many or names no place:\n%v", i+1, err)
			}
		}
	})
}
