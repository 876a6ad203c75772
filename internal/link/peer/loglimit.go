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

// A logLimiter keeps one source from flooding the log. It passes a few distinct lines a minute.
type logLimiter struct {
	mu      sync.Mutex
	since   time.Duration
	printed []string
	skipped int
}

func (m *logLimiter) print(log *slog.Logger, now time.Duration, level slog.Level, text string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if now-m.since >= time.Minute {
		m.since, m.printed = now, nil
	}
	if len(m.printed) == maxLinesAMinute || slices.Contains(m.printed, text) {
		m.skipped++
		return
	}
	m.printed = append(m.printed, text)
	if m.skipped > 0 {
		text += fmt.Sprintf(" (%d such lines were left out)", m.skipped)
	}
	m.skipped = 0
	log.Log(context.Background(), level, text)
}

// cause describes an error without its ports, which differ each time, and truncates text that a stranger may control.
func cause(err error) string {
	if op, ok := errors.AsType[*net.OpError](err); ok && op.Net != "" {
		err = op.Err
	}
	if err.Error() == "remote error: tls: bad certificate" { // crypto/tls does not export the alert's type
		return "it refuses this rover's key"
	}
	return truncate(err.Error(), 200)
}
