package daemon

import (
	"context"
	"fmt"
	"time"

	sd "github.com/coreos/go-systemd/v22/daemon"

	"roverd/internal/core"
	"roverd/internal/format/logline"
	"roverd/internal/hw"
)

// A notifier is the port that talks to systemd, in a goroutine of its own since that can block.
// It holds the status of the newest tick that has not been reported.
type notifier chan summary

type summary struct {
	mode, activity, fault, cause, state string
	overruns                            int
}

func (s summary) String() string {
	text := fmt.Sprintf("%s, %s (%s)", s.mode, s.activity, s.state)
	if s.fault != "" {
		text = fmt.Sprintf("%s, %s: %s: %s", s.mode, s.activity, s.fault, s.cause)
	}
	return logline.Printable(fmt.Sprintf("%s; %d overruns", text, s.overruns))
}

func startNotifier(ctx context.Context, env hw.Env) notifier {
	n := make(notifier, 1)
	env.Go(func() { n.run(ctx) })
	return n
}

func (n notifier) take(out *core.Outputs, _ *core.Core) {
	s := &out.Status
	replace(n, summary{string(s.Mode), string(s.Activity), s.Fault, s.Cause, s.State, s.Pace.Overruns})
}

// run reports only after a tick, so only a loop that advances feeds the watchdog.
func (n notifier) run(ctx context.Context) {
	notify := func(text string) { _, _ = sd.SdNotify(false, text) } // systemd notices a silence by itself
	interval := 500 * time.Millisecond
	watchdog, _ := sd.SdWatchdogEnabled(false)
	if watchdog > 0 {
		interval = max(time.Millisecond, min(interval, watchdog/4))
	}
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	var status, reported summary
	for first := true; ; first = false {
		select {
		case <-ctx.Done():
			return
		case status = <-n:
		}
		if first {
			notify(sd.SdNotifyReady)
			defer notify(sd.SdNotifyStopping)
		}
		if watchdog > 0 {
			notify(sd.SdNotifyWatchdog)
		}
		if status != reported {
			notify("STATUS=" + status.String())
		}
		reported = status
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
	}
}
