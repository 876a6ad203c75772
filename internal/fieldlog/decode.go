package fieldlog

import (
	"encoding/json"
	"fmt"
	"log/slog"
	"strconv"
	"strings"
	"time"

	"roverd/internal/core/sensor"
	"roverd/internal/format/rosmsg"
	"roverd/nav"
)

const (
	unknown  = -1
	maxScans = 64 // of one tick
)

// A decoder is what a Reader keeps from one message to the next.
type decoder struct {
	entry     Entry
	postponed bool  // entry comes after a gap that has been returned first
	due       int64 // the number of the next tick
	missing   int64 // ticks before entry that no recorded gap explains
	hasHoles  bool  // some ticks have been missing

	tick        storedTick
	status      Status
	scan        Scan
	scans       [maxScans]rosmsg.LaserScan // for the next tick
	scanned     int
	scannedAt   time.Duration
	line        rosmsg.Path
	band, route []nav.Point
}

// kindOf returns the kind of entry that each message of a topic is by itself, or 0.
func kindOf(topic string) Kind {
	switch topic {
	case TopicTick:
		return Ticks
	case TopicStatus:
		return Statuses
	case TopicEvents:
		return Events
	case TopicLog:
		return Lines
	case TopicBand:
		return Bands
	case TopicRoute:
		return Routes
	case TopicSnapshot:
		return Snapshots
	}
	return 0
}

// decode fills the entry in, or leaves it without a kind.
func (r *Reader) decode(m *message) (err error) {
	e := &r.entry
	e.Kind = kindOf(m.Topic) & r.want
	switch {
	case e.Kind == Ticks:
		return r.decodeTick(m)
	case e.Kind == Statuses:
		r.status, e.Status = Status{}, &r.status
		err = json.Unmarshal(m.Data, e.Status)
		if r.want&Ticks == 0 {
			r.count(r.status.Tick+1-r.status.Ticks, r.status.Ticks)
		}
	case e.Kind == Events:
		return decodeNew(m, &e.Event)
	case e.Kind == Lines:
		return r.decodeLine(m)
	case e.Kind == Bands:
		r.band, err = r.decodePath(m, r.band[:0])
		e.Band = r.band
	case e.Kind == Routes:
		r.route, err = r.decodePath(m, r.route[:0])
		e.Route = r.route
	case e.Kind == Snapshots:
		var s storedSnapshot
		err = json.Unmarshal(m.Data, &s)
		e.Snapshot = &Snapshot{s.Reason, s.State}
		if r.want&(Ticks|Statuses) != 0 {
			r.count(s.Next, 0)
		}
	case m.Topic == TopicGap:
		e.Kind, r.due = Gaps, unknown
		return decodeNew(m, &e.Gap)
	case m.Topic == TopicHeader:
		r.reconfigured = true
		_, err = r.readHeader(m.Data)
	case r.want&(Ticks|Scans) != 0 && strings.HasPrefix(m.Topic, TopicScan):
		return r.decodeScan(m)
	}
	return err
}

func decodeNew[T any](m *message, target **T) error {
	*target = new(T)
	return json.Unmarshal(m.Data, *target)
}

// count detects ticks that were lost with a damaged chunk.
func (d *decoder) count(first, ticks int64) {
	if d.due != unknown && first > d.due {
		d.missing, d.hasHoles = first-d.due, true
	}
	d.due = first + ticks
}

func (r *Reader) decodeTick(m *message) error {
	t, scans := &r.tick, r.scans[:r.scanned]
	r.scanned = 0
	if err := t.decode(m.Data, r.header.Format); err != nil {
		return err
	}
	if n := t.Inputs.Samples.Count(sensor.Lidar); n > 0 && (len(scans) != n || r.scannedAt != m.At) {
		r.entry.Kind = 0 // its scans were in a chunk that is lost
		return nil
	}
	for sample := range t.Inputs.Samples.Of(sensor.Lidar) {
		if sample.Index < 0 || sample.Index >= len(r.header.Mounts) {
			return fmt.Errorf("the rover has no %v", sample.ID)
		}
		sample.Scan.Ranges, scans = scans[0].Scan.Ranges, scans[1:]
	}
	r.count(t.Number, 1)
	t.Band, r.entry.Tick, r.entry.Stored = r.band, &t.Tick, m.Data
	return nil
}

func (r *Reader) decodeScan(m *message) error {
	sensor := 0
	if m.Topic != TopicScan {
		var err error
		if sensor, err = strconv.Atoi(strings.TrimPrefix(m.Topic, TopicScan+"_")); err != nil {
			sensor = unknown
		}
	}
	if sensor < 0 || sensor >= len(r.header.Mounts) {
		return nil // not a topic of ours
	}
	if r.scannedAt != m.At || r.scanned == maxScans {
		r.scanned, r.scannedAt = 0, m.At
	}
	laser := &r.scans[r.scanned]
	if err := laser.Decode(m.Data); err != nil {
		return err
	}
	s := &laser.Scan
	r.scanned++
	r.scan = Scan{sensor, r.loopTime(laser.Stamp), s.AngleMin, s.Step, s.RangeMin, s.RangeMax, s.Ranges}
	r.entry.Kind, r.entry.Scan = Scans, &r.scan
	return nil
}

func (r *Reader) decodeLine(m *message) error {
	var l rosmsg.Log
	if err := l.Decode(m.Data); err != nil || l.Name != ownName {
		r.entry.Kind = 0
		return err
	}
	r.entry.Line = &Line{Level: slog.LevelDebug + levelStep*(slog.Level(l.Level/rosmsg.Debug)-1), Text: l.Text}
	return nil
}

func (r *Reader) decodePath(m *message, points []nav.Point) ([]nav.Point, error) {
	err := r.line.Decode(m.Data)
	for _, p := range r.line.Poses {
		points = append(points, p.Point)
	}
	return points, err
}
