// Package scanlog reads the scans and wheel odometry from any kind of log, for mapping and localisation.
package scanlog

import (
	"fmt"
	"slices"
	"time"

	"roverd/drive"
	"roverd/internal/core/event"
	"roverd/internal/core/scan"
	"roverd/internal/core/sensor"
	"roverd/internal/fieldlog"
	"roverd/internal/format/laserlog"
	"roverd/internal/format/textfile"
	"roverd/nav"
)

// Read reads a field log or a CARMEN log, and tells which it is by its content. Errors name the file.
func Read(path string) (*laserlog.Log, error) {
	file, _, err := textfile.Open(path, laserlog.MaxBytes)
	if err != nil {
		return nil, err
	}
	defer file.Close() //nolint:errcheck // only read from
	var magic [5]byte
	_, _ = file.ReadAt(magic[:], 0) // the format's own reader reports a short or unreadable file
	if string(magic[:]) == "\x89MCAP" {
		return readFieldLog(path)
	}
	return laserlog.ReadCarmen(path)
}

// A recording integrates a field log's wheel readings again, so that the odometry is free of localisation's corrections.
type recording struct {
	log         *laserlog.Log
	filters     []*scan.Filter // of each LiDAR
	odometry    *drive.Odometry
	hasOdometry bool // the drive has reported
	spare       []nav.Point
}

func readFieldLog(path string) (*laserlog.Log, error) {
	reader, err := fieldlog.Open(path, fieldlog.Ticks|fieldlog.Events|fieldlog.Gaps)
	if err != nil {
		return nil, err
	}
	defer reader.Close() //nolint:errcheck // only read from
	c, err := reader.Header().Setup.Config()
	if err != nil {
		return nil, fmt.Errorf("%s: the recorded configuration: %w", path, err)
	}
	r := recording{log: &laserlog.Log{}, odometry: drive.NewOdometry(c.Motor)}
	if len(c.Lidars) == 0 {
		c.Lidars = []scan.Config{scan.DefaultConfig()}
	}
	for _, unit := range c.Lidars {
		r.filters = append(r.filters, scan.NewFilter(unit, c.Robot.Footprint))
	}
	var lost int64
	err = reader.Each(func(entry *fieldlog.Entry) (err error) {
		switch {
		case entry.Kind == fieldlog.Ticks:
			err = r.tick(entry.Tick)
		case entry.Kind == fieldlog.Gaps:
			lost += entry.Gap.Ticks
		case entry.Event.Kind == event.Mark:
			err = r.log.AddMark(entry.At.Seconds(), entry.Event.Subject)
		}
		if err != nil {
			return fmt.Errorf("%s: at %.2f s: %w", path, entry.At.Seconds(), err)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if lost > 0 {
		r.log.Warnings = append(r.log.Warnings, fmt.Sprintf("%s: %d ticks were not recorded; the odometry across those gaps is a guess", path, lost))
	}
	return r.log.Finish(path, reader.Truncated())
}

func (r *recording) tick(tick *fieldlog.Tick) error {
	const clockSlack = 50 * time.Millisecond // a reading from the future would hide all later ones
	in := &tick.Inputs
	for sample := range in.Samples.Of(sensor.Drive) {
		if sample.Drive.At <= in.Now+clockSlack {
			r.odometry.Update(sample.Drive)
			r.hasOdometry = true
		}
	}
	for sample := range in.Samples.Of(sensor.Lidar) {
		if !r.hasOdometry || sample.Scan.At > in.Now+clockSlack || sample.Index >= len(r.filters) {
			continue
		}
		s := r.filters[sample.Index].Apply(&sample.Scan, r.odometry.PoseAt)
		if s == nil { // a frozen LiDAR repeats itself
			continue
		}
		if len(r.log.Scans) == 0 {
			r.log.Start = tick.Outputs.Status.Pose.Compose(r.odometry.PoseAt(in.Now).Relative(s.Pose))
		}
		r.spare = s.AppendEchoes(r.spare[:0])
		if err := r.log.Add(laserlog.Scan{Time: s.At.Seconds(), Sensor: sample.Index, Odometry: s.Pose, Mount: s.Mount, Points: slices.Clone(r.spare)}); err != nil {
			return err
		}
	}
	return nil
}
