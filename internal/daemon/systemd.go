package daemon

import (
	"context"
	"fmt"
	"sync"
	"time"

	sd "github.com/coreos/go-systemd/v22/daemon"

	"roverd/internal/core"
	"roverd/internal/format/logline"
	"roverd/internal/hw"
)

// A notifier is the port that talks to systemd, in a goroutine of its own since that can block.
type notifier struct {
	first chan struct{} // closed by the first tick

	mu     sync.Mutex
	ticks  int64
	status summary
}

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

func startNotifier(ctx context.Context, env hw.Env) *notifier {
	n := &notifier{first: make(chan struct{})}
	env.Go(func() { n.run(ctx) })
	return n
}

func (n *notifier) take(out *core.Outputs, _ *core.Core) {
	s := &out.Status
	n.mu.Lock()
	defer n.mu.Unlock()
	n.status = summary{string(s.Mode), string(s.Activity), s.Fault, s.Cause, s.State, s.Pace.Overruns}
	n.ticks++
	if n.ticks == 1 {
		close(n.first)
	}
}

func (n *notifier) run(ctx context.Context) {
	notify := func(text string) { _, _ = sd.SdNotify(false, text) } // systemd notices a silence by itself
	interval := 500 * time.Millisecond
	watchdog, _ := sd.SdWatchdogEnabled(false)
	if watchdog > 0 {
		interval = max(time.Millisecond, min(interval, watchdog/4))
	}
	select {
	case <-ctx.Done():
		return
	case <-n.first:
	}
	notify(sd.SdNotifyReady)
	defer notify(sd.SdNotifyStopping)
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	var lastTicks int64
	var lastStatus summary
	for ctx.Err() == nil {
		n.mu.Lock()
		ticks, status := n.ticks, n.status
		n.mu.Unlock()
		if ticks > lastTicks && watchdog > 0 { // only a loop that advances feeds it
			notify(sd.SdNotifyWatchdog)
		}
		if status != lastStatus {
			notify("STATUS=" + status.String())
		}
		lastTicks, lastStatus = ticks, status
		select {
		case <-ctx.Done():
		case <-ticker.C:
		}
	}
}
