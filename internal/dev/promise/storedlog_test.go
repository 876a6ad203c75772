package promise

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"roverd/internal/core/msg"
	"roverd/internal/core/sensor"
	"roverd/internal/fieldlog"
	"roverd/internal/fieldlog/digest"
	"roverd/internal/fieldlog/report"
	"roverd/internal/fieldlog/scanlog"
	"roverd/internal/format/mcap"
	"roverd/internal/format/rosmap"
)

// No test here replays the log: a later core may decide otherwise. cmd/roverd tests what replay then says.
const (
	storedLog   = release + "/made/run.mcap"
	storedTicks = 80
)

// messages returns the payloads of a log by topic, with nothing of fieldlog in between.
func messages(t *testing.T, path string) map[string][]json.RawMessage {
	r, err := mcap.NewReader(bytes.NewReader(read(t, path)))
	must(t, err)
	all := map[string][]json.RawMessage{}
	for record, err := r.Next(); !errors.Is(err, io.EOF); record, err = r.Next() {
		if must(t, err); record.Message != nil {
			topic := record.Message.Channel.Topic
			all[topic] = append(all[topic], bytes.Clone(record.Message.Data))
		}
	}
	return all
}

// keepsFormat1Tick requires that the readings and the planner's answers have come through to where they are now.
func keepsFormat1Tick(t *testing.T, stored json.RawMessage, tick *fieldlog.Tick) {
	var old struct {
		In struct {
			Drive, Battery json.RawMessage
			Scans, Answers []json.RawMessage
		}
	}
	must(t, json.Unmarshal(stored, &old))
	in := &tick.Inputs
	keeps(t, "the drive's reading", old.In.Drive, in.Samples[0].Drive)
	keeps(t, "the battery's reading", old.In.Battery, in.Samples[1].Battery)
	same(t, "the number of scans", in.Samples.Count(sensor.Lidar), len(old.In.Scans))
	routes := slices.DeleteFunc(in.Results, func(r msg.JobResult) bool { return r.Kind != msg.PlanJob })
	for i, answer := range old.In.Answers {
		keeps(t, "a route", answer, routes[i].Route)
	}
}

func TestStoredLogIsReadWhole(t *testing.T) {
	log, err := fieldlog.Open(storedLog, fieldlog.All)
	must(t, err)
	defer func() { must(t, log.Close()) }()
	stored, counts := messages(t, storedLog), map[string]int{}
	next := func(topic string) json.RawMessage {
		counts[topic]++
		return stored[topic][counts[topic]-1]
	}
	must(t, log.Each(func(e *fieldlog.Entry) error {
		switch e.Kind {
		case fieldlog.Statuses:
			keeps(t, "a status", next("/status"), e.Status)
		case fieldlog.Events:
			keeps(t, "an event", next("/events"), e.Event)
		case fieldlog.Ticks:
			keepsFormat1Tick(t, next("/roverd/tick"), e.Tick)
		case fieldlog.Routes:
			next("/route")
		case fieldlog.Bands:
			next("/band")
		case fieldlog.Scans:
			next([]string{"/scan", "/scan_1"}[e.Scan.Sensor])
			same(t, "a scan's beams", len(e.Scan.Ranges), 60)
		default:
		}
		return nil
	}))
	for _, topic := range []string{"/status", "/events", "/roverd/tick", "/route", "/band", "/scan", "/scan_1"} {
		if counts[topic] == 0 || counts[topic] != len(stored[topic]) {
			t.Errorf("%s: %d of %d messages are read", topic, counts[topic], len(stored[topic]))
		}
	}

	h := log.Header()
	keeps(t, "the header", stored["/roverd/header"][0], struct {
		*fieldlog.Header
		Map map[string]any `json:"map"`
	}{h, map[string]any{"resolution": h.Map.Resolution, "origin": h.Map.Origin}})
	room, err := rosmap.Read(release + "/room.yaml")
	must(t, err)
	same(t, "the map", describeMap(h.Map), describeMap(room))
	rover, err := h.Setup.Rebuild(h.Map, "", nil)
	must(t, err)
	same(t, "the rover's width", rover.Config.Robot.Width, 0.36)
}

func TestStoredLogIsSummedUpAndReported(t *testing.T) {
	s, err := digest.Summarise(storedLog)
	must(t, err)
	keeps(t, "the summary", json.RawMessage(`{"version": "first", "ticks": 80, "truncated": false, "visited": ["2"], "faults": ["emergency_stop"]}`), s)
	keeps(t, "the summary", read(t, release+"/made/summary.json"), s)

	var page strings.Builder
	must(t, report.Write(&page, storedLog))
	for _, want := range []string{"Rover 7", "Ends with the fault emergency_stop", `"cause":"door"`, `"label":"shelf"`, `"name":"ramp"`, `"png":"`, `"ranges":"`} {
		if !strings.Contains(page.String(), want) {
			t.Errorf("the report lacks %s", want)
		}
	}
}

func TestStoredLogIsExported(t *testing.T) {
	export := func(topic string) (rows []json.RawMessage) {
		var out bytes.Buffer
		must(t, digest.Export(&out, storedLog, digest.Selection{Topics: []string{topic}, To: math.Inf(1)}))
		for line := range bytes.Lines(out.Bytes()) {
			rows = append(rows, line)
		}
		return rows
	}
	stored := messages(t, storedLog)
	keeps(t, "the ticks", stored["/roverd/tick"], export("tick"))
	keeps(t, "the statuses", stored["/status"], export("status"))
	keeps(t, "the marks", json.RawMessage(`[{"t": 1, "text": "door"}]`), export("marks"))
	keeps(t, "the lines", json.RawMessage(`[{"level": "WARN", "text": "a line of the daemon's"}]`), export("log"))
	keeps(t, "the route", json.RawMessage(`[{"index": 0, "x": 0, "y": 0}]`), export("route"))
}

func TestStoredLogIsRepaired(t *testing.T) {
	enterRelease(t)
	whole := read(t, "made/run.mcap")
	must(t, os.WriteFile("cut.mcap", whole[:len(whole)*2/3], 0o600))
	_, err := fieldlog.Repair(t.Context(), "cut.mcap", "repaired.mcap")
	must(t, err)
	s, err := digest.Summarise("repaired.mcap")
	if must(t, err); !s.Truncated || s.Ticks < storedTicks/3 || s.Ticks >= storedTicks {
		t.Errorf("%d ticks are left; truncated: %v", s.Ticks, s.Truncated)
	}
}

func TestStoredLogServesForMapping(t *testing.T) {
	log, err := scanlog.Read(storedLog)
	must(t, err)
	last := log.Scans[len(log.Scans)-1]
	if len(log.Scans) < 70 || len(last.Points) < 50 || last.Odometry.X < 1.2 || !strings.Contains(fmt.Sprint(log.Marks), "door") {
		t.Errorf("%d scans, the last at %+v with %d echoes; marks %v", len(log.Scans), last.Odometry, len(last.Points), log.Marks)
	}
}
