package console

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"roverd/internal/fieldlog"
)

const stop = `{"command": "stop"}`

func (r *rig) neverStopped() {
	r.t.Helper()
	if c := r.station.Counts(); c.Done+c.Refused > 0 {
		r.t.Errorf("a command got through: %+v", c)
	}
}

func TestCommandsAreAnsweredLoggedAndReplayed(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.await(map[string]string{"route_state": "ACTIVE"})
	r.expect(409, "has changed", "api/command", `{"command": "goto 2 0", "route_version": 0}`)
	r.expect(200, `{"ok":true}`, "api/command", `{"command": "goto 20 -1", "route_version": 1}`)
	r.expect(400, `"ok":false`, "api/command", `{"command": "fly"}`)
	r.expect(400, "must be JSON", "api/command", "stop")
	r.expect(400, "must be JSON", "api/command", `{"command": "pause"} {"command": "resume"}`)
	r.expect(400, "routeVersion", "api/command", `{"command": "goto 1 1", "routeVersion": 7}`)
	r.expect(413, "longer", "api/command", strings.Repeat(" ", maxBody)+stop)
	r.expect(405, "", "api/command", "")
	must(t, r.Do(t.Context(), Request{Command: "mark by the socket"}))
	r.expect(200, "", "api/command", stop)
	r.expect(200, `"mode":"Failure"`, "api/status", "")
	r.expect(200, "\nroverd_commands_done_total 3\n", "metrics", "")
	r.finish()

	result, err := fieldlog.Replay(t.Context(), r.log, fieldlog.Changes{})
	if err != nil || !result.Identical || result.Ticks == 0 {
		t.Errorf("%+v, %v", result, err)
	}
	r.expect(200, "by the socket", "api/logs/run.mcap/report", "")
}

func TestWhatIsShown(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.await(map[string]string{"route_state": "ACTIVE"})
	r.await(map[string]string{
		"active_route": `"version":1`, "mission_info": "description", "route_state": "ACTIVE",
		"status": `"route_status":"ACTIVE"`, "event": `"kind":"route"`, "scene": `"ranges":"`,
	})
	r.await(map[string]string{"scene": `]],"keepouts":["\u003cb\u003epond`})
	var status struct{ Pose []float64 }
	if must(t, json.Unmarshal([]byte(r.expect(200, `"battery":`, "api/status", "")), &status)); len(status.Pose) != 3 {
		t.Errorf("the pose is %v", status.Pose)
	}
	r.expect(200, `"footprint":[[`, "api/site", "")
	response := r.open("", "")
	must(t, response.Body.Close())
	if got := response.Header.Get("Content-Security-Policy"); !strings.Contains(got, "default-src 'none'") || strings.Contains(got, "unsafe") {
		t.Errorf("the policy is %q", got)
	}
	if !strings.Contains(r.said.String(), "console: "+r.URL) || strings.HasSuffix(r.URL, ":0/") {
		t.Errorf("%s is not in: %s", r.URL, r.said.String())
	}
}

func TestWithoutTheTokenNothingIsReadOrChanged(t *testing.T) {
	t.Parallel()
	const token = "open-sesame"
	file := filepath.Join(t.TempDir(), "token")
	must(t, os.WriteFile(file, []byte(token+"\n"), 0o600))
	r := newRig(t, "console.token_file="+file)
	for _, header := range []string{"Accept: */*", "Authorization: Bearer", "Authorization: Bearer open", "Authorization: Basic " + token} {
		for _, path := range []string{"api/status", "api/site", "api/events", "api/logs", "api/logs/run.mcap", "api/logs/run.mcap/report", "metrics"} {
			r.expect(401, "token", path+"?token="+token, "", header)
		}
		r.expect(401, "token", "api/command", stop, header)
	}
	r.neverStopped()
	for path, says := range map[string]string{"": "<title>", "scene.js": "Scene", "dom.js": "export", "page/main.js": "import", "base.css": "{"} {
		r.expect(200, says, path, "")
	}
	r.headers = []string{"Authorization: Bearer " + token}
	r.expect(200, "", "api/command", stop)
	shown := r.said.String() + r.expect(200, "", "api/status", "") + r.expect(200, "", "metrics", "")
	r.finish()
	if strings.Contains(shown+r.expect(200, "", "api/logs/run.mcap/report", ""), token) {
		t.Error("the token is shown")
	}
}

func TestOtherOriginsAndHostNamesAreRefused(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	for _, header := range []string{
		"Origin: http://other.test", "Origin: null", "Origin: http://127.0.0.1:1", "Sec-Fetch-Site: cross-site", "Sec-Fetch-Site: same-site",
		"Host: other.test", "Host: localhost.other.test:80", "Host: 192.0.2.1",
	} {
		r.expect(403, `"ok":false`, "api/command", stop, header)
		r.expect(403, `"ok":false`, "api/status", "", header)
	}
	r.neverStopped()
	r.expect(200, "", "api/status", "", "Host: LocalHost:9000", "Origin: http://localhost:9000")
	r.expect(200, "", "", "", "Sec-Fetch-Site: cross-site")
	everywhere := hostsFor("0.0.0.0:80", &net.TCPAddr{IP: net.IPv4zero, Port: 80})
	if !everywhere.allow("192.0.2.1:80") || everywhere.allow("other.test") {
		t.Errorf("%+v", everywhere)
	}
}

