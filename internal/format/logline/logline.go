// Package logline writes log records as short lines for people.
package logline

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"strconv"
	"strings"
	"sync"
	"unicode"

	"roverd/internal/core/event"
)

// The attributes that lead a line, when a record has them.
const (
	timeKey = "t"
	kindKey = "kind"
)

type handler struct {
	mu      *sync.Mutex
	w       io.Writer
	level   slog.Leveler
	journal bool
	attrs   []slog.Attr
	group   string
}

// New returns a logger that writes records of at least the given level to w.
func New(w io.Writer, level slog.Leveler) *slog.Logger {
	return slog.New(handler{mu: new(sync.Mutex), w: w, level: level})
}

// ForJournal is New for a stream that systemd reads: each line begins with its priority.
func ForJournal(w io.Writer, level slog.Leveler) *slog.Logger {
	return slog.New(handler{mu: new(sync.Mutex), w: w, level: level, journal: true})
}

func priority(level slog.Level) string {
	switch {
	case level >= slog.LevelError:
		return "<3>"
	case level >= slog.LevelWarn:
		return "<4>"
	case level >= slog.LevelInfo:
		return "<6>"
	}
	return "<7>"
}

// Events logs the core's events.
func Events(ctx context.Context, log *slog.Logger, events []event.Event) {
	for i := range events {
		e := &events[i]
		log.LogAttrs(ctx, e.Level, e.Text, slog.Duration(timeKey, e.At), slog.String(kindKey, string(e.Kind)))
	}
}

func (h handler) Enabled(_ context.Context, level slog.Level) bool { return level >= h.level.Level() }

func (h handler) WithAttrs(attrs []slog.Attr) slog.Handler {
	h.attrs = slices.Clip(h.attrs)
	for _, a := range attrs {
		h.attrs = append(h.attrs, slog.Attr{Key: h.group + a.Key, Value: a.Value})
	}
	return h
}

func (h handler) WithGroup(name string) slog.Handler {
	h.group += name + "."
	return h
}

func (h handler) Handle(_ context.Context, r slog.Record) error {
	var lead, rest strings.Builder
	if h.journal {
		lead.WriteString(priority(r.Level))
	}
	add := func(key string, v slog.Value) {
		switch {
		case key == timeKey && v.Kind() == slog.KindDuration:
			fmt.Fprintf(&lead, "%8.2f s  ", v.Duration().Seconds())
		case key == kindKey:
			fmt.Fprintf(&lead, "%-8s ", v)
		default:
			fmt.Fprintf(&rest, " %s=%v", key, v.Resolve())
		}
	}
	for _, a := range h.attrs {
		add(a.Key, a.Value)
	}
	for a := range r.Attrs {
		add(h.group+a.Key, a.Value)
	}
	if r.Level > slog.LevelInfo {
		lead.WriteString(r.Level.String() + " ")
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	_, err := fmt.Fprintln(h.w, Printable(lead.String()+r.Message+rest.String()))
	return err
}

// Printable escapes whatever in users' text would break a line or steer a terminal.
func Printable(text string) string {
	var b strings.Builder
	for _, r := range text {
		if unicode.IsControl(r) {
			b.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}
