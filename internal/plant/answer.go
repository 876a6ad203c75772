package plant

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"roverd/drive"
	"roverd/lidar"
	"roverd/nav"
)

const (
	maxScans  = 64   // in one answer; a field log holds no more for a tick
	maxTravel = 1e12 // metres; beyond this a float64 no longer holds a tenth of a millimetre
	maxTruth  = 1e7
)

// An Answer is what a plant says to one request. Its times are on the requests' clock.
type Answer struct {
	Travel  drive.Wheels // metres, from any start
	Volts   float64      // 0 if not given
	YawRate *float64
	Bumper  bool
	Scans   []Scan // oldest first
	GNSS    *Fix

	// These are for the simulator's result. They are nil if not given.
	Truth   *nav.Pose
	Contact *bool
}

// A Scan is one sweep of the LiDAR at this place in the configuration.
type Scan struct {
	Lidar int
	lidar.Scan
}

// A Fix is a reading of a GNSS receiver. Its numbers are 0 if not given.
type Fix struct {
	At                          float64 // seconds
	Kind                        string
	Latitude, Longitude, SigmaM float64
}

// Reading returns the wheels' travel as a motor controller would report it. The counts are only for show.
func (a *Answer) Reading(cfg drive.Config, at time.Duration) drive.Reading {
	counts := func(metres float64) uint32 {
		return uint32(int64(math.Mod(math.Round(metres/cfg.MetresPerCount()), 1<<32)))
	}
	return drive.Reading{At: at, Left: counts(a.Travel.Left), Right: counts(a.Travel.Right), Metres: a.Travel, HasMetres: true, Volts: a.Volts}
}

// parse reads an answer that was given at the time now.
func parse(line []byte, o Options, now time.Duration) (Answer, error) {
	var wire struct {
		LeftM   value `json:"left_m"`
		RightM  value `json:"right_m"`
		Volts   value `json:"volts"`
		YawRate value `json:"yaw_rate"`
		Bumper  value `json:"bumper"`
		Scans   value `json:"scans"`
		GNSS    value `json:"gnss"`
		Truth   value `json:"truth"`
		Contact value `json:"contact"`
	}
	line = bytes.TrimSpace(line)
	err := json.Unmarshal(standardJSON(line), &wire)
	if _, broken := errors.AsType[*json.SyntaxError](err); broken {
		return Answer{}, fmt.Errorf("its answer is not JSON (%w): %.60q", err, line)
	} else if err != nil || line[0] != '{' {
		return Answer{}, fmt.Errorf("its answer is not a JSON object: %.60q", line)
	}
	var f fields
	a := Answer{Bumper: f.flag("bumper", wire.Bumper), GNSS: f.fix(wire.GNSS), Truth: f.pose("truth", wire.Truth)}
	if !o.NoWheels {
		a.Travel = drive.Wheels{Left: f.required("left_m", wire.LeftM, maxTravel), Right: f.required("right_m", wire.RightM, maxTravel)}
	}
	volts, _ := f.measured("volts", wire.Volts)
	a.Volts = max(0, volts)
	if rate, given := f.measured("yaw_rate", wire.YawRate); given {
		a.YawRate = &rate
	}
	if wire.Contact.given() {
		a.Contact = new(f.flag("contact", wire.Contact))
	}
	for i, entry := range f.list("scans", wire.Scans, maxScans) {
		scan, err := parseScan(entry, o.Lidars, now)
		if err != nil {
			f.failf("scans[%d]: %w", i, err)
		} else if len(scan.Ranges) > 0 {
			a.Scans = append(a.Scans, scan)
		}
	}
	slices.SortStableFunc(a.Scans, func(a, b Scan) int { return cmp.Compare(a.At, b.At) })
	return a, f.err
}

func (f *fields) pose(name string, v value) *nav.Pose {
	if !v.given() {
		return nil
	}
	parts := f.list(name, v, 3)
	if len(parts) != 3 {
		f.failf("%s is %.40s, but must be [x, y, yaw]", name, v)
		return nil
	}
	part := func(i int) float64 { return f.required(fmt.Sprintf("%s[%d]", name, i), parts[i], maxTruth) }
	return &nav.Pose{Point: nav.Point{X: part(0), Y: part(1)}, Yaw: part(2)}
}

func (f *fields) fix(v value) *Fix {
	if !v.given() {
		return nil
	}
	var wire struct {
		T         value  `json:"t"`
		Fix       string `json:"fix"`
		Latitude  value  `json:"latitude"`
		Longitude value  `json:"longitude"`
		SigmaM    value  `json:"sigma_m"`
	}
	if json.Unmarshal(v, &wire) != nil {
		f.failf("gnss is %.40s, but must be an object whose fix is text", v)
	}
	fix := &Fix{Kind: wire.Fix}
	fix.At, _ = f.measured("gnss.t", wire.T)
	fix.Latitude, _ = f.measured("gnss.latitude", wire.Latitude)
	fix.Longitude, _ = f.measured("gnss.longitude", wire.Longitude)
	fix.SigmaM, _ = f.measured("gnss.sigma_m", wire.SigmaM)
	return fix
}

// checkTravel fails if a wheel has gone further between two answers than it could have.
func checkTravel(before, now drive.Wheels, elapsed time.Duration, topSpeed float64) error {
	// A plant may read its encoders less often than it is asked, so its travel may come in steps.
	const stepSec, slack = 0.25, 0.05
	possible := topSpeed*(3*elapsed.Seconds()+stepSec) + slack
	check := func(name string, from, to float64) error {
		if math.Abs(to-from) <= possible {
			return nil
		}
		return fmt.Errorf("%s jumps from %.3f to %.3f in %.3f s, but must be the wheel's total travel in metres", name, from, to, elapsed.Seconds())
	}
	return cmp.Or(check("left_m", before.Left, now.Left), check("right_m", before.Right, now.Right))
}
