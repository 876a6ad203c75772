package core

import (
	"math"
	"time"

	"roverd/drive"
	"roverd/internal/core/estimate"
	"roverd/internal/core/sensor"
	"roverd/internal/core/supervisor"
)

const (
	startupGrace  = 5 * time.Second // that devices have to give their first reading
	reconnections = 3               // that may fail before a required link is a fault
)

type evidence = [supervisor.Faults]supervisor.FaultEvidence

// A watchdog holds what it takes time to notice: a sensor that stays silent, and a wheel that does not turn.
type watchdog struct {
	Since        time.Duration // the first tick
	Stalling     float64       // seconds for which a wheel has lagged its command
	StalledUntil time.Duration // wheels at rest show nothing, so a stall stands until then, or until the drive is restarted
}

// maxAge returns the seconds after which a sensor's reading is too old. A hiccup of a LiDAR spoils
// the whole sweep under way, so it gets that much longer. The guard does not wait for this.
func maxAge(est *estimate.Estimate, kind sensor.Kind) float64 {
	if kind == sensor.Lidar && !est.Health.Impaired() {
		return kind.Spec().MaxAge + est.Sweep
	}
	return kind.Spec().MaxAge
}

func stale(est *estimate.Estimate, kind sensor.Kind) bool {
	return est.Oldest[kind].Seconds > maxAge(est, kind)
}

// silent reports whether a sensor's reading is too old, and it has had its time to start.
func (w *watchdog) silent(est *estimate.Estimate, kind sensor.Kind) bool {
	running := est.Now - w.Since
	return stale(est, kind) && (est.Oldest[kind].Seconds <= running.Seconds()+maxAge(est, kind) || running > startupGrace)
}

// watchWheels notices a wheel that does not turn, or turns the wrong way.
func (w *watchdog) watchWheels(est *estimate.Estimate, wheels *drive.Config) {
	const (
		slowest, share = 0.05, 0.2       // metres a second; and of the commanded speed
		limit          = 1.0             // seconds beyond the drive's delay
		longest        = 5 * time.Second // for a recurring fault, which gets no restart
	)
	lags := func(want, got float64) bool { return math.Abs(want) > slowest && got/want < share }
	want, got := wheels.Wheels(est.Commanded), wheels.Wheels(est.Moving)
	w.Stalling += est.Tick
	if !lags(want.Left, got.Left) && !lags(want.Right, got.Right) {
		w.Stalling = max(0, w.Stalling-3*est.Tick)
	}
	if w.Stalling > limit+wheels.Delay && !w.silent(est, sensor.Drive) && est.Alarm == "" {
		w.Stalling, w.StalledUntil = 0, est.Now+longest
	}
}

// appendFailedChecks appends all that the rover must have before it moves, and lacks.
func appendFailedChecks(list []string, est *estimate.Estimate) []string {
	for _, spec := range sensor.Table() {
		if stale(est, spec.Kind) || spec.Kind == sensor.Drive && est.Alarm != "" {
			list = append(list, spec.Awaited)
		}
	}
	if !est.Localised {
		list = append(list, "a pose that fits the map")
	}
	return list
}

func lidarName(m estimate.Mirror) string {
	return sensor.ID{Kind: sensor.Lidar, Index: m.Lidar}.String()
}

// addEvidence adds what shows of every fault but those of charging. It changes nothing else.
func (p *parts) addEvidence(found *evidence) {
	est := &p.estimate
	add := func(f supervisor.Fault, source, cause string) {
		found[f] = supervisor.FaultEvidence{Source: source, Cause: cause}
	}
	if p.in.StopButton {
		add(supervisor.EmergencyStop, "stop button", "the stop button was pressed; release it, then reset")
	}
	if est.Alarm != "" {
		add(supervisor.Drive, "drive", est.Alarm)
	} else if est.Now < p.Watchdog.StalledUntil {
		add(supervisor.Drive, "drive", "a wheel does not turn as it is told to")
	}
	for _, spec := range sensor.Table() {
		if !p.Watchdog.silent(est, spec.Kind) || spec.Kind == sensor.Drive && est.Alarm != "" { // an alarm says more
			continue
		}
		source, cause := est.Oldest[spec.Kind].String(), spec.Silence
		if spec.Kind == sensor.Lidar && est.Health.Impaired() {
			cause = est.Health.Cause()
		}
		if spec.Numbered {
			cause = source + " " + cause
		}
		add(supervisor.SensorFault(spec.Kind), source, cause)
	}
	if est.Mirrored.Found() {
		add(supervisor.Lidar, lidarName(est.Mirrored), lidarName(est.Mirrored)+" "+est.Mirrored.Cause())
	}
	driveDown := found[supervisor.Drive].Cause != "" || p.Supervisor.HasFault(supervisor.Drive)
	if driveDown && p.setup.Estimate.Battery.Sensor == "drive" { // that is one fault, not two
		add(supervisor.BatterySensor, "", "")
	}
	if est.Lost && est.Doubted.Found() {
		add(supervisor.Localization, "localisation", lidarName(est.Doubted)+" "+est.Doubted.Cause())
	} else if est.Lost {
		add(supervisor.Localization, "localisation", "the scans no longer fit the map; if the rover does not find itself, use set-pose")
	}
	if failure := p.Navigator.Failure(); failure.Cause != "" {
		add(failure.Fault, "route", failure.Cause)
	}
	if p.setup.LinkRequired && !p.in.Link.Up && p.in.Link.Failures > reconnections {
		add(supervisor.CommFailure, "ground link", "the ground cannot be reached")
	}
}
