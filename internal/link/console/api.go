package console

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"

	"roverd/internal/core/command"
	"roverd/internal/link/station"
)

const maxBody = 8 << 10

// A Request is the body of POST /api/command.
type Request struct {
	Command      string `json:"command"`
	RouteVersion *int   `json:"route_version,omitempty"` // the version that the operator was looking at
}

// An Answer says whether a request was carried out.
type Answer struct {
	OK    bool   `json:"ok"`
	Error string `json:"error,omitempty"`
}

func (s *Server) api() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /api/status", s.status)
	mux.HandleFunc("POST /api/command", s.command)
	mux.HandleFunc("GET /api/site", s.showSite)
	mux.HandleFunc("GET /api/events", s.events)
	mux.HandleFunc("GET /api/logs", s.listLogs)
	mux.HandleFunc("GET /api/logs/{name}", s.withLog(download))
	mux.HandleFunc("GET /api/logs/{name}/report", s.withLog(s.report))
	mux.HandleFunc("GET /metrics", s.metrics)
	return mux
}

func send[T any](w http.ResponseWriter, code int, value T) {
	data, err := json.Marshal(value)
	if err != nil {
		refuse(w, http.StatusInternalServerError, err)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(code)
	_, _ = deadlineWriter{w}.Write(append(data, '\n')) // fails only if the client has gone
}

func refuse(w http.ResponseWriter, code int, why error) { send(w, code, Answer{Error: why.Error()}) }

func (s *Server) status(w http.ResponseWriter, r *http.Request) {
	status, err := s.options.Station.Status(r.Context())
	if err != nil {
		refuse(w, http.StatusServiceUnavailable, err)
		return
	}
	send(w, http.StatusOK, status)
}

func (s *Server) showSite(w http.ResponseWriter, _ *http.Request) {
	site, err := s.site()
	if err != nil {
		refuse(w, http.StatusInternalServerError, err)
		return
	}
	send(w, http.StatusOK, json.RawMessage(site))
}

func (s *Server) command(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxBody))
	if errors.As(err, new(*http.MaxBytesError)) {
		refuse(w, http.StatusRequestEntityTooLarge, fmt.Errorf("the body is longer than %d bytes", maxBody))
		return
	}
	var cmd command.Command
	if err == nil {
		cmd, err = readCommand(body)
	}
	if err != nil {
		refuse(w, http.StatusBadRequest, err)
		return
	}
	err = s.options.Station.Do(r.Context(), cmd)
	switch {
	case errors.Is(err, station.ErrBusy):
		refuse(w, http.StatusTooManyRequests, err)
	case err != nil:
		refuse(w, http.StatusConflict, err)
	default:
		send(w, http.StatusOK, Answer{OK: true})
	}
}

// readCommand refuses unknown fields, since a misspelt route_version would switch its check off.
func readCommand(body []byte) (command.Command, error) {
	const wanted = `the body must be JSON, such as {"command": "pause", "route_version": 3}`
	if !json.Valid(body) {
		return command.Command{}, errors.New(wanted)
	}
	var request Request
	decoder := json.NewDecoder(bytes.NewReader(body))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&request); err != nil {
		return command.Command{}, fmt.Errorf("%s: %w", wanted, err)
	}
	cmd, err := command.Parse(request.Command)
	cmd.Version = request.RouteVersion
	return cmd, err
}

func (s *Server) events(w http.ResponseWriter, r *http.Request) {
	messages, cancel, err := s.options.Station.Subscribe()
	if err != nil {
		refuse(w, http.StatusServiceUnavailable, err)
		return
	}
	defer cancel()
	w.Header().Set("Content-Type", "text/event-stream")
	control := http.NewResponseController(w)
	for r.Method != http.MethodHead && control.Flush() == nil {
		select {
		case <-r.Context().Done():
			return
		case m, ok := <-messages:
			if !ok {
				return
			}
			for _, part := range [][]byte{[]byte("event: " + m.Topic + "\ndata: "), m.JSON, []byte("\n\n")} {
				_, _ = deadlineWriter{w}.Write(part) // the flush fails too
			}
		}
	}
}

func (s *Server) metrics(w http.ResponseWriter, r *http.Request) {
	status, err := s.options.Station.Status(r.Context())
	if err != nil {
		refuse(w, http.StatusServiceUnavailable, err)
		return
	}
	w.Header().Set("Content-Type", "text/plain; version=0.0.4; charset=utf-8")
	metric := func(name, labels string, value float64, help string) {
		kind := "gauge"
		if strings.HasSuffix(name, "_total") {
			kind = "counter"
		}
		fmt.Fprintf(w, "# HELP roverd_%[1]s %[2]s\n# TYPE roverd_%[1]s %[3]s\nroverd_%[1]s%[4]s %[5]g\n", name, help, kind, labels, value)
	}
	// The values are roverd's own names, for which Go's quoting equals Prometheus's.
	labels := fmt.Sprintf("{mode=%q,activity=%q,fault=%q,route_status=%q}", status.Mode, status.Activity, status.Fault, status.RouteStatus)
	metric("status", labels, 1, "What the rover is doing.")
	metric("uptime_seconds", "", status.Uptime, "Time since the start.")
	if status.Battery >= 0 {
		metric("battery_ratio", "", status.Battery, "The battery's charge.")
	}
	metric("speed_metres_per_second", "", status.Speed, "The measured speed.")
	metric("distance_metres_total", "", status.Distance, "Distance driven.")
	metric("route_version", "", float64(status.Route.Version), "The active route's version.")
	metric("ticks_total", "", float64(status.Ticks), "Ticks of the control loop.")
	metric("overruns_total", "", float64(status.Pace.Overruns), "Ticks that were missed.")
	metric("tick_lateness_seconds", "", status.Pace.Late, "How late the last tick was.")
	metric("tick_lateness_max_seconds", "", status.Pace.MaxLate, "The most that any tick has been late.")
	counts := s.options.Station.Counts()
	metric("commands_done_total", "", float64(counts.Done), "Commands carried out.")
	metric("commands_refused_total", "", float64(counts.Refused), "Commands refused or not answered.")
	metric("subscribers", "", float64(counts.Subscribers), "Clients of the event stream.")
	metric("subscribers_dropped_total", "", float64(counts.Dropped), "Clients dropped for too long a backlog.")
	metric("messages_lost_total", "", float64(counts.Lost), "Events and route states that were not published for want of room.")
}
