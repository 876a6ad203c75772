// Package rig is for the drivers' tests: a scripted link with a clock of its own, and recordings' expected values.
package rig

import (
	"errors"
	"time"
)

const emptyRead = 5 * time.Millisecond

// A Link plays a sensor. Time passes only as it is read.
type Link struct {
	Time    time.Duration
	Chunk   int                 // the most bytes that a read returns; 0 for no limit
	Answers map[string][]string // for each request, the answers in turn; the last is repeated
	// Baud is the host's rate. If SensorBaud is set the link has modem lines, and the sensor hears only at that rate.
	Baud, SensorBaud int
	DTR              bool
	Sent             []string

	queue []arrival
}

type arrival struct {
	at   time.Duration
	data []byte
}

// Now is the link's clock.
func (l *Link) Now() time.Duration { return l.Time }

// Play queues bytes that come evenly over span, from start.
func (l *Link) Play(data []byte, start, span time.Duration) {
	const packet = 32
	for i := 0; i < len(data); i += packet {
		end := min(i+packet, len(data))
		l.queue = append(l.queue, arrival{start + span*time.Duration(end)/time.Duration(len(data)), data[i:end]})
	}
}

func (l *Link) Read(buf []byte) (n int, err error) {
	if len(l.queue) == 0 || l.queue[0].at > l.Time+emptyRead {
		l.Time += emptyRead
		return 0, nil
	}
	l.Time = max(l.Time, l.queue[0].at)
	if l.Chunk > 0 {
		buf = buf[:min(len(buf), l.Chunk)]
	}
	for n < len(buf) && len(l.queue) > 0 && l.queue[0].at <= l.Time {
		copied := copy(buf[n:], l.queue[0].data)
		n += copied
		l.queue[0].data = l.queue[0].data[copied:]
		if len(l.queue[0].data) == 0 {
			l.queue = l.queue[1:]
		}
	}
	return n, nil
}

func (l *Link) Write(buf []byte) (int, error) {
	request := string(buf)
	l.Sent = append(l.Sent, request)
	if answers := l.Answers[request]; len(answers) > 0 && (l.SensorBaud == 0 || l.SensorBaud == l.Baud) {
		l.Play([]byte(answers[0]), l.Time, 0)
		l.Answers[request] = answers[min(1, len(answers)-1):]
	}
	return len(buf), nil
}

// Discard has nothing to drop: what is queued is yet to come.
func (l *Link) Discard() error { return nil }

// SetDTR fails as on a pseudo-terminal, unless SensorBaud is set.
func (l *Link) SetDTR(high bool) error {
	if l.SensorBaud == 0 {
		return errors.ErrUnsupported
	}
	l.DTR = high
	return nil
}

// SetBaud fails as on a socket, unless SensorBaud is set.
func (l *Link) SetBaud(rate int) error {
	if l.SensorBaud == 0 {
		return errors.ErrUnsupported
	}
	l.Baud = rate
	return nil
}