func TestADownloadCannotLeaveTheLogFolder(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	logs, outside := filepath.Dir(r.log), filepath.Join(r.dir, "outside.mcap")
	for _, path := range []string{outside, logs + "/notes.txt", logs + "/bad.mcap"} {
		must(t, os.WriteFile(path, []byte("private"), 0o600))
	}
	must(t, errors.Join(os.Symlink(outside, logs+"/link.mcap"), os.Symlink(r.dir, logs+"/up"), syscall.Mkfifo(logs+"/pipe.mcap", 0o600)))
	for _, name := range []string{"..%2Foutside.mcap", "../outside.mcap", "up%2Foutside.mcap", "link.mcap", "pipe.mcap", "notes.txt", "%00.mcap"} {
		r.expect(404, "", "api/logs/"+name, "")
		r.expect(404, "", "api/logs/"+name+"/report", "")
	}
	if list := r.expect(200, `{"name":"bad.mcap","size_bytes":7,"modified":"`, "api/logs", ""); strings.Count(list, `"name"`) != 2 {
		t.Errorf("listed: %s", list)
	}
	r.expect(200, `{"logs":[{`, "api/logs", "")
	r.expect(200, "private", "api/logs/bad.mcap", "")
	r.expect(422, `"ok":false`, "api/logs/bad.mcap/report", "")
	r.reporting <- struct{}{}
	r.expect(429, "another report", "api/logs/run.mcap/report", "")
}

func TestATakenPortOrSocketIsLeftAloneAndTheRoverRuns(t *testing.T) {
	t.Parallel()
	first := newRig(t)
	second := newRig(t, "console.listen="+first.address(), "daemon.socket="+first.Socket)
	if said := second.said.String(); strings.Count(said, "level=WARN") != 2 || second.URL != "" {
		t.Errorf("it said: %s", said)
	}
	_, err := second.station.Status(t.Context())
	must(t, err)
	second.Close()
	must(t, first.Do(t.Context(), Request{Command: "pause"}))
}

func (r *rig) address() string { return strings.Trim(strings.TrimPrefix(r.URL, "http:"), "/") }

func TestAStaleSocketIsReplacedHoweverLongItsPath(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), strings.Repeat("deep", 40), "ctl.sock")
	stale, err := listenUnix(path)
	must(t, err)
	if s, ok := stale.(socket); ok {
		must(t, s.UnixListener.Close()) // as after a kill
	}
	r := newRig(t, "daemon.socket="+path)
	_, err = r.Status(t.Context())
	must(t, err)
	if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o660 {
		t.Errorf("%v, %v", info, err)
	}
	r.Close()
	if _, err := os.Stat(path); err == nil {
		t.Error("the socket is left behind")
	}
	must(t, os.WriteFile(path, nil, 0o600))
	if _, err := listenUnix(path); err == nil {
		t.Error("a file was replaced")
	}
}

func (r *rig) dial() net.Conn {
	conn, err := net.Dial("tcp", r.address())
	must(r.t, err)
	r.t.Cleanup(func() { _ = conn.Close() })
	return conn
}

func TestAFullConsoleLeavesTheSocketFree(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	for range maxConnections {
		r.dial()
	}
	extra := r.dial()
	_, _ = io.WriteString(extra, "GET /api/status HTTP/1.0\r\nHost: localhost\r\n\r\n") // it may be closed already
	if answer, _ := io.ReadAll(extra); len(answer) > 0 {
		t.Errorf("one client too many was answered: %.50s", answer)
	}
	must(t, r.Do(t.Context(), Request{Command: "stop"}))
}

// BenchmarkHundredClients serves 100 event streams, of which ten are never read. An operation is a second.
func BenchmarkHundredClients(b *testing.B) { serveClients(b, 100) }

// BenchmarkNoClients shows how many ticks the machine misses by itself.
func BenchmarkNoClients(b *testing.B) { serveClients(b, 0) }

func serveClients(b *testing.B, clients int) {
	r := newRig(b)
	r.await(map[string]string{"route_state": "ACTIVE"})
	before, err := r.station.Status(b.Context())
	must(b, err)
	for i := range clients {
		conn := r.dial()
		_, err := fmt.Fprint(conn, "GET /api/events HTTP/1.1\r\nHost: localhost\r\n\r\n")
		if must(b, err); i >= 10 {
			go func() { _, _ = io.Copy(io.Discard, conn) }()
		}
	}
	for b.Loop() {
		time.Sleep(time.Second)
	}
	after, err := r.station.Status(b.Context())
	must(b, err)
	b.ReportMetric(float64(after.Ticks-before.Ticks), "ticks")
	b.ReportMetric(float64(after.Pace.Overruns-before.Pace.Overruns), "missed-ticks")
	b.ReportMetric(1000*after.Pace.MaxLate, "latest-ms")
	b.ReportMetric(float64(r.station.Counts().Subscribers), "clients-left")
}
