package port_test

import (
	"errors"
	"path/filepath"
	"testing"

	"github.com/creack/pty"

	"roverd/internal/hw/port"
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

func TestBytesPassUntilTheDeviceGoes(t *testing.T) {
	device, tty, err := pty.Open()
	if err != nil {
		t.Fatal(err)
	}
	p, err := port.Open(port.Settings{Path: tty.Name(), Baud: 115200})
	if err = errors.Join(err, tty.Close()); err != nil {
		t.Fatal(err)
	}
	defer func() { _ = p.Close() }()
	readByte := func() (byte, error) {
		for range 1000 {
			var b [1]byte
			if n, err := p.Read(b[:]); n > 0 || err != nil {
				return b[0], err
			}
		}
		return 0, nil
	}

	asked := make([]byte, 1)
	_, unsent := p.Write([]byte("?"))
	if _, err := device.Read(asked); err != nil || unsent != nil || asked[0] != '?' {
		t.Fatalf("the device got %q: %v, %v", asked, unsent, err)
	}
	for _, reply := range []string{"a, and what is to be dropped", "b"} {
		_, unsent = device.WriteString(reply)
		if got, err := readByte(); errors.Join(unsent, err, p.Discard()) != nil || got != reply[0] {
			t.Fatalf("read %q of %q: %v, %v", got, reply, unsent, err)
		}
	}
	_ = device.Close()
	if _, err := readByte(); err == nil {
		t.Error("a device that has gone is taken for a silent one")
	}
}
