package emulate

import (
	"errors"
	"fmt"
	"net"
	"os"
	"slices"
	"sync"
	"syscall"
	"time"

	"roverd/internal/sim"
)

const (
	tickEvery   = 10 * time.Millisecond
	maxMistakes = 100
	stallTime   = 50 * time.Millisecond // between steps; a host may take that for silence
)

// A firmware is what answers on a line. Its methods are called with the line locked.
type firmware interface {
	receive(now time.Duration, data []byte)
	tick(now time.Duration)
	powerOn(now time.Duration)
}

// An endpoint is the device's side of a socket or a pseudo-terminal.
type endpoint interface {
	Read([]byte) (int, error)
	SetReadDeadline(time.Time) error
	Close() error
	syscall.Conn
}

// A Line is the cable of one device, and all that can go wrong with it.
type Line struct {
	plant    *sim.Plant
	path     string
	listener net.Listener // nil for a serial line
	running  sync.WaitGroup

	mu         sync.Mutex
	device     firmware
	baud       int      // 0 for USB, where any rate will do
	end        endpoint // nil while nothing is connected
	terminal   *terminal
	cutNext    bool // the next packet breaks off half way
	dropNext   bool // the next packet lacks a byte
	silent     bool
	notReading bool
	closed     bool
	mistakes   []string

	steppedAt, stalledAt time.Duration
	stalls               int
}

// start plugs the device in: behind a symlink at path, or on loopback TCP if path is "".
func (l *Line) start(device firmware) (err error) {
	l.device = device
	device.powerOn(l.plant.Now())
	if l.path != "" {
		err = l.Plug()
	} else if l.listener, err = net.Listen("tcp", "127.0.0.1:0"); err == nil {
		l.path = "tcp://" + l.listener.Addr().String()
		l.running.Go(l.accept)
	}
	if err == nil {
		l.running.Go(l.serve)
	}
	return err
}

// Path returns what a driver opens.
func (l *Line) Path() string { return l.path }

func (l *Line) accept() {
	for {
		conn, err := l.listener.Accept()
		if err != nil {
			return
		}
		l.mu.Lock()
		if tcp, ok := conn.(*net.TCPConn); ok && !l.closed {
			l.hangUp()
			l.end = tcp
		} else {
			_ = conn.Close()
		}
		l.mu.Unlock()
	}
}

func (l *Line) serve() {
	buf := make([]byte, 1024)
	for {
		l.mu.Lock()
		from, notReading, closed := l.end, l.notReading, l.closed
		l.mu.Unlock()
		if closed {
			return
		}
		var n int
		var err error
		if from == nil || notReading {
			time.Sleep(tickEvery)
		} else {
			_ = from.SetReadDeadline(time.Now().Add(tickEvery)) // an end that is closed fails below
			n, err = from.Read(buf)
		}
		l.mu.Lock()
		if err != nil && !errors.Is(err, os.ErrDeadlineExceeded) && from == l.end {
			l.hangUp()
		}
		l.step(buf[:n])
		l.mu.Unlock()
	}
}

func (l *Line) step(received []byte) {
	if l.terminal != nil {
		l.terminal.maintain(l.notReading)
	}
	now := l.plant.Now()
	if now-l.steppedAt > stallTime {
		l.stalls, l.stalledAt = l.stalls+1, now
	}
	l.steppedAt = now
	l.device.tick(now)
	if len(received) > 0 && !l.notReading && l.baudMatches() {
		l.device.receive(now, received)
	}
}

func (l *Line) baudMatches() bool {
	return l.baud == 0 || l.terminal == nil || l.terminal.runsAt(l.baud)
}

// send never waits: like a real device, it loses what nobody reads.
func (l *Line) send(packet []byte) {
	if l.end == nil || l.silent || len(packet) == 0 {
		return
	}
	if l.cutNext {
		packet, l.cutNext, l.silent = packet[:len(packet)/2], false, true
	}
	if l.dropNext {
		packet, l.dropNext = slices.Delete(slices.Clone(packet), len(packet)/2, min(len(packet), len(packet)/2+1)), false
	}
	if !l.baudMatches() {
		packet = slices.Clone(packet)
		for i, b := range packet {
			packet[i] = b<<3 | 0x80
		}
	}
	control(l.end, func(fd int) { _, _ = syscall.Write(fd, packet) })
}

func (l *Line) hangUp() {
	if l.terminal != nil {
		l.terminal.close()
	} else if l.end != nil {
		_ = l.end.Close()
	}
	l.end, l.terminal = nil, nil
}

// noteMistake records a request that a real device would not accept.
func (l *Line) noteMistake(format string, args ...any) {
	if len(l.mistakes) < maxMistakes {
		l.mistakes = append(l.mistakes, fmt.Sprintf(format, args...))
	}
}

// Mistakes lists the first breaches of the protocol by the host.
func (l *Line) Mistakes() (first []string) {
	l.with(func() { first = slices.Clone(l.mistakes) })
	return first
}

// Stalls counts how often a busy machine has delayed the emulator, which would not happen to a real device.
func (l *Line) Stalls() (count int) {
	l.with(func() {
		count = l.stalls
		if l.plant.Now()-l.steppedAt > stallTime {
			count++
		}
	})
	return count
}

// Close removes the device.
func (l *Line) Close() {
	l.with(func() { l.closed = true; l.hangUp() })
	if l.listener != nil {
		_ = l.listener.Close()
	}
	l.running.Wait()
}

func (l *Line) with(change func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	change()
}

// FallSilent makes the device break off in the middle of its next packet, and say no more. It still listens.
func (l *Line) FallSilent() { l.with(func() { l.cutNext = true }) }

// DropByte loses one byte from the middle of the next packet.
func (l *Line) DropByte() { l.with(func() { l.dropNext = true }) }

// StopReading makes the device take no more bytes, so that writes to a serial one block.
func (l *Line) StopReading() { l.with(func() { l.notReading = true }) }

// Unplug pulls the cable in the middle of the next packet, or after a second if none comes. The device keeps its power.
func (l *Line) Unplug() {
	l.FallSilent()
	for waited, cut := time.Duration(0), false; !cut && waited < time.Second; waited += tickEvery {
		l.with(func() { cut = l.silent })
		time.Sleep(tickEvery) // lets the host read the half
	}
	l.with(func() { l.silent = true; l.hangUp() })
}

// Plug undoes Unplug, FallSilent and StopReading. A serial device that was unplugged comes back as a new terminal behind the same symlink.
func (l *Line) Plug() (err error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.notReading && l.terminal != nil {
		l.terminal.unclog()
	}
	l.cutNext, l.silent, l.notReading = false, false, false
	if l.listener == nil && l.terminal == nil {
		if l.terminal, err = openTerminal(l.path); err == nil {
			l.end = l.terminal.master
		}
	}
	return err
}

// Restart cuts the device's power for an instant. It forgets all that it was told, and the cable stays in.
func (l *Line) Restart() { l.with(func() { l.device.powerOn(l.plant.Now()) }) }

// SetBaud sets the device's rate. A host at another is not understood, and hears nonsense.
func (l *Line) SetBaud(rate int) { l.with(func() { l.baud = rate }) }
