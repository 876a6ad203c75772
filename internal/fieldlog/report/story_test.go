package report

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"testing"
	"time"

	"roverd/internal/config"
	"roverd/internal/core/event"
	"roverd/internal/fieldlog"
	"roverd/lidar"
	"roverd/nav"
	"roverd/nav/grid"
	"roverd/nav/guard"
)

const hostile = `</script><img src=x onerror="window.struck=1"><!--`

// A story makes up a log's entries, ten statuses a second, for a rover that drives along x.
type story struct {
	*builder
	at     time.Duration
	status fieldlog.Status
	scan   fieldlog.Scan
}

func newStory(t testing.TB, site *grid.Map) *story {
	t.Helper()
	c, err := config.Load("", []string{"map.place=[{label='" + hostile + "', position=[1, 1]}]"})
	if err != nil {
		t.Fatal(err)
	}
	h := &fieldlog.Header{Version: hostile, Footprint: nav.DefaultFootprint(), Mounts: []nav.Pose{{Point: nav.Point{X: 0.1}}}, Map: site}
	if h.Setup.Written, err = c.Written(); err != nil {
		t.Fatal(err)
	}
	s := &story{
		at:   time.Hour, // as in a rotated file
		scan: fieldlog.Scan{Scan: lidar.Scan{Step: 2 * math.Pi / 720, RangeMax: 12, Ranges: make([]float32, 720)}},
		status: fieldlog.Status{
			Mode: "OK", Activity: "traversing", State: "OK/Follow", Guard: guard.Clear, Mission: "running", V: 0.5, Clearance: 1, Battery: 0.9,
		},
	}
	for i := range s.scan.Ranges {
		s.scan.Ranges[i] = 2
	}
	if s.builder, err = newBuilder(h); err != nil {
		t.Fatal(err)
	}
	return s
}

func (s *story) pass(seconds float64) {
	for range int(math.Round(10 * seconds)) {
		s.scan.At = s.at
		s.add(&fieldlog.Entry{Kind: fieldlog.Scans, At: s.at, Scan: &s.scan})
		s.add(&fieldlog.Entry{Kind: fieldlog.Statuses, At: s.at, Status: &s.status})
		s.at += 100 * time.Millisecond
		s.status.X += s.status.V / 10
	}
}

func (s *story) tell(k event.Kind, subject, text string) {
	s.add(&fieldlog.Entry{Kind: fieldlog.Events, At: s.at, Event: &event.Event{At: s.at, Kind: k, Subject: subject, Text: text}})
}

func (s *story) guardStop(seconds float64) {
	s.tell(event.Guard, string(guard.Blocked), "the guard stops the wheels")
	s.status.Guard = guard.Blocked
	s.pass(seconds)
	s.status.Guard = guard.Clear
}

func (s *story) fault(cause string, seconds float64) {
	before := s.status
	s.tell(event.Fault, "LidarSilent", "LidarSilent: "+cause)
	s.status.Mode, s.status.State, s.status.Fault, s.status.Cause, s.status.V = "Failure", "Failure/Reboot", "LidarSilent", cause, 0
	s.pass(seconds)
	s.tell(event.Fault, "", "LidarSilent is cleared: there is no sign of it now")
	s.status = before
}

// eventful has a guard stop at 4 s, a fault at 8 s, a mark at 12 s, a recovery at 14 s and a gap from 16.9 s to 27 s.
func eventful(t testing.TB, site *grid.Map) *story {
	s := newStory(t, site)
	s.pass(4)
	s.guardStop(1)
	s.pass(3)
	s.fault("no scan for 1 s", 2)
	s.pass(2)
	s.tell(event.Mark, hostile, "mark: "+hostile)
	s.pass(2)
	s.tell(event.Transition, "Recover", "goto: Follow -> Recover (stuck (again))")
	s.status.State = "OK/Recover"
	s.pass(1.5)
	s.status.State = "OK/Follow"
	s.pass(1.5)
	s.at += 10 * time.Second
	s.add(&fieldlog.Entry{Kind: fieldlog.Gaps, At: s.at, Gap: &fieldlog.Gap{Ticks: 500, Cause: "the card was too slow"}})
	s.pass(3)
	return s
}

// expose lets the browser tests see into the page's module.
const expose = "Object.assign(window, {run, scene, byId, colour, playedToTheEnd: () => now === run.duration && !playing});"

func html(t testing.TB, p *page) []byte {
	t.Helper()
	script, err := bundle("page/main.js", map[string]bool{})
	if err != nil {
		t.Fatal(err)
	}
	var out bytes.Buffer
	if err := render(&out, p, script+expose); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func fileURL(t *testing.T, content []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "report.html")
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	return "file://" + path
}
