package console

import (
	"fmt"
	"net/http"
	"strings"
)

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
	// These are all names of roverd's own, so Go's quoting is Prometheus's too.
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
