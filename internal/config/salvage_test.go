package config

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestDriveIsSalvagedFromABrokenFile(t *testing.T) {
	for name, damage := range map[string]string{
		"syntax": "[nav\ntarget_velocity = = 1", "unknown key": "colour = 'red'", "range": "baud_rate = -1", "twice": "driver = 'roboclaw'",
	} {
		path := filepath.Join(t.TempDir(), "config.toml")
		text := "[robot]\nwidth = ?\n[Motor] # the drive\ndriver = 'blvr'\nPort = 'tty'\n" + damage + "\n[daemon]\nstate_dir = '/kept'\n"
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		c := Salvage(path, nil)
		if m := c.Motor; m.Driver != "blvr" || m.Port != filepath.Join(filepath.Dir(path), "tty") || m.Validate() != nil || c.StateDir() != "/kept" {
			t.Errorf("%s: %+v in %s", name, m, c.StateDir())
		}
	}
	if c := Salvage("missing.toml", []string{"motor.port=/dev/null"}); c.Motor.Port != "/dev/null" {
		t.Errorf("with no file: %+v", c.Motor)
	}
}

func TestOnlyTuningMayChangeInAReload(t *testing.T) {
	before := Default()
	for set, want := range map[string]string{
		"nav.target_velocity=0.3": "", "nav.elastic_band.num_iterations=5": "", "log.level=debug": "",
		"robot.width=0.5": "[robot]", "nav.initial_pose=[1,0,0]": "[nav]", "route.goal=[1,1]": "[route]",
	} {
		after, err := Load("", []string{set})
		if err != nil {
			t.Fatal(err)
		}
		if err := before.OnlyTuned(after); (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", set, err)
		}
	}
}
