package driver_test

import (
	"strings"
	"testing"

	"roverd/internal/config"
	"roverd/internal/hw/driver"
)

func TestConfigurationTakesTheNamesInTheTablesAndNoOthers(t *testing.T) {
	for key, names := range map[string][]string{
		"lidar[0].driver": append(driver.Lidars().Names(), driver.External),
		"motor.driver":    append(driver.Drives().Names(), driver.External),
		"battery.sensor":  append(driver.Batteries().Names(), "drive", "none"),
	} {
		parse := func(name string) error {
			_, err := config.Parse("rover.toml", "[[lidar]]", []string{key + "=" + name})
			return err
		}
		refusal := parse("other")
		for _, name := range names {
			if err := parse(name); err != nil {
				t.Errorf("%s = %q: %v", key, name, err)
			}
			if refusal == nil || !strings.Contains(refusal.Error(), key) || !strings.Contains(refusal.Error(), name) {
				t.Errorf("an unknown %s should be refused, with %q among the choices: %v", key, name, refusal)
			}
		}
	}
}

func TestEveryDriveCanBeOpenedHaltedAndProbed(t *testing.T) {
	for name, d := range driver.Drives() {
		if d.Open == nil || d.Halt == nil || d.Probe == nil {
			t.Errorf("%s lacks a function", name)
		}
	}
}
