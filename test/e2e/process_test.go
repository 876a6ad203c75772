package e2e

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"os/exec"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"roverd/internal/config"
	"roverd/internal/config/setup"
	service "roverd/internal/daemon"
	"roverd/internal/format/logline"
)

// A transcript can be read while it is written.
type transcript struct {
	mu   sync.Mutex
	text strings.Builder
}

func (s *transcript) Write(data []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.text.Write(data)
}

func (s *transcript) String() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.text.String()
}

func (s *transcript) count(text string) int { return strings.Count(s.String(), text) }

// A daemon is a running roverd.
type daemon struct {
	transcript
	t      *testing.T
	signal func(syscall.Signal)
	ended  chan struct{}
	err    error // once it has ended
}

func newDaemon(t *testing.T) *daemon {
	d := &daemon{t: t, ended: make(chan struct{}), signal: func(syscall.Signal) {}}
	t.Cleanup(func() {
		d.signal(syscall.SIGKILL)
		<-d.ended
		if t.Failed() || testing.Verbose() {
			t.Logf("the log of roverd, which ended with %v:\n%s", d.err, d.String())
		}
	})
	return d
}

// command returns a call of the built binary with the rig's configuration. Its own arguments come last, and so prevail.
func (r *rig) command(verb string, args ...string) *exec.Cmd {
	all := []string{verb, "--config", r.file}
	for _, set := range r.sets {
		all = append(all, "--set", set)
	}
	return roverd(r.t, append(all, args...)...)
}

func roverd(t *testing.T, args ...string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(context.Background(), 3*patience)
	t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, os.Getenv(binaryVariable), args...)
	cmd.Env = []string{} // nothing of a systemd that the tests themselves run under
	return cmd
}

// finish runs a command to its end. The error is for another exit status, or for something that it did not say.
func finish(cmd *exec.Cmd, status int, says ...string) (stdout string, err error) {
	var out, errs strings.Builder
	cmd.Stdout, cmd.Stderr = &out, &errs
	err = cmd.Run()
	all := out.String() + errs.String()
	if cmd.ProcessState.ExitCode() != status {
		return "", errors.Join(fmt.Errorf("want exit status %d, got %d:\n%s", status, cmd.ProcessState.ExitCode(), all), err)
	}
	for _, text := range says {
		if !strings.Contains(all, text) {
			return "", fmt.Errorf("want %q in:\n%s", text, all)
		}
	}
	return out.String(), nil
}

func expect(t *testing.T, cmd *exec.Cmd, status int, says ...string) {
	t.Helper()
	_, err := finish(cmd, status, says...)
	must(t, err)
}

func (r *rig) run() *daemon { return launch(r.t, r.command("run")) }

func launch(t *testing.T, cmd *exec.Cmd) *daemon {
	d := newDaemon(t)
	cmd.Stdout, cmd.Stderr, cmd.SysProcAttr = d, d, &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	if err := cmd.Start(); err != nil {
		close(d.ended)
		t.Fatal(err)
	}
	d.signal = func(s syscall.Signal) { _ = cmd.Process.Signal(s) }
	go func() {
		d.err = cmd.Wait()
		close(d.ended)
	}()
	return d
}

// runInProcess runs the daemon's code in this process, where periph's fake pins and buses are. Any signal ends it in good order.
func (r *rig) runInProcess() *daemon { return r.runWith(service.Options{}) }

func (r *rig) runWith(options service.Options) *daemon {
	c, err := config.Load(r.file, r.sets)
	must(r.t, err)
	rover, err := setup.Load(c)
	must(r.t, err)
	ctx, stop := context.WithCancel(context.Background())
	d, level := newDaemon(r.t), new(slog.LevelVar)
	d.signal = func(syscall.Signal) { stop() }
	go func() {
		options.Log, options.Level = logline.New(d, level), level
		d.err = service.Run(ctx, rover, options)
		close(d.ended)
	}()
	return d
}

func (d *daemon) await(text string) {
	d.t.Helper()
	await(d.t, "the log to say: "+text, func() bool {
		select {
		case <-d.ended:
			if d.count(text) == 0 {
				d.t.Fatalf("roverd ended without saying: %s", text)
			}
		default:
		}
		return d.count(text) > 0
	})
}

// end returns how the daemon ended. It promises to within 2 s; the rest of the limit is for a busy machine.
func (d *daemon) end(s syscall.Signal) error {
	d.t.Helper()
	began := time.Now()
	d.signal(s)
	select {
	case <-d.ended:
	case <-time.After(10 * time.Second):
		d.t.Fatalf("roverd does not end on %v", s)
	}
	d.t.Logf("ended %v after the signal", time.Since(began).Round(time.Millisecond))
	return d.err
}
