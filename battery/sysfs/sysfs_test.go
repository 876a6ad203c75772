package sysfs

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"roverd/battery"
)

func put(t *testing.T, dir, file, value string) {
	path := filepath.Join(dir, file)
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(value+"\n"), 0o600)); err != nil {
		t.Fatal(err)
	}
}

// folder makes the files of a list of NAME=VALUE.
func folder(t *testing.T, files string) string {
	dir := t.TempDir()
	for entry := range strings.FieldsSeq(files) {
		file, value, _ := strings.Cut(entry, "=")
		put(t, dir, file, value)
	}
	return dir
}

func TestDischargeIsPositive(t *testing.T) {
	for files, amps := range map[string]float64{
		"current_now=-1500000 status=Discharging": 1.5,
		"current_now=1500000 status=Discharging":  1.5,
		"current_now=1500000 status=Charging":     -1.5,
		"current_now=-1500000 status=Unknown":     1.5,
		"current_now=20000":                       -0.02,
		"current_now=-9 current_avg=-2000000":     2,
		"current_now=junk":                        0,
		"":                                        0,
	} {
		s, err := Open(battery.Config{Path: folder(t, "voltage_now=12600000 "+files)})
		if err != nil {
			t.Fatal(err)
		}
		if r, err := s.Read(); err != nil || r != (battery.Reading{Volts: 12.6, Amps: amps, HasAmps: amps != 0}) {
			t.Errorf("%s: got %+v, %v", files, r, err)
		}
	}
}

func TestTheOnlyBatteryIsFoundOrTheCauseIsNamed(t *testing.T) {
	const one = "AC/type=Mains pad/type=Battery pad/scope=Device B0/type=Battery "
	for files, want := range map[string]string{
		one + "B0/voltage_now=12000000 B1/type=Battery B1/present=0": "power_supply B0",
		one + "B1/type=Battery":     "several batteries (B0, B1)",
		"AC/type=Mains":             "holds no battery",
		one:                         "B0/voltage_now: no such file",
		one + "B0/voltage_now=12.6": `B0/voltage_now: holds "12.6"`,
		one + "B0/voltage_now=0":    "no measurement",
		one + "B0/voltage_now=" + strings.Repeat("1", 99): "longer than 64 bytes",
	} {
		var got string
		if s, err := open(battery.Config{}, folder(t, files)); err != nil {
			got = err.Error()
		} else {
			got = s.Model()
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s: got %q, want %q", files, got, want)
		}
	}
}

func TestARemovedBatteryIsAnError(t *testing.T) {
	dir := folder(t, "voltage_now=12000000 present=1 current_now=1000000")
	s, err := Open(battery.Config{Path: dir, InvertCurrent: true})
	if err != nil {
		t.Fatal(err)
	}
	if r, err := s.Read(); err != nil || r.Amps != 1 {
		t.Errorf("got %+v, %v", r, err)
	}
	put(t, dir, "present", "0")
	if r, err := s.Read(); err == nil {
		t.Errorf("got %+v", r)
	}
}

func FuzzFiles(f *testing.F) {
	f.Add("12600000", "-1500000", "Discharging")
	f.Add("12600000", "-9223372036854775808", "Not charging")
	f.Add("NaN", "", "\x00")
	f.Fuzz(func(t *testing.T, volts, amps, status string) {
		dir := t.TempDir()
		put(t, dir, "voltage_now", volts)
		put(t, dir, "current_now", amps)
		put(t, dir, "status", status)
		r, err := sensor{dir: dir}.Read()
		if sound := r.Volts > 0 && r.Volts <= maxUnits && math.Abs(r.Amps) <= maxUnits; sound != (err == nil) {
			t.Errorf("got %+v, %v", r, err)
		}
	})
}
