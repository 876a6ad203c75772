package main

import (
	"bytes"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"time"
)

// A process is a running roverd, for which the bench acts as systemd.
type process struct {
	cmd     *exec.Cmd
	began   time.Time
	notices net.PacketConn

	mu        sync.Mutex
	log       strings.Builder
	connected time.Time // when the log last said so of a device, or else when the process began
}

func launch(dir string, args []string) (*process, error) {
	socket := filepath.Join(dir, "notify.sock")
	notices, err := net.ListenPacket("unixgram", socket)
	if err != nil {
		return nil, err
	}
	p := &process{cmd: exec.Command(binaryPath(runtime.GOARCH), args...), notices: notices, began: time.Now()}
	p.connected = p.began
	p.cmd.Env, p.cmd.Stderr = []string{"NOTIFY_SOCKET=" + socket}, p
	p.cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	if err := p.cmd.Start(); err != nil {
		return nil, errors.Join(fmt.Errorf("run make first: %w", err), notices.Close())
	}
	return p, nil
}

func (p *process) stop() {
	_ = p.cmd.Process.Signal(syscall.SIGTERM)
	defer time.AfterFunc(timeout, func() { _ = p.cmd.Process.Kill() }).Stop()
	_ = p.cmd.Wait()
	_ = p.notices.Close()
}

// Write takes the process's log.
func (p *process) Write(data []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if bytes.Contains(data, []byte("is connected")) {
		p.connected = time.Now()
	}
	return p.log.Write(data)
}

func (p *process) logged() (text string, connected time.Time) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.log.String(), p.connected
}

func (p *process) awaitReady() (time.Time, error) {
	err := p.notices.SetReadDeadline(p.began.Add(timeout))
	for notice := make([]byte, 4096); err == nil; {
		var n int
		if n, _, err = p.notices.ReadFrom(notice); strings.Contains(string(notice[:n]), "READY=1") {
			return time.Now(), nil
		}
	}
	return time.Time{}, fmt.Errorf("the daemon has not said that it is ready: %w", err)
}

// usage is what a process has used since it began.
type usage struct {
	processor time.Duration
	peakMB    float64
}

func (p *process) usage() (usage, error) {
	pid := p.cmd.Process.Pid
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	if err != nil {
		return usage{}, err
	}
	var kibibytes float64
	_, peak, _ := strings.Cut(string(status), "VmHWM:")
	if _, err := fmt.Sscan(peak, &kibibytes); err != nil {
		return usage{}, fmt.Errorf("the daemon has ended: %w", err)
	}
	const scheduled = 2 // the rest is how clock_getcpuclockid names a process's clock
	return usage{processorTime(int32(^pid<<3 | scheduled)), kibibytes * 1024 / 1e6}, nil
}
