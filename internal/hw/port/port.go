// Package port opens serial ports and sockets so that no read, write or close waits for long,
// and so that two processes cannot share a device.
package port

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"strings"
	"sync/atomic"
	"syscall"
	"time"

	"go.bug.st/serial"
)

const (
	readWait   = 5 * time.Millisecond
	streamWait = 30 * time.Millisecond // longer than the gaps between a sensor's packets, so that only those wake its reader
	writeWait  = 200 * time.Millisecond
	dialWait   = time.Second
	tcpPrefix  = "tcp://"
)

// What can be wrong with a port, before a byte has passed.
var (
	ErrMissing = errors.New("no such port")
	ErrBusy    = errors.New("in use by another process")
)

var errStuck = errors.New("the device takes no more bytes")

// Settings describe a port.
type Settings struct {
	Path       string // a serial device, or tcp://HOST:PORT
	Baud       int
	EvenParity bool
	Streams    bool // the device sends unasked, so reads may wait longer
}

func (s Settings) mode() *serial.Mode {
	mode := &serial.Mode{BaudRate: s.Baud, DataBits: 8}
	if s.EvenParity {
		mode.Parity = serial.EvenParity
	}
	return mode
}

// A Port is an open serial port or socket. Only Abort may be called from another goroutine.
type Port struct {
	settings Settings
	stream   *stream
	// The serial library only sets a line up. Its reads would each hold a thread, and its writes have no time limit.
	serial serial.Port // nil for a socket

	received int
	aborted  atomic.Bool
	stuck    bool // a write has not got through
}

// Open opens a port, and drops what was waiting in it.
func Open(s Settings) (*Port, error) {
	p := &Port{settings: s}
	if address, isSocket := strings.CutPrefix(s.Path, tcpPrefix); isSocket {
		socket, err := net.DialTimeout("tcp", address, dialWait)
		if err == nil {
			p.stream, err = newStream(socket.(*net.TCPConn))
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w: %w", s.Path, ErrMissing, err)
		}
		return p, nil
	}
	file, err := openLocked(s.Path, os.O_RDWR)
	if err != nil {
		return nil, err
	}
	if p.serial, err = serial.Open(s.Path, s.mode()); err != nil {
		_ = file.Close()
		return nil, explain(s.Path, err)
	}
	if p.stream, err = newStream(file); err != nil {
		_ = p.serial.Close()
		return nil, explain(s.Path, err)
	}
	if err := p.Discard(); err != nil {
		_ = p.Close()
		return nil, explain(s.Path, err)
	}
	return p, nil
}

// Lock claims a device or a folder until the file is closed. The serial library's own claim does not hold against root.
func Lock(path string) (*os.File, error) { return openLocked(path, os.O_RDONLY) }

func openLocked(path string, access int) (*os.File, error) {
	file, err := os.OpenFile(path, access|syscall.O_NONBLOCK|syscall.O_NOCTTY, 0)
	if err != nil {
		return nil, explain(path, err)
	}
	// Fd leaves a file that was opened with O_NONBLOCK as it is.
	if err := syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB); err != nil {
		_ = file.Close()
		return nil, explain(path, err)
	}
	return file, nil
}

func explain(path string, err error) error {
	code := serial.PortErrorCode(-1)
	if e, ok := errors.AsType[*serial.PortError](err); ok {
		code = e.Code()
	}
	switch {
	case errors.Is(err, fs.ErrNotExist) || code == serial.PortNotFound:
		err = ErrMissing
	case errors.Is(err, fs.ErrPermission) || code == serial.PermissionDenied:
		err = errors.New("no permission: is this user in the device's group (dialout)?")
	case errors.Is(err, syscall.EBUSY) || errors.Is(err, syscall.EWOULDBLOCK) || code == serial.PortBusy:
		err = ErrBusy
	case code == serial.InvalidSerialPort:
		err = errors.New("it is not a serial port, or does not take these settings")
	}
	return fmt.Errorf("%s: %w", path, err)
}

// Received returns how many bytes have come.
func (p *Port) Received() int { return p.received }

// Abort makes reads fail while it is on, so that a driver stops waiting.
func (p *Port) Abort(on bool) { p.aborted.Store(on) }

// Read returns 0 and no error if nothing has come within some milliseconds.
func (p *Port) Read(buf []byte) (int, error) {
	if p.aborted.Load() {
		return 0, errors.New("given up")
	}
	wait := readWait
	if p.settings.Streams {
		wait = streamWait
	}
	n, err := p.stream.read(buf, wait)
	if err != nil {
		return 0, fmt.Errorf("the port has gone: %w", err)
	}
	p.received += n
	return n, nil
}

// Write fails if the device does not take the bytes in time, and so does every later call.
func (p *Port) Write(buf []byte) (int, error) {
	if p.stuck {
		return 0, errStuck
	}
	n, err := p.stream.write(buf, writeWait)
	p.stuck = errors.Is(err, os.ErrDeadlineExceeded)
	if p.stuck {
		return n, errStuck
	}
	if err != nil {
		return n, fmt.Errorf("the port has gone: %w", err)
	}
	return n, nil
}

// Discard drops what has come and has not been read.
func (p *Port) Discard() error {
	if p.serial != nil {
		return p.stream.dropInput()
	}
	var buf [4096]byte
	for range 64 {
		if n, err := p.Read(buf[:]); n == 0 {
			return err
		}
	}
	return nil
}

// SetDTR sets the line with which some adapters switch a LiDAR's motor.
func (p *Port) SetDTR(high bool) error {
	if p.serial == nil {
		return errors.ErrUnsupported
	}
	return p.serial.SetDTR(high)
}

// SetBaud changes the rate.
func (p *Port) SetBaud(rate int) error {
	if p.serial == nil {
		return errors.ErrUnsupported
	}
	p.settings.Baud = rate
	return p.serial.SetMode(p.settings.mode())
}

// Close does not wait for a line that is stuck, which the kernel may take long to close.
func (p *Port) Close() error {
	if p.serial == nil {
		return p.stream.Close()
	}
	if !p.stuck {
		return errors.Join(p.serial.Close(), p.stream.Close())
	}
	go func() {
		_ = p.serial.ResetOutputBuffer() // old commands must not arrive late
		_ = errors.Join(p.serial.Close(), p.stream.Close())
	}()
	return nil
}
