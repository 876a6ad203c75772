package fieldlog

import (
	"encoding/json"
	"fmt"
	"log/slog"
	"strconv"
	"strings"
	"time"

	"roverd/internal/core/event"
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
	entry    Entry
	due      int64 // the number of the next tick
	missing  int64 // ticks before entry that no recorded gap explains
	hasHoles bool  // some ticks have been missing

	tick      storedTick
	status    Status
	scan      Scan
	scans     [maxScans]rosmsg.LaserScan // for the next tick
	scanned   int
	scannedAt time.Duration
	line      rosmsg.Path
	points    []nav.Point // of line
}

// decode fills the entry in, or leaves it without a kind.
func (r *Reader) decode(m *message) (err error) {
	switch e := &r.entry; {
	case m.Topic == TopicTick && r.wants(Ticks):
		return r.decodeTick(m)
	case m.Topic == TopicStatus && r.wants(Statuses):
		r.status, e.Kind, e.Status = Status{}, Statuses, &r.status
		err = json.Unmarshal(m.Data, e.Status)
		if !r.wants(Ticks) {
			r.count(r.status.Tick+1-r.status.Ticks, r.status.Ticks)
		}
	case m.Topic == TopicEvents && r.wants(Events):
		e.Kind, e.Event = Events, &event.Event{}
		return json.Unmarshal(m.Data, e.Event)
	case m.Topic == TopicLog && r.wants(Lines):
		return r.decodeLine(m)
	case m.Topic == TopicBand && r.wants(Bands):
		err = r.decodePath(m)
		e.Kind, e.Band = Bands, r.points
	case m.Topic == TopicRoute && r.wants(Routes):
		err = r.decodePath(m)
		e.Kind, e.Route = Routes, r.points
	case m.Topic == TopicSnapshot && r.wants(Snapshots):
		e.Kind, e.Snapshot = Snapshots, &Snapshot{}
		err = json.Unmarshal(m.Data, e.Snapshot)
		if r.wants(Ticks | Statuses) {
			r.count(e.Snapshot.Next, 0)
		}
	case m.Topic == TopicGap:
		e.Kind, e.Gap, r.due = Gaps, &Gap{}, unknown
		return json.Unmarshal(m.Data, e.Gap)
	case m.Topic == TopicHeader:
		r.reconfigured = true
		_, err = r.readHeader(m.Data)
	case strings.HasPrefix(m.Topic, TopicScan) && r.wants(Ticks|Scans):
		return r.decodeScan(m)
	}
	return err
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
		return nil // its scans were in a chunk that is lost
	}
	for sample := range t.Inputs.Samples.Of(sensor.Lidar) {
		if sample.Index < 0 || sample.Index >= len(r.header.Mounts) {
			return fmt.Errorf("the rover has no %v", sample.ID)
		}
		sample.Scan.Ranges, sample.Scan.Intensities = scans[0].Scan.Ranges, scans[0].Scan.Intensities
		scans = scans[1:]
	}
	r.count(t.Number, 1)
	r.entry.Kind, r.entry.Tick, r.entry.Stored = Ticks, &t.Tick, m.Data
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
	r.scanned++
	laser.Scan.At = r.loopTime(laser.Stamp)
	if !r.wants(Scans) {
		return nil
	}
	r.scan.Sensor = sensor
	r.scan.CopyFrom(&laser.Scan)
	if sensor < len(r.lidars) {
		r.lidars[sensor].Upright(&r.scan.Scan)
	}
	r.entry.Kind, r.entry.Scan = Scans, &r.scan
	return nil
}

func (r *Reader) decodeLine(m *message) error {
	var l rosmsg.Log
	if err := l.Decode(m.Data); err != nil || l.Name != ownName {
		return err
	}
	r.entry.Kind, r.entry.Line = Lines, &Line{Level: slog.LevelDebug + levelStep*(slog.Level(l.Level/rosmsg.Debug)-1), Text: l.Text}
	return nil
}

func (r *Reader) decodePath(m *message) error {
	err := r.line.Decode(m.Data)
	r.points = r.points[:0]
	for _, p := range r.line.Poses {
		r.points = append(r.points, p.Point)
	}
	return err
}
