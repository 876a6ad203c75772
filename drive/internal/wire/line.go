// Package wire sends a motor controller queries, and waits for the replies with bounded retries.
package wire

import (
	"errors"
	"fmt"
	"time"

	"roverd/drive"
)

const (
	// Tries is how often a query is sent before the controller counts as gone.
	Tries = 3

	replyWait = 70 * time.Millisecond // Tries of these fit in drive.Timeout
	// settle is longer than a RoboClaw keeps half a packet (10 ms) and than a USB adapter keeps bytes (16 ms).
	settle       = 20 * time.Millisecond
	maxReplySize = 64
)

// How a query can fail on a link that is itself sound.
var (
	ErrSilent  = errors.New("no reply")
	ErrShort   = errors.New("the reply broke off")
	ErrDamaged = errors.New("the reply is damaged")
	ErrRefused = errors.New("refused")
)

// Unanswered reports whether err is the lack of a valid reply.
func Unanswered(err error) bool {
	return errors.Is(err, ErrSilent) || errors.Is(err, ErrShort) || errors.Is(err, ErrDamaged)
}

// Declined reports whether err may only mean that the controller lacks a command.
func Declined(err error) bool { return Unanswered(err) || errors.Is(err, ErrRefused) }

// A Parser takes the bytes that have come, and returns the data of the reply that they begin
// with. It returns ErrShort while it needs more.
type Parser func(got []byte) (data []byte, err error)

// A Line sends queries one at a time. It waits in real time; its clock only stamps replies.
type Line struct {
	link     drive.Link
	clock    drive.Clock
	byteTime time.Duration
	gap      time.Duration
	free     time.Time // nothing is sent before this
	at       time.Duration
	buf      [maxReplySize]byte
}

// NewLine returns a line that stays silent for gap after each reply. The clock may be nil.
func NewLine(link drive.Link, baud int, gap time.Duration, clock drive.Clock) *Line {
	if clock == nil {
		clock = func() time.Duration { return 0 }
	}
	// The last user of the link may have been cut off in the middle of a query.
	return &Line{link: link, clock: clock, byteTime: ByteTime(baud), gap: gap, free: time.Now().Add(settle)}
}

// ByteTime returns the longest that a byte takes on the wire.
func ByteTime(baud int) time.Duration { return 11 * time.Second / time.Duration(max(baud, 1200)) }

// At returns the moment halfway between the last query and its reply.
func (l *Line) At() time.Duration { return l.at }

// Ask sends a query until it is answered, at most Tries times. The data last until the next query.
func (l *Line) Ask(query []byte, parse Parser) (data []byte, err error) {
	for range Tries {
		if data, err = l.Try(query, parse); !Unanswered(err) {
			break
		}
	}
	return data, err
}

// Try sends a query once. With ErrShort it returns the bytes that did come.
func (l *Line) Try(query []byte, parse Parser) ([]byte, error) {
	time.Sleep(time.Until(l.free))
	// A stop has to go out even if reading fails; and a link that is broken fails again below.
	_ = l.link.Discard()
	sent := l.clock()
	if _, err := l.link.Write(query); err != nil {
		return nil, fmt.Errorf("writing: %w", err)
	}
	deadline := time.Now().Add(replyWait + time.Duration(len(query))*l.byteTime)
	data, err := l.receive(parse, deadline)
	l.at = sent + (l.clock()-sent)/2
	if errors.Is(err, ErrDamaged) {
		l.drain(deadline)
	}
	l.free = time.Now().Add(l.gap)
	if err != nil && !Declined(err) { // let a reply that could not be read finish first
		l.free = l.free.Add(settle)
	}
	return data, err
}

func (l *Line) receive(parse Parser, deadline time.Time) ([]byte, error) {
	for have := 0; have < len(l.buf); {
		// Decided before reading, so that a reply which came while the host was held up still counts.
		late := time.Since(deadline) > time.Duration(have)*l.byteTime
		n, err := l.link.Read(l.buf[have:])
		have += n
		switch {
		case err != nil:
			return nil, fmt.Errorf("reading: %w", err)
		case n > 0:
			if data, err := parse(l.buf[:have]); !errors.Is(err, ErrShort) {
				return data, err
			}
		case late && have == 0:
			return nil, ErrSilent
		case late:
			return l.buf[:have], ErrShort
		}
	}
	return nil, ErrDamaged
}

// drain waits for the rest of a damaged reply to pass.
func (l *Line) drain(deadline time.Time) {
	for heard := time.Now(); time.Since(heard) < settle && time.Now().Before(deadline); {
		n, err := l.link.Read(l.buf[:])
		if err != nil {
			return
		}
		if n > 0 {
			heard = time.Now()
		}
	}
}
