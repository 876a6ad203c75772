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
	readWait  = 5 * time.Millisecond
	writeWait = 200 * time.Millisecond
	dialWait  = time.Second
	tcpPrefix = "tcp://"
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
}

func (s Settings) mode() *serial.Mode {
	mode := &serial.Mode{BaudRate: s.Baud, DataBits: 8}
	if s.EvenParity {
		mode.Parity = serial.EvenParity
	}
	return mode
}

// A Port is an open serial port or socket. It is for one goroutine, but for Abort.
type Port struct {
	settings Settings
	serial   serial.Port // one of these two
	socket   net.Conn
	lock     *os.File

	received int
	aborted  atomic.Bool
	stuck    chan error // of a write that has not returned
}

// Open opens a port, and drops what was waiting in it.
func Open(s Settings) (*Port, error) {
	p := &Port{settings: s}
	var err error
	if address, isSocket := strings.CutPrefix(s.Path, tcpPrefix); isSocket {
		if p.socket, err = net.DialTimeout("tcp", address, dialWait); err != nil {
			return nil, fmt.Errorf("%s: %w: %w", s.Path, ErrMissing, err)
		}
		return p, nil
	}
	if p.lock, err = Lock(s.Path); err != nil {
		return nil, err
	}
	if p.serial, err = serial.Open(s.Path, s.mode()); err != nil {
		_ = p.lock.Close()
		return nil, explain(s.Path, err)
	}
	if err := errors.Join(p.serial.SetReadTimeout(readWait), p.Discard()); err != nil {
		_ = p.Close()
		return nil, explain(s.Path, err)
	}
	return p, nil
}

// Lock claims a device or a folder until the file is closed. The serial library's own claim does not hold against root.
func Lock(path string) (*os.File, error) {
	file, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK|syscall.O_NOCTTY, 0)
	if err != nil {
		return nil, explain(path, err)
	}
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

// Abort makes reads fail from now on, or no longer, so that a driver gives up what it is waiting for.
func (p *Port) Abort(on bool) { p.aborted.Store(on) }

// Read returns 0 and no error if nothing has come within a few milliseconds.
func (p *Port) Read(buf []byte) (n int, err error) {
	switch {
	case p.aborted.Load():
		return 0, errors.New("given up")
	case len(buf) == 0: // the serial library would take that for a closed port
		return 0, nil
	case p.serial != nil:
		n, err = p.serial.Read(buf)
	default:
		_ = p.socket.SetReadDeadline(time.Now().Add(readWait)) // a socket that is closed fails below
		if n, err = p.socket.Read(buf); errors.Is(err, os.ErrDeadlineExceeded) {
			err = nil
		}
	}
	if err != nil {
		return 0, fmt.Errorf("the port has gone: %w", err)
	}
	p.received += n
	return n, nil
}

// Write fails if the device does not take the bytes in time.
func (p *Port) Write(buf []byte) (int, error) {
	if p.socket != nil {
		_ = p.socket.SetWriteDeadline(time.Now().Add(writeWait))
		return p.socket.Write(buf)
	}
	if p.stuck != nil {
		return 0, errStuck
	}
	// The serial library's write has no time limit, and closing the port does not end it.
	done, copied := make(chan error, 1), append([]byte(nil), buf...)
	go func() { done <- p.writeAll(copied) }()
	timer := time.NewTimer(writeWait)
	defer timer.Stop()
	select {
	case err := <-done:
		if err != nil {
			return 0, fmt.Errorf("the port has gone: %w", err)
		}
		return len(buf), nil
	case <-timer.C:
		p.stuck = done
		return 0, errStuck
	}
}

func (p *Port) writeAll(buf []byte) error {
	for len(buf) > 0 {
		n, err := p.serial.Write(buf)
		if err != nil && !errors.Is(err, syscall.EINTR) {
			return err
		}
		buf = buf[max(n, 0):]
	}
	return nil
}

// Discard drops what has come and has not been read.
func (p *Port) Discard() error {
	if p.serial != nil {
		return p.serial.ResetInputBuffer()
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

// Close does not wait for a write that is stuck. The port then stays open until that ends, since its number could be reused.
func (p *Port) Close() error {
	if p.socket != nil {
		return p.socket.Close()
	}
	if p.stuck == nil {
		return errors.Join(p.serial.Close(), p.lock.Close())
	}
	go func() {
		_ = p.serial.ResetOutputBuffer() // lets the write go on; and old commands must not arrive late
		_ = <-p.stuck                    //nolint:staticcheck // how the write ended no longer matters
		_ = p.serial.ResetOutputBuffer()
		_ = errors.Join(p.serial.Close(), p.lock.Close())
	}()
	return nil
}
