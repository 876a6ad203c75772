package console

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"
)

const (
	socketName = "ctl.sock"
	systemDir  = "/run/roverd"
	maxAddress = 107 // bytes in a Unix socket's address
)

// SocketPath returns where the control socket is, given daemon.socket.
func SocketPath(configured string) string {
	if configured != "" {
		return configured
	}
	if dir, _, _ := strings.Cut(os.Getenv("RUNTIME_DIRECTORY"), ":"); dir != "" {
		return filepath.Join(dir, socketName)
	}
	if _, err := os.Stat(systemDir); err == nil {
		return filepath.Join(systemDir, socketName)
	}
	return filepath.Join(privateDir(), socketName)
}

func privateDir() string { return filepath.Join(os.TempDir(), fmt.Sprintf("roverd-%d", os.Getuid())) }

// withAddress calls use with a socket address for path. A path that is too long is reached through /proc/self/fd.
func withAddress(path string, use func(address string) error) error {
	dir := filepath.Dir(path)
	if info, err := os.Lstat(dir); err == nil && dir == privateDir() { // it is in the shared temporary folder, so another user could have made it
		if owner, ok := info.Sys().(*syscall.Stat_t); !ok || !info.IsDir() || int(owner.Uid) != os.Getuid() {
			return fmt.Errorf("%s is not a folder of this user's", dir)
		}
	}
	if len(path) <= maxAddress {
		return use(path)
	}
	folder, err := os.Open(dir)
	if err != nil {
		return err
	}
	defer func() { _ = folder.Close() }()
	return use(fmt.Sprintf("/proc/self/fd/%d/%s", folder.Fd(), filepath.Base(path)))
}

func dialUnix(ctx context.Context, path string) (conn net.Conn, err error) {
	err = withAddress(path, func(address string) error {
		conn, err = (&net.Dialer{Timeout: time.Second}).DialContext(ctx, "unix", address)
		return err
	})
	return conn, err
}

// A socket removes its file when it is closed.
type socket struct {
	*net.UnixListener
	path string
}

func (s socket) Close() error { return errors.Join(os.Remove(s.path), s.UnixListener.Close()) }

func listenUnix(path string) (net.Listener, error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o750); err != nil {
		return nil, err
	}
	if err := clearStale(path); err != nil {
		return nil, err
	}
	s := socket{path: path}
	err := withAddress(path, func(address string) (err error) {
		s.UnixListener, err = net.ListenUnix("unix", &net.UnixAddr{Name: address, Net: "unix"})
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	s.SetUnlinkOnClose(false)
	if err := os.Chmod(path, 0o660); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// clearStale removes a socket on which no one listens, and nothing else.
func clearStale(path string) error {
	info, err := os.Lstat(path)
	switch {
	case errors.Is(err, os.ErrNotExist):
		return nil
	case err != nil:
		return err
	case info.Mode().Type() != os.ModeSocket:
		return fmt.Errorf("%s is there, and is not a socket", path)
	}
	conn, err := dialUnix(context.Background(), path)
	if errors.Is(err, syscall.ECONNREFUSED) {
		return os.Remove(path)
	} else if err != nil {
		return err
	}
	_ = conn.Close()
	return fmt.Errorf("another roverd listens on %s, and gets its commands", path)
}
