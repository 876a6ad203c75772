// Package plant is roverd's side of the plant protocol. A plant is another program that stands for the wheels and
// the sensors. It listens on a Unix socket, and answers each line of JSON with one. See docs/plants.md.
package plant

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"strconv"
	"syscall"
	"time"

	"roverd/drive"
)

const (
	maxLineBytes = 8 << 20
	maxPathBytes = 107 // the kernel's limit for a socket
	redialAfter  = 50 * time.Millisecond
	// closeWait is how long a plant gets to send its last answer, so that its write does not fail.
	closeWait = 200 * time.Millisecond
)

var (
	errUnasked = errors.New("it answers more than once, or without being asked")
	errClosed  = errors.New("it has closed the connection")
)

// Options describe a connection, and the rover that the answers must fit.
type Options struct {
	Socket     string
	Lidars     int           // how many the configuration has
	TopSpeed   float64       // of a wheel, in metres a second
	NoWheels   bool          // the plant serves only LiDARs, and its travel is not read
	Realtime   bool          // time goes on while the plant answers
	DialWait   time.Duration // for the plant to begin listening; with 0 there is one attempt
	AnswerWait time.Duration
}

// A Conn is one connection to a plant. It is for one goroutine.
type Conn struct {
	options Options
	socket  *net.UnixConn
	reader  *bufio.Reader
	line    []byte

	requests int
	askedAt  time.Duration // of the last request
	travel   drive.Wheels  // in the last answer
	failed   bool
}

// Dial connects to a plant, which may still be starting.
func Dial(ctx context.Context, o Options) (*Conn, error) {
	if len(o.Socket) > maxPathBytes {
		return nil, fmt.Errorf("the plant at %s: a socket's path may have at most %d bytes", o.Socket, maxPathBytes)
	}
	for began := time.Now(); ; {
		socket, err := net.DialUnix("unix", nil, &net.UnixAddr{Name: o.Socket}) // this never waits
		if err == nil {
			return &Conn{options: o, socket: socket, reader: bufio.NewReaderSize(socket, 64<<10)}, nil
		}
		mayPass, cause := dialFailure(o.Socket, err)
		if mayPass && o.DialWait > 0 {
			cause = fmt.Errorf("%w, after waiting for %v", cause, o.DialWait)
		}
		if !mayPass || time.Since(began) >= o.DialWait {
			return nil, fmt.Errorf("the plant at %s: %w", o.Socket, cause)
		}
		select {
		case <-ctx.Done():
			return nil, fmt.Errorf("interrupted while waiting for the plant at %s: %w", o.Socket, ctx.Err())
		case <-time.After(redialAfter):
		}
	}
}

func dialFailure(path string, err error) (mayPass bool, cause error) {
	info, missing := os.Stat(path)
	switch {
	case missing == nil && info.Mode().Type() != os.ModeSocket:
		return false, errors.New("that is not a socket")
	case errors.Is(err, syscall.ENOENT):
		return true, errors.New("there is no such socket")
	case errors.Is(err, syscall.ECONNREFUSED):
		return true, errors.New("nothing listens on the socket")
	case errors.Is(err, syscall.EAGAIN):
		return true, errors.New("it accepts no connection")
	}
	return false, err
}

// Exchange asks for the time t, which is 0 at first and then grows, and returns the answer. It returns
// as soon as ctx ends. An error names the socket, the time and the cause; after one, only Close is left.
func (c *Conn) Exchange(ctx context.Context, t time.Duration, wheels drive.Wheels) (Answer, error) {
	answer, err := c.exchange(ctx, t, wheels)
	if err != nil {
		c.failed = true
		return Answer{}, Failure(c.options.Socket, c.askedAt, c.explain(ctx, err))
	}
	return answer, nil
}

// Failure puts a plant's socket and the time of a request in front of a cause.
func Failure(socket string, t time.Duration, cause error) error {
	return fmt.Errorf("the plant at %s, at t = %.3f s: %w", socket, t.Seconds(), cause)
}

