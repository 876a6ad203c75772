package fieldlog

import (
	"bytes"
	"cmp"
	"io"
	"log/slog"
	"runtime"
	"strconv"
	"time"

	"roverd/internal/config/setup"
	"roverd/internal/core/event"
	"roverd/internal/format/mcap"
	"roverd/internal/format/rosmsg"
	"roverd/nav"
)

// format grows whenever an older roverd would misread a log.
const format = 2

// endMark names the metadata that closes a log. A repaired file is whole MCAP, but lacks this.
const endMark = "roverd.end"

// The frames.
const (
	frameMap  = "map"
	frameOdom = "odom"
	frameBase = "base_link"
)

type storedHeader struct {
	Header
	Grid *storedGrid `json:"map,omitempty"` // if the map follows
}

// storedGrid holds the exact values that an OccupancyGrid would round.
type storedGrid struct {
	Resolution float64  `json:"resolution"`
	Origin     nav.Pose `json:"origin"`
}

// A destination is a file, or in tests a card that misbehaves.
type destination interface {
	io.WriteCloser
	Sync() error
}

// A file is one log that is being written. After an error it takes nothing more.
type file struct {
	dst         destination
	mcap        *mcap.Writer
	err         error
	origin      Origin
	channels    map[string]uint16
	at          time.Duration // of what is being written; it never goes back
	opening     int64         // bytes up to the first tick
	unsynced    int64         // ticks
	ending      bool          // the next file has been requested
	digest      digest
	odometryDue time.Duration

	stored storedTick
	json   bytes.Buffer
	cdr    []byte
	poses  []nav.Pose
}

func newFile(dst destination, origin Origin) *file {
	f := &file{dst: dst, origin: origin, channels: map[string]uint16{}}
	f.mcap, f.err = mcap.NewWriter(dst, mcap.Header{Library: "roverd " + origin.Version})
	return f
}

func (f *file) stamp(at time.Duration) uint64 {
	return uint64(max(0, f.origin.Start.UnixNano()+int64(at)))
}

func (f *file) in(frame string) rosmsg.Header {
	return rosmsg.Header{Stamp: f.stamp(f.at), Frame: frame}
}

func (f *file) advance(to time.Duration) { f.at = max(f.at, to) }

func (f *file) write(topic string, data []byte) {
	id, known := f.channels[topic]
	if !known && f.err == nil {
		id, f.err = f.mcap.AddChannel(channelFor(topic))
		f.channels[topic] = id
	}
	if f.err == nil {
		f.err = f.mcap.Write(id, f.stamp(f.at), data)
	}
}

// writeCDR keeps the buffer that data was appended to.
func (f *file) writeCDR(topic string, data []byte) {
	f.write(topic, data)
	f.cdr = data[:0]
}

func writeJSON[T any](f *file, topic string, v *T) {
	data, err := encodeJSON(&f.json, v)
	f.err = cmp.Or(f.err, err)
	f.write(topic, data)
}

// numbered gives "/scan" for the first LiDAR and "/scan_1" for the second, and frames alike.
func numbered(name string, sensor int) string {
	if sensor == 0 {
		return name
	}
	return name + "_" + strconv.Itoa(sensor)
}

// header writes the current configuration. A new file also gets the map, the mounts and the footprint.
func (f *file) header(rover *setup.Rover, isNew bool) {
	c, site := rover.Config, rover.DrawnMap
	record, err := rover.Record()
	f.err = cmp.Or(f.err, err)
	h := storedHeader{Header: Header{
		Format: format, Version: f.origin.Version, Arch: runtime.GOARCH, Simulated: f.origin.Simulated, Start: f.origin.Start.UTC(),
		Robot: c.Robot.ID, RateHz: c.Daemon.RateHz, Footprint: c.Robot.Footprint, Setup: record,
	}}
	var mounts []rosmsg.Transform
	for i, l := range rover.Core.Estimate.Lidars {
		h.Mounts = append(h.Mounts, l.Mount())
		mounts = append(mounts, rosmsg.Transform{Header: f.in(frameBase), Child: numbered("laser", i), Pose: l.Mount(), UpsideDown: l.UpsideDown})
	}
	const margin = 1 << 20
	if isNew && site != nil && len(site.Cells) < mcap.MaxRecord-margin {
		h.Grid = &storedGrid{site.Resolution, site.Origin}
	}
	writeJSON(f, TopicHeader, &h)
	if h.Grid != nil {
		f.write(TopicMap, rosmsg.AppendOccupancyGrid(make([]byte, 0, len(site.Cells)+256), rosmsg.OccupancyGrid{Header: f.in(frameMap), Map: *site}))
	}
	if isNew {
		corners := h.Footprint.Corners()
		f.writeCDR(TopicTFStatic, rosmsg.AppendTFMessage(f.cdr, mounts...))
		f.writeCDR(TopicFootprint, rosmsg.AppendPolygonStamped(f.cdr, f.in(frameBase), corners[:]))
	}
}

func (f *file) event(e *event.Event) {
	writeJSON(f, TopicEvents, e)
	if e.Kind == event.Mark {
		writeJSON(f, TopicMarks, e)
	}
	f.line(string(e.Kind), Line{e.Level, e.Text})
}

// ownName is the logger name of the daemon's lines in TopicLog. Events are repeated there, named by their kind.
const ownName = "roverd"

// levelStep is how far apart slog's levels are; those of ROS are rosmsg.Debug apart.
const levelStep = slog.LevelWarn - slog.LevelInfo

func (f *file) line(name string, l Line) {
	steps := (min(max(l.Level, slog.LevelDebug), slog.LevelError) - slog.LevelDebug) / levelStep
	f.writeCDR(TopicLog, rosmsg.AppendLog(f.cdr, rosmsg.Log{Stamp: f.stamp(f.at), Level: rosmsg.Debug * rosmsg.Level(1+steps), Name: name, Text: l.Text}))
}

func (f *file) note(n *note) {
	f.advance(n.At)
	if n.Event != nil {
		f.event(n.Event)
	} else {
		f.line(ownName, *n.Line)
	}
}

// try runs step, unless the file has already failed.
func (f *file) try(step func() error) {
	if f.err == nil {
		f.err = step()
	}
}

// sync closes the chunk, and waits until it is on disk.
func (f *file) sync() {
	f.try(f.mcap.Flush)
	f.try(f.dst.Sync)
	if f.err == nil {
		f.unsynced = 0
	}
}

func (f *file) close() error {
	f.status()
	f.try(func() error { return f.mcap.WriteMetadata(mcap.Metadata{Name: endMark}) })
	f.try(f.mcap.Close)
	f.try(f.dst.Sync)
	return cmp.Or(f.err, f.dst.Close())
}
