package fieldlog

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"roverd/internal/core/scan"
	"roverd/internal/format/mcap"
	"roverd/internal/format/rosmsg"
)

// A message is a record as it is stored. It is valid until the next is read.
type message struct {
	Topic string
	At    time.Duration
	Data  []byte
}

// A Reader goes through a log once, in order, with constant memory.
type Reader struct {
	path   string
	file   *os.File
	mcap   *mcap.Reader
	want   Kind
	header Header
	lidars []scan.Config // of the header, if Scans are wanted

	message      message
	held         bool // message is to be returned again
	ended        bool // the mark of a log that was closed has been read
	reconfigured bool // there has been another header
	decoder
}

// Open reads a log's header. Each then visits only the wanted kinds, and decodes nothing else.
// Errors name the file.
func Open(path string, want Kind) (*Reader, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	r := &Reader{path: path, file: file, want: want, decoder: decoder{due: unknown}}
	if r.mcap, err = mcap.NewReader(file); err == nil {
		err = r.readOpening()
	}
	if err != nil {
		_ = file.Close()
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return r, nil
}

func (r *Reader) readOpening() error {
	m, err := r.read()
	ours := strings.HasPrefix(r.mcap.Header().Library, "roverd")
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		return err
	case err == nil && m.Topic == TopicHeader:
	case r.mcap.Damage() != mcap.Damage{} && (ours || r.mcap.Header() == mcap.Header{} && err != nil):
		return errors.New("the log is cut short or damaged before the end of its header")
	default:
		return errors.New("an MCAP file, but not a field log of roverd")
	}
	geometry, err := r.readHeader(m.Data)
	if err != nil || geometry == nil {
		return err
	}
	if m, err = r.read(); errors.Is(err, io.EOF) {
		return nil
	} else if err != nil {
		return err
	}
	r.held = m.Topic != TopicMap
	if r.held {
		return nil
	}
	var site rosmsg.OccupancyGrid
	if err := site.Decode(m.Data); err != nil {
		return fmt.Errorf("the map is damaged: %w", err)
	}
	site.Map.Resolution, site.Map.Origin, r.header.Map = geometry.Resolution, geometry.Origin, &site.Map
	return nil
}

func (r *Reader) readHeader(data []byte) (*storedGrid, error) {
	var h storedHeader
	err := json.Unmarshal(data, &h) // it reads on after a field of another type
	switch {
	case h.Format > format:
		return nil, fmt.Errorf("the log is of format %d, from roverd %.40q, and this roverd reads up to format %d", h.Format, h.Version, format)
	case err != nil:
		return nil, fmt.Errorf("the header is damaged: %w", err)
	case h.Format < 1 || h.RateHz <= 0 || h.Grid != nil && h.Grid.Resolution <= 0:
		return nil, errors.New("the header is damaged: it lacks the format, the rate or the map's resolution")
	}
	h.Map = r.header.Map
	r.header, r.lidars = h.Header, nil
	if r.wants(Scans) {
		if c, err := h.Setup.Config(); err == nil { // another version may have written it; its scans then stay raw
			r.lidars = c.Lidars
		}
	}
	return h.Grid, nil
}

func (r *Reader) read() (*message, error) {
	if r.held {
		r.held = false
		return &r.message, nil
	}
	for {
		record, err := r.mcap.Next()
		if err != nil {
			return nil, err
		}
		if m := record.Message; m != nil {
			r.message = message{Topic: m.Channel.Topic, At: r.loopTime(m.LogTime), Data: m.Data}
			return &r.message, nil
		}
		r.ended = r.ended || record.Metadata != nil && record.Metadata.Name == endMark
	}
}

func (r *Reader) loopTime(stamp uint64) time.Duration {
	return time.Duration(int64(stamp) - r.header.Start.UnixNano())
}

// Header returns the header, with the configuration that is in force at the last entry read.
func (r *Reader) Header() *Header { return &r.header }

// Each visits the entries that are left, until visit fails. A file that is cut short ends without an error.
// The entries of one tick come in this order: scans, route, band, the tick, its events, status.
func (r *Reader) Each(visit func(*Entry) error) error {
	for {
		m, err := r.read()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return fmt.Errorf("%s: %w", r.path, err)
		}
		r.entry, r.missing = Entry{At: m.At}, 0
		if err := r.decode(m); err != nil {
			return fmt.Errorf("%s: %.80s at %.2f s: %s", r.path, m.Topic, m.At.Seconds(), err.Error())
		}
		if r.missing > 0 && r.wants(Gaps) {
			err = visit(&Entry{Kind: Gaps, At: m.At, Gap: &Gap{Ticks: r.missing, Cause: "the file is damaged"}})
		}
		if err == nil && r.wants(r.entry.Kind) {
			err = visit(&r.entry)
		}
		if err != nil {
			return err
		}
	}
}

func (r *Reader) wants(kinds Kind) bool { return r.want&kinds != 0 }

// Truncated reports, after the last entry, whether the file was unfinished or damaged, now or before a repair.
func (r *Reader) Truncated() bool { return !r.ended || r.hasHoles || r.mcap.Damage() != mcap.Damage{} }

// Close closes the file.
func (r *Reader) Close() error { return r.file.Close() }
