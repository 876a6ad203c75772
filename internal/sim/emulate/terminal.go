package emulate

import (
	"errors"
	"os"
	"syscall"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"
)

// A terminal is a pseudo-terminal behind a symlink.
type terminal struct {
	link   string
	master *os.File
	slave  *os.File // held open, or the master would fail between hosts
}

func openTerminal(link string) (*terminal, error) {
	master, slave, err := pty.Open()
	if err != nil {
		return nil, err
	}
	defer func() { _, _ = master.Close(), slave.Close() }()
	t := &terminal{link: link}
	var noSlave error
	t.master, err = unblocked(master)
	t.slave, noSlave = unblocked(slave)
	if err = errors.Join(err, noSlave); err == nil {
		control(t.slave, func(fd int) { err = makeRaw(fd) })
	}
	if err == nil {
		err = os.Symlink(slave.Name(), link)
	}
	if err != nil {
		_, _ = t.master.Close(), t.slave.Close()
		return nil, err
	}
	return t, nil
}

// unblocked returns a copy of file that takes deadlines.
func unblocked(file *os.File) (*os.File, error) {
	fd, err := unix.FcntlInt(file.Fd(), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	err = unix.SetNonblock(fd, true)
	return os.NewFile(uintptr(fd), file.Name()), err
}

// makeRaw keeps the terminal from echoing the device's own bytes before a host has opened it.
func makeRaw(fd int) error {
	mode, err := unix.IoctlGetTermios(fd, unix.TCGETS)
	if err != nil {
		return err
	}
	mode.Iflag, mode.Oflag, mode.Lflag = 0, 0, 0
	return unix.IoctlSetTermios(fd, unix.TCSETS, mode)
}

// control calls use with the descriptor, unless it has been closed.
func control(c syscall.Conn, use func(fd int)) {
	if raw, err := c.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { use(int(fd)) })
	}
}

// runsAt also reports true if the rate cannot be read, as under qemu.
func (t *terminal) runsAt(baud int) (same bool) {
	control(t.slave, func(fd int) {
		mode, err := unix.IoctlGetTermios(fd, unix.TCGETS2)
		same = err != nil || int(mode.Ospeed) == baud
	})
	return same
}

// maintain lifts a host's exclusive claim, which on a real port would end with the host. It keeps a clogged terminal full.
func (t *terminal) maintain(clogged bool) {
	control(t.slave, func(fd int) {
		_ = unix.IoctlSetInt(fd, unix.TIOCNXCL, 0)
		for size := 1024; clogged && size > 0; {
			if n, _ := unix.Write(fd, make([]byte, size)); n <= 0 {
				size /= 2
			}
		}
	})
}

func (t *terminal) unclog() {
	control(t.master, func(fd int) { _ = unix.IoctlSetInt(fd, unix.TCFLSH, unix.TCIFLUSH) })
}

func (t *terminal) close() { _, _, _ = os.Remove(t.link), t.master.Close(), t.slave.Close() }
