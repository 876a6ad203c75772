package port_test

import (
	"errors"
	"path/filepath"
	"testing"

	"github.com/creack/pty"

	"roverd/internal/port"
)

func openPair(t *testing.T) (p *port.Port, settings port.Settings) {
	t.Helper()
	device, tty, err := pty.Open()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = errors.Join(device.Close(), tty.Close()) })
	settings = port.Settings{Path: tty.Name(), Baud: 115200}
	if p, err = port.Open(settings); err != nil {
		t.Fatal(err)
	}
	return p, settings
}

func TestPortIsForOneProcessAtATime(t *testing.T) {
	p, settings := openPair(t)
	if _, err := port.Open(settings); !errors.Is(err, port.ErrBusy) {
		t.Errorf("a second open: %v", err)
	}
	if err := p.Close(); err != nil {
		t.Fatal(err)
	}
	p, err := port.Open(settings)
	if err != nil {
		t.Fatalf("after closing: %v", err)
	}
	_ = p.Close()
	if _, err := port.Open(port.Settings{Path: filepath.Join(t.TempDir(), "none")}); !errors.Is(err, port.ErrMissing) {
		t.Errorf("a missing port: %v", err)
	}
}

func TestDeviceThatStopsReadingHangsNothing(t *testing.T) {
	p, _ := openPair(t)
	if n, err := p.Read(make([]byte, 8)); n != 0 || err != nil {
		t.Errorf("silence: %d, %v", n, err)
	}
	if _, err := p.Write(make([]byte, 1<<20)); err == nil {
		t.Error("a megabyte was taken")
	}
	if err := p.Close(); err != nil {
		t.Error(err)
	}
}
