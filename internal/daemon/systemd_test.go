package daemon

import (
	"context"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"roverd/internal/core"
	"roverd/internal/hw"
)

func TestWatchdogIsFedOnlyByALoopThatAdvances(t *testing.T) {
	path := filepath.Join(t.TempDir(), "n")
	systemd, err := net.ListenPacket("unixgram", path)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = systemd.Close() }()
	t.Setenv("NOTIFY_SOCKET", path)
	t.Setenv("WATCHDOG_USEC", "8000")
	t.Setenv("WATCHDOG_PID", strconv.Itoa(os.Getpid()))

	ctx, stop := context.WithCancel(t.Context())
	startNotifier(ctx, hw.Env{Go: func(work func()) { go work() }}).take(&core.Outputs{Status: core.Status{Mode: "OK"}}, nil)
	heard, buf := "", make([]byte, 256)
	for !strings.Contains(heard, "STOPPING") {
		n, _, err := systemd.ReadFrom(buf)
		if err != nil {
			t.Fatal(err)
		}
		if heard += string(buf[:n]) + "\n"; strings.HasPrefix(string(buf), "STATUS") {
			time.AfterFunc(100*time.Millisecond, stop) // some fifty chances to feed it again
		}
	}
	stop()
	if !strings.HasPrefix(heard, "READY=1\nWATCHDOG=1\nSTATUS=OK") || strings.Count(heard, "WATCHDOG") != 1 {
		t.Errorf("%q", heard)
	}
}
