package peer

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"slices"
	"sync"
	"time"
)

const maxLinesAMinute = 10

// A muffler keeps one source from filling the log: in a minute it lets a few lines through, each once.
type muffler struct {
	mu      sync.Mutex
	since   time.Duration
	said    []string
	skipped int
}

func (m *muffler) say(log *slog.Logger, now time.Duration, level slog.Level, text string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if now-m.since >= time.Minute {
		m.since, m.said = now, nil
	}
	if len(m.said) == maxLinesAMinute || slices.Contains(m.said, text) {
		m.skipped++
		return
	}
	if m.said = append(m.said, text); m.skipped > 0 {
		text += fmt.Sprintf(" (%d such lines were left out)", m.skipped)
	}
	m.skipped = 0
	log.Log(context.Background(), level, text)
}

// cause leaves out the ports, which differ each time, and cuts short what a stranger may have chosen.
func cause(err error) string {
	if op, ok := errors.AsType[*net.OpError](err); ok && op.Net != "" {
		err = op.Err
	}
	if err.Error() == "remote error: tls: bad certificate" { // crypto/tls does not export the alert's type
		return "it refuses this rover's key"
	}
	return cut(err.Error(), 200)
}
