package fieldlog

import (
	"context"
	"log/slog"
	"strings"
	"time"
)

const maxLineBytes = 8 << 10

// Logger returns a logger that writes to log, and also records every line from the level info up. Any goroutine may use it.
func (r *Recorder) Logger(log *slog.Logger) *slog.Logger {
	return slog.New(slog.NewMultiHandler(log.Handler(), lineHandler{recorder: r}))
}

type lineHandler struct {
	recorder *Recorder
	attrs    string
}

func (lineHandler) Enabled(_ context.Context, level slog.Level) bool { return level >= slog.LevelInfo }

func (h lineHandler) WithGroup(string) slog.Handler { return h }

func (h lineHandler) WithAttrs(attrs []slog.Attr) slog.Handler {
	for _, a := range attrs {
		h.attrs += " " + a.String()
	}
	return h
}

func (h lineHandler) Handle(_ context.Context, record slog.Record) error {
	var text strings.Builder
	text.WriteString(record.Message + h.attrs)
	record.Attrs(func(a slog.Attr) bool {
		text.WriteString(" " + a.String())
		return true
	})
	line := Line{Level: record.Level, Text: text.String()[:min(text.Len(), maxLineBytes)]}
	h.recorder.note(note{At: time.Duration(h.recorder.now.Load()), Line: &line})
	return nil
}
