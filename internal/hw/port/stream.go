package port

import (
	"errors"
	"io"
	"os"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// A conn is a file or a socket that Go's poller watches.
type conn interface {
	io.Closer
	syscall.Conn
	SetReadDeadline(time.Time) error
	SetWriteDeadline(time.Time) error
}

// A stream moves the bytes of a port, against deadlines.
//
// Devices send hundreds of small packets a second. An ordinary system call wakes the runtime's monitor thread,
// in case it blocks, and that costs several times what the packet does. These calls never block, so they are raw.
type stream struct {
	conn
	raw syscall.RawConn

	// The call that is under way. They are fields, and attempt is made once, so that a packet makes no garbage.
	call    uintptr
	buf     []byte
	moved   int
	err     error
	attempt func(fd uintptr) (done bool)
}

// newStream closes c if it fails.
func newStream(c conn) (*stream, error) {
	raw, err := c.SyscallConn()
	if err = errors.Join(err, c.SetReadDeadline(time.Time{})); err != nil {
		return nil, errors.Join(err, c.Close())
	}
	s := &stream{conn: c, raw: raw}
	s.attempt = s.try
	return s, nil
}

func (s *stream) try(fd uintptr) (done bool) {
	n, errno := uintptr(0), syscall.EINTR
	for errno == syscall.EINTR {
		n, _, errno = syscall.RawSyscall(s.call, fd, uintptr(unsafe.Pointer(&s.buf[0])), uintptr(len(s.buf)))
	}
	switch {
	case errno == syscall.EAGAIN:
		return false
	case errno != 0:
		s.err = errno
	case n == 0:
		s.err = io.EOF
	default:
		s.moved = int(n)
	}
	return true
}

// move makes one system call when the descriptor is ready. On a busy machine the deadline may pass before the
// poller has looked, so one more attempt decides whether it was the device that was late.
func (s *stream) move(call uintptr, buf []byte, await func(func(uintptr) bool) error) (int, error) {
	s.call, s.buf, s.moved, s.err = call, buf, 0, nil
	err := await(s.attempt)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		err = s.raw.Control(func(fd uintptr) {
			if !s.try(fd) {
				s.err = os.ErrDeadlineExceeded
			}
		})
	}
	if err != nil {
		return 0, err
	}
	return s.moved, s.err
}

// read returns 0 and no error if nothing comes in time.
func (s *stream) read(buf []byte, wait time.Duration) (int, error) {
	if len(buf) == 0 {
		return 0, nil
	}
	_ = s.SetReadDeadline(time.Now().Add(wait)) // what is closed fails below
	n, err := s.move(syscall.SYS_READ, buf, s.raw.Read)
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return 0, nil
	}
	return n, err
}

func (s *stream) write(buf []byte, wait time.Duration) (written int, err error) {
	deadline := time.Now().Add(wait)
	_ = s.SetWriteDeadline(deadline)
	for written < len(buf) && err == nil {
		if written > 0 && time.Now().After(deadline) { // it only trickles
			return written, os.ErrDeadlineExceeded
		}
		var n int
		n, err = s.move(syscall.SYS_WRITE, buf[written:], s.raw.Write)
		written += n
	}
	return written, err
}

// dropInput is for a serial line.
func (s *stream) dropInput() error {
	var errno syscall.Errno
	err := s.raw.Control(func(fd uintptr) { _, _, errno = syscall.RawSyscall(syscall.SYS_IOCTL, fd, unix.TCFLSH, unix.TCIFLUSH) })
	if errno != 0 {
		return errno
	}
	return err
}