func (c *Conn) explain(ctx context.Context, err error) error {
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case errors.Is(err, os.ErrDeadlineExceeded) && len(c.line) > 0:
		return fmt.Errorf("timed out: its answer has no end of line after %v and %d bytes", c.options.AnswerWait, len(c.line))
	case errors.Is(err, os.ErrDeadlineExceeded):
		return fmt.Errorf("timed out: no answer within %v", c.options.AnswerWait)
	case errors.Is(err, io.EOF) && len(c.line) > 0:
		return fmt.Errorf("%w in the middle of a line: %.60q", errClosed, c.line)
	case errors.Is(err, io.EOF) || errors.Is(err, syscall.EPIPE) || errors.Is(err, syscall.ECONNRESET):
		return errClosed
	}
	return err
}

func (c *Conn) exchange(ctx context.Context, t time.Duration, wheels drive.Wheels) (Answer, error) {
	began := time.Now()
	c.line = c.line[:0]
	if err := c.socket.SetDeadline(began.Add(c.options.AnswerWait)); err != nil {
		return Answer{}, err
	}
	defer context.AfterFunc(ctx, func() { _ = c.socket.SetDeadline(began) })()
	// What comes before the first request is read as its answer, so that nonsense is named as such.
	if c.requests > 0 && c.hasUnread() {
		return Answer{}, errUnasked
	}
	before := c.askedAt
	if err := c.send(t, wheels); errors.Is(err, os.ErrDeadlineExceeded) {
		return Answer{}, fmt.Errorf("timed out: it has not read its requests for %v", c.options.AnswerWait)
	} else if err != nil {
		return Answer{}, err
	}
	if err := c.readLine(); err != nil {
		return Answer{}, err
	}
	if c.options.Realtime {
		t += time.Since(began)
	}
	answer, err := parse(c.line, c.options, t)
	if err == nil && c.requests > 1 {
		err = checkTravel(c.travel, answer.Travel, t-before, c.options.TopSpeed)
	}
	c.travel = answer.Travel
	return answer, err
}

func (c *Conn) send(t time.Duration, wheels drive.Wheels) error {
	c.requests++
	c.askedAt = t
	_, err := fmt.Fprintf(c.socket, "{\"t\": %s, \"left\": %s, \"right\": %s}\n", decimal(float64(t)/1e9), decimal(wheels.Left), decimal(wheels.Right))
	return err
}

// decimal writes a number in full and with no exponent, which even a simple reader takes.
func decimal(x float64) string {
	if x == 0 { // also -0
		return "0"
	}
	return strconv.FormatFloat(x, 'f', -1, 64)
}

// readLine reads the next line that is not blank.
func (c *Conn) readLine() error {
	for read := 0; ; {
		part, err := c.reader.ReadSlice('\n')
		read += len(part)
		if read > maxLineBytes {
			return fmt.Errorf("its line is too long: the limit is %d MiB", maxLineBytes>>20)
		}
		c.line = append(c.line, part...)
		switch {
		case errors.Is(err, bufio.ErrBufferFull):
		case err != nil:
			return err
		case blank(c.line):
			c.line = c.line[:0]
		default:
			return nil
		}
	}
}

func blank(text []byte) bool { return len(bytes.TrimSpace(text)) == 0 }

// hasUnread reports, without waiting, whether more than white space has come since the last answer.
func (c *Conn) hasUnread() bool {
	if buffered, _ := c.reader.Peek(c.reader.Buffered()); !blank(buffered) {
		return true
	}
	var head [64]byte
	n := 0
	if raw, err := c.socket.SyscallConn(); err == nil {
		// A failure shows again in the write that follows.
		_ = raw.Control(func(fd uintptr) { n, _, _ = syscall.Recvfrom(int(fd), head[:], syscall.MSG_PEEK|syscall.MSG_DONTWAIT) })
	}
	return n > 0 && !blank(head[:n])
}

// Close ends the connection. In real time it first tells the wheels to stop. In lock step it fails
// if an answer is left over, since the answers before it may then have been taken for the wrong requests.
func (c *Conn) Close() error {
	defer func() { _ = c.socket.Close() }()
	_ = c.socket.SetDeadline(time.Now().Add(closeWait))
	if c.options.Realtime && c.requests > 0 {
		_ = c.send(c.askedAt+time.Millisecond, drive.Wheels{}) // the plant may be gone
	}
	_ = c.socket.CloseWrite()
	rest, _ := io.ReadAll(io.LimitReader(c.reader, maxLineBytes))
	if !c.options.Realtime && !c.failed && !blank(rest) {
		return Failure(c.options.Socket, c.askedAt, errUnasked)
	}
	return nil
}
