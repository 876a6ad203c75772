package laserlog

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"roverd/drive"
	"roverd/internal/core/event"
	"roverd/internal/core/sensor"
	"roverd/internal/fieldlog"
	"roverd/lidar"
	"roverd/nav"
)

// A recording adds up a field log's wheel readings afresh, so that no correction of the rover's is in them.
type recording struct {
	log      *Log
	body     nav.Footprint
	lidars   []lidar.Config
	odometry *drive.Odometry
	rolling  bool                  // the drive has reported
	newest   map[int]time.Duration // scan of each LiDAR
	spare    []nav.Point
}

func (l *Log) readFieldLog(path string) (cut bool, err error) {
	reader, err := fieldlog.Open(path, fieldlog.Ticks|fieldlog.Events|fieldlog.Gaps)
	if err != nil {
		return false, err
	}
	defer reader.Close() //nolint:errcheck // only read from
	c, err := reader.Header().Setup.Config()
	if err != nil {
		return false, fmt.Errorf("%s: the recorded configuration: %w", path, err)
	}
	r := recording{log: l, body: c.Robot.Footprint, lidars: c.Lidars, odometry: drive.NewOdometry(c.Motor), newest: map[int]time.Duration{}}
	if len(r.lidars) == 0 {
		r.lidars = []lidar.Config{lidar.DefaultConfig()}
	}
	var lost int64
	for {
		entry, err := reader.Next()
		switch {
		case errors.Is(err, io.EOF):
			if lost > 0 {
				l.warnf("%s: %d ticks were not recorded; the odometry across those gaps is a guess", path, lost)
			}
			return reader.Truncated(), nil
		case err != nil:
			return false, err
		case entry.Kind == fieldlog.Ticks:
			err = r.tick(entry.Tick)
		case entry.Kind == fieldlog.Gaps:
			lost += entry.Gap.Ticks
		case entry.Event.Kind == event.Mark:
			err = l.mark(entry.At, entry.Event.Subject)
		}
		if err != nil {
			return false, fmt.Errorf("%s: at %.2f s: %w", path, entry.At.Seconds(), err)
		}
	}
}

func (l *Log) mark(at time.Duration, text string) error {
	if len(l.Marks) == maxMarks {
		return fmt.Errorf("the log has more than %d marks", maxMarks)
	}
	l.Marks = append(l.Marks, Mark{Time: at.Seconds(), Text: text, Scan: max(0, len(l.Scans)-1)})
	return nil
}

func (r *recording) tick(tick *fieldlog.Tick) error {
	const clockSlack = 50 * time.Millisecond // a reading from the future would hide all later ones
	in := &tick.Inputs
	for sample := range in.Samples.Of(sensor.Drive) {
		if sample.Drive.At <= in.Now+clockSlack {
			r.odometry.Update(sample.Drive)
			r.rolling = true
		}
	}
	for sample := range in.Samples.Of(sensor.Lidar) {
		scan := &sample.Scan
		newest, seen := r.newest[sample.Index]
		stale := seen && scan.At <= newest // a frozen LiDAR repeats itself
		if !r.rolling || stale || scan.At > in.Now+clockSlack {
			continue
		}
		r.newest[sample.Index] = scan.At
		then := r.odometry.PoseAt(scan.At)
		if len(r.log.Scans) == 0 {
			r.log.Start = tick.Outputs.Status.Pose.Compose(r.odometry.PoseAt(in.Now).Relative(then))
		}
		unit := r.lidars[sample.Index]
		r.spare = unit.AppendEchoes(r.spare[:0], scan, r.body)
		if err := r.log.add(Scan{Time: scan.At.Seconds(), Odometry: then, Mount: unit.Mount(), Points: slices.Clone(r.spare)}); err != nil {
			return err
		}
	}
	return nil
}
