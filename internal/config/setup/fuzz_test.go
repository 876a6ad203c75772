package setup_test

import (
	"io/fs"
	"math"
	"path/filepath"
	"testing"
	"time"

	"roverd/battery"
	"roverd/drive"
	"roverd/fsm"
	"roverd/internal/config"
	"roverd/internal/config/setup"
	"roverd/internal/core"
	"roverd/internal/core/mission"
	"roverd/internal/core/sensor"
	"roverd/lidar"
)

const yard = `
route.goal_label = "shed"
route.checkpoint_labels = ["gate"]
map.place = [{label = "shed", position = [3, 0]}, {label = "gate", position = [1, 1]}]
map.keepout = [{name = "pond", polygon = [[2, 2], [3, 2], [3, 3]]}]
battery.charger = [{label = "bay", pose = [-1, 0, 180]}]
`

func roverInYard(f *testing.F) *setup.Rover {
	c, err := config.Parse("yard.toml", yard, nil)
	must(f, err)
	rover, err := setup.Load(c)
	must(f, err)
	return rover
}

// runOnBlocks steps a core whose wheels do not turn, and requires that its commands and state stay sound.
func runOnBlocks(t testing.TB, rover *setup.Rover, c *core.Core) (memory []byte) {
	var out core.Outputs
	for tick := range 15 {
		now := time.Duration(tick+1) * 20 * time.Millisecond
		scan := lidar.Scan{At: now, AngleMin: -math.Pi, Step: math.Pi / 2, RangeMax: 12, Ranges: make([]float32, 4)}
		in := core.Inputs{Now: now, Samples: sensor.Samples{{ID: sensor.ID{Kind: sensor.Lidar}, Scan: scan}, {ID: sensor.ID{Kind: sensor.Drive}, Drive: drive.Reading{At: now}}}}
		in.Samples = append(in.Samples, sensor.Sample{ID: sensor.ID{Kind: sensor.Battery}, Battery: battery.Reading{At: now, Volts: 16}})
		for _, job := range out.Jobs {
			in.Results = append(in.Results, rover.Work(job))
		}
		if c.Step(&in, &out); !(math.Abs(out.Command.V) <= 1 && math.Abs(out.Command.W) <= 1.5) {
			t.Fatalf("tick %d: the command is %v", tick, out.Command)
		}
	}
	_, err := c.Save()
	must(t, err)
	memory, err = c.Memory()
	must(t, err)
	return memory
}

// FuzzMission checks that a mission which loads also runs.
func FuzzMission(f *testing.F) {
	f.Add(`init = "A"
states_files = ["states.toml"]
transitions = [["A", "OK", "B", "Auto"], ["B", "OK", "Dock"]]
states.A = {base = "Carry", label = "shed", checkpoint_labels = ["gate"]}
states.B = {base = "Meta", init = "Pause", configs.Pause.duration = 0.1}`,
		`Carry = {base = "Goto", speed_limit = 0.3, remove_keepouts = ["pond"]}`)
	f.Add(`init = "Both"
states_files = ["states.toml"]
states.Both = {base = "Parallel", states = ["Turn", "Report"], configs.Report.message = "turning"}`,
		`[Turn]
base = "Tasks"
tasks.turn = {type = "heading", heading_deg = 90, completion.all = [{eval = 0.02, timeout = 20}, {speed = 0.02}]}`)
	rover := roverInYard(f)
	f.Fuzz(func(t *testing.T, text, states string) {
		table, err := config.ParseTable("mission.toml", text)
		if err != nil {
			return
		}
		read := func(path string) (fsm.Settings, error) {
			if filepath.Base(path) != "states.toml" {
				return nil, fs.ErrNotExist
			}
			return config.ParseTable(path, states)
		}
		s := rover.Core
		if s.Mission.Script, err = mission.Load(table, "mission.toml", read, &s.Site); err != nil {
			t.Skip(err)
		}
		c, err := core.New(s)
		must(t, err)
		runOnBlocks(t, rover, c)
	})
}

// FuzzRecall checks that no content of the state file, even with the right checksum, upsets the core.
func FuzzRecall(f *testing.F) {
	rover := roverInYard(f)
	fresh := func(t testing.TB) *core.Core {
		c, err := core.New(rover.Core)
		must(t, err)
		return c
	}
	f.Add(runOnBlocks(f, rover, fresh(f)))
	f.Fuzz(func(t *testing.T, stored []byte) {
		c := fresh(t)
		if _, err := c.Recall(stored); err != nil {
			c.RequireOperator(err.Error())
		}
		runOnBlocks(t, rover, c)
	})
}
