package mission

import (
	"cmp"
	"log/slog"

	"roverd/fsm"
	"roverd/internal/core/event"
	"roverd/internal/core/msg"
)

// reportState tells the fleet manager.
type reportState struct {
	fsm.Base[*Runner]
	settings struct {
		Message string `toml:"message"`
	}
	Sent bool
}

func (s *reportState) Configure(layer fsm.Settings) error { return layer.Decode(&s.settings) }

func (*reportState) Start(r *Runner) { r.motion.Activity = msg.Comms }

func (s *reportState) Run(r *Runner) fsm.Result {
	if !s.Sent { // idle_keep_state runs it again
		s.Sent, r.motion.Activity = true, msg.Comms
		message := cmp.Or(s.settings.Message, "no message")
		r.reports = append(r.reports, message)
		r.env.Log.Addf(slog.LevelInfo, event.Report, message, "report: %s", message)
	}
	return fsm.Done(fsm.OK, "reported")
}

// Reports returns what the mission has told the fleet manager on this tick.
func (r *Runner) Reports() []string { return r.reports }
