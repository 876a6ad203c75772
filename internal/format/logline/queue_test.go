package logline

import (
	"io"
	"log/slog"
	"strings"
	"testing"
	"testing/synctest"
)

func TestUnreadLogDropsLinesAndSaysSo(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r, w := io.Pipe()
		q := NewQueue(w)
		log := ForJournal(q, slog.LevelInfo)
		log.Error("first\nline")
		synctest.Wait()
		for range queueLength + 7 {
			log.Warn("again")
		}
		go func() {
			q.Close()
			_ = w.Close()
		}()
		text, _ := io.ReadAll(r)
		if want := "<3>ERROR first\\nline\n7 lines of the log are lost, as it was not read in time\n<4>WARN again\n"; !strings.HasPrefix(string(text), want) {
			t.Errorf("%.120q", text)
		}
	})
}
