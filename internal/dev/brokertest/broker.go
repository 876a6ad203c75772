// Package brokertest gives tests a real MQTT broker, a stand-in for a fleet manager, and VDA 5050's schemas.
package brokertest

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"testing"
	"time"
)

const timeout = time.Minute

// A Broker is a mosquitto process on loopback.
type Broker struct {
	URL  string
	Port int

	tb              testing.TB
	program, folder string
	process         *exec.Cmd
	ended           chan struct{}
}

// StartBroker starts a broker that admits anyone, and kills it when the test ends.
// extraConfig follows the lines for its listener.
func StartBroker(tb testing.TB, extraConfig string) *Broker {
	tb.Helper()
	b := &Broker{tb: tb, program: findMosquitto(tb), folder: tb.TempDir(), Port: FreePort(tb)}
	b.URL = fmt.Sprintf("tcp://127.0.0.1:%d", b.Port)
	// Started by root, mosquitto would become a user who cannot read the test's files.
	me, err := user.Current()
	must(tb, err)
	text := fmt.Sprintf("user %s\nlistener %d 127.0.0.1\nallow_anonymous true\nset_tcp_nodelay true\n%s\n", me.Username, b.Port, extraConfig)
	must(tb, os.WriteFile(filepath.Join(b.folder, "mosquitto.conf"), []byte(text), 0o600))
	tb.Cleanup(b.Kill)
	b.Restart()
	return b
}

// FreePort returns a port on loopback that nothing listens on.
func FreePort(tb testing.TB) int {
	tb.Helper()
	l, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	must(tb, err)
	must(tb, l.Close())
	return l.Addr().(*net.TCPAddr).Port
}

// Kill ends the broker without warning, if it runs.
func (b *Broker) Kill() {
	if b.process != nil {
		_ = b.process.Process.Kill() // it may have ended already
		<-b.ended
		b.process = nil
	}
}

// Restart kills the broker if it runs, and returns when a new one listens on the same port.
func (b *Broker) Restart() {
	b.tb.Helper()
	b.Kill()
	log, err := os.Create(filepath.Join(b.folder, "log"))
	must(b.tb, err)
	defer func() { must(b.tb, log.Close()) }()
	process, ended := exec.Command(b.program, "-c", filepath.Join(b.folder, "mosquitto.conf")), make(chan struct{})
	process.Stdout, process.Stderr = log, log
	must(b.tb, process.Start())
	b.process, b.ended = process, ended
	go func() {
		_ = process.Wait() // it is always killed, so the error means nothing
		close(ended)
	}()
	for start := time.Now(); time.Since(start) < timeout; {
		select {
		case <-ended:
			said, _ := os.ReadFile(log.Name())
			b.tb.Fatalf("mosquitto ended:\n%s", said)
		case <-time.After(10 * time.Millisecond):
		}
		if conn, err := net.Dial("tcp", fmt.Sprintf("127.0.0.1:%d", b.Port)); err == nil {
			must(b.tb, conn.Close())
			return
		}
	}
	b.tb.Fatal("mosquitto does not listen")
}

func findMosquitto(tb testing.TB) string {
	tb.Helper()
	for _, name := range []string{"mosquitto", "/usr/sbin/mosquitto"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	if os.Getenv("CI") == "true" {
		tb.Fatal("needs mosquitto")
	}
	tb.Skip("needs mosquitto, which is not installed")
	return ""
}

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}
