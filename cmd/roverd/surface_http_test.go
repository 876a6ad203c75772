package main

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"
)

// TestSurfaceOfHTTP finds the routes in the console's source, and has a simulated rover answer each.
func TestSurfaceOfHTTP(t *testing.T) {
	ask := serveSimulation(t)
	var lines []string
	for _, pattern := range routesInSource(t) {
		method, path, _ := strings.Cut(strings.ReplaceAll(pattern, "{name}", "run.mcap"), " ")
		response := ask(method, path)
		kind, _, _ := strings.Cut(response.Header.Get("Content-Type"), ";")
		lines = append(lines, pattern+" "+kind)
		switch path {
		case "/metrics":
			for body := bufio.NewScanner(response.Body); body.Scan(); {
				if metric, ok := strings.CutPrefix(body.Text(), "# TYPE "); ok {
					lines = append(lines, pattern+": "+metric)
				}
			}
		case "/api/logs":
			body, err := io.ReadAll(response.Body)
			must(t, err)
			lines = append(lines, namesIn(pattern+": ", body)...)
		case "/api/events":
			ask("POST", "/api/command")
			lines = append(lines, eventsIn(t, pattern+": ", response.Body)...)
		}
	}
	holdToRecord(t, "http", lines)
}

func routesInSource(t *testing.T) (patterns []string) {
	files, _ := filepath.Glob("../../internal/link/console/*.go")
	for _, file := range files {
		source, err := os.ReadFile(file)
		must(t, err)
		for _, m := range regexp.MustCompile(`Handle\w*\("([A-Z]+ /(api/|metrics)[^"]*)"`).FindAllSubmatch(source, -1) {
			patterns = append(patterns, string(m[1]))
		}
	}
	return patterns
}

// serveSimulation returns a function that asks on the control socket until the answer is 200. A POST makes a mark.
func serveSimulation(t *testing.T) (ask func(method, path string) *http.Response) {
	dir := t.TempDir()
	socket, root, ended := filepath.Join(dir, "s"), rootCommand(), make(chan error, 1)
	root.SetArgs([]string{"sim", "--realtime", "--log", filepath.Join(dir, "run.mcap"), "--set", "daemon.socket=" + socket, "--set", `console.listen=""`})
	root.SetOut(io.Discard)
	root.SetErr(io.Discard)
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	go func() { ended <- root.ExecuteContext(ctx) }()
	t.Cleanup(func() {
		cancel()
		must(t, <-ended)
	})
	client := http.Client{Transport: &http.Transport{DialContext: func(ctx context.Context, _, _ string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, "unix", socket)
	}}}
	return func(method, path string) *http.Response {
		for ; ctx.Err() == nil; time.Sleep(50 * time.Millisecond) {
			request, err := http.NewRequestWithContext(ctx, method, "http://localhost"+path, strings.NewReader(`{"command": "mark here"}`))
			must(t, err)
			if response, err := client.Do(request); err == nil && response.StatusCode == http.StatusOK {
				return response // the end of ctx closes it
			} else if err == nil {
				must(t, response.Body.Close())
			}
		}
		t.Fatalf("%s %s is not answered", method, path)
		return nil
	}
}

// eventsIn reads until each topic has come. Of the two whose types are hidden, it waits for a message with all its fields.
func eventsIn(t *testing.T, prefix string, stream io.Reader) (lines []string) {
	awaited := map[string]string{"active_route": "", "mission_info": "", "route_state": "", "status": "", "scene": `"ranges"`, "event": `"kind":"mark"`}
	body, topic := bufio.NewScanner(stream), ""
	body.Buffer(nil, 1<<20)
	for len(awaited) > 0 && body.Scan() {
		if name, ok := strings.CutPrefix(body.Text(), "event: "); ok {
			topic, lines = name, append(lines, prefix+name)
		}
		data, isData := bytes.CutPrefix(body.Bytes(), []byte("data: "))
		if sign, ok := awaited[topic]; isData && ok && bytes.Contains(data, []byte(sign)) {
			if delete(awaited, topic); sign != "" {
				lines = append(lines, namesIn(prefix+topic+".", data)...)
			}
		}
	}
	if len(awaited) > 0 {
		t.Errorf("these events never came: %q", awaited)
	}
	return lines
}

// namesIn lists the members of all the objects within a JSON value.
func namesIn(prefix string, data json.RawMessage) (names []string) {
	var members map[string]json.RawMessage
	var entries []json.RawMessage
	_, _ = json.Unmarshal(data, &members), json.Unmarshal(data, &entries) // it is at most one of the two
	for name, member := range members {
		names = append(append(names, prefix+name), namesIn(prefix+name+".", member)...)
	}
	for _, entry := range entries {
		names = append(names, namesIn(prefix, entry)...)
	}
	return names
}
