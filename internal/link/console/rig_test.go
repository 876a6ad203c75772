package console

import (
	"bufio"
	"context"
	"io"
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"roverd/internal/config"
	"roverd/internal/config/setup"
	"roverd/internal/fieldlog"
	"roverd/internal/link/station"
	"roverd/internal/sim"
)

const site = `
[route]
goal = [30.0, 0.0]
[[map.keepout]]
name = "<b>pond</b>"
polygon = [[1, 4], [2, 4], [2, 5]]
[daemon]
socket = "ctl.sock"
[console]
listen = "127.0.0.1:0"
[sim]
obstacle = [{ box = [-2, 2, 40, 2.1] }]
`

// A rig is a simulated rover at the clock's pace, with a console and a socket of its own.
type rig struct {
	*Server
	Client
	t       testing.TB
	dir     string
	station *station.Station
	said    strings.Builder // until the start is complete
	log     string
	finish  func() // ends the run and its field log
	headers []string
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newRig(t testing.TB, sets ...string) *rig {
	r := &rig{t: t, dir: t.TempDir()}
	c, err := config.Parse(filepath.Join(r.dir, "config.toml"), site, sets)
	must(t, err)
	rover, err := setup.LoadWithWorld(c)
	must(t, err)
	run, err := sim.New(rover, 1)
	must(t, err)
	r.log = filepath.Join(r.dir, "logs", "run.mcap")
	must(t, os.Mkdir(filepath.Dir(r.log), 0o700))
	recorder, err := fieldlog.Create(r.log, fieldlog.Origin{Start: time.Now(), Simulated: true})
	must(t, err)
	run.Record(recorder)
	r.station = station.New(rover, station.Options{Log: slog.New(slog.DiscardHandler)})
	run.Attach(r.station)
	r.Server, err = Start(rover, Options{Station: r.station, Log: slog.New(slog.NewTextHandler(&r.said, nil)), Logs: Logs{Dir: filepath.Dir(r.log)}})
	must(t, err)
	r.Socket = c.Daemon.Socket

	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { r.station.Run(ctx) })
	running.Go(func() {
		if _, err := run.RunRealtime(ctx, func(sim.Frame) {}); err != nil {
			t.Error(err)
		}
	})
	r.finish = sync.OnceFunc(func() {
		cancel()
		running.Wait()
		must(t, recorder.Close())
	})
	t.Cleanup(r.Close)
	t.Cleanup(r.finish)
	return r
}

// open makes a request, which is a POST if it has a body. Headers are written as "Name: value".
func (r *rig) open(path, body string, headers ...string) *http.Response {
	r.t.Helper()
	method := http.MethodGet
	if body != "" {
		method = http.MethodPost
	}
	request, err := http.NewRequestWithContext(r.t.Context(), method, r.URL+path, strings.NewReader(body))
	must(r.t, err)
	for _, header := range append(headers, r.headers...) {
		name, value, _ := strings.Cut(header, ": ")
		if request.Header.Set(name, value); name == "Host" {
			request.Host = value
		}
	}
	response, err := (&http.Client{Timeout: time.Minute, Transport: &http.Transport{DisableKeepAlives: true}}).Do(request)
	must(r.t, err)
	return response
}

func (r *rig) expect(code int, says, path, body string, headers ...string) string {
	r.t.Helper()
	response := r.open(path, body, headers...)
	defer func() { _ = response.Body.Close() }()
	text, err := io.ReadAll(response.Body)
	must(r.t, err)
	if response.StatusCode != code || !strings.Contains(string(text), says) {
		r.t.Errorf("/%s %.50s %q: %d %.300s; want %d and %q", path, body, headers, response.StatusCode, text, code, says)
	}
	return string(text)
}

// await reads the event stream until each topic has had a message with the given text.
func (r *rig) await(want map[string]string) {
	r.t.Helper()
	response := r.open("api/events", "")
	defer func() { _ = response.Body.Close() }()
	lines, topic := bufio.NewScanner(response.Body), ""
	for len(want) > 0 && lines.Scan() {
		if name, ok := strings.CutPrefix(lines.Text(), "event: "); ok {
			topic = name
		} else if data, ok := strings.CutPrefix(lines.Text(), "data: "); ok && strings.Contains(data, want[topic]) {
			delete(want, topic)
		}
	}
	if len(want) > 0 {
		r.t.Fatalf("the stream ended without %q", want)
	}
}
