// Package wiretest is a serial link with set replies, for tests in a synctest bubble.
package wiretest

import (
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"roverd/drive"
	"roverd/drive/internal/wire"
)

// Bytes decodes hex, as in "80 0E".
func Bytes(text string) []byte {
	b, err := hex.DecodeString(strings.Join(strings.Fields(text), ""))
	if err != nil {
		panic(err)
	}
	return b
}

// Hex is the reverse of Bytes.
func Hex(b []byte) string { return fmt.Sprintf("% X", b) }

// A Link answers in hex, a byte at a time, each a tenth of a millisecond after the last.
type Link struct {
	Answer   func(query string) string
	Next     []string // replies to give first; "=" stands for Answer's
	ReadErr  error
	Sent     []string
	Shortest time.Duration // pause between a reply and the next query

	pending []byte
	heard   time.Time
}

func (l *Link) Write(b []byte) (int, error) {
	if pause := time.Since(l.heard); len(l.Sent) == 0 || pause < l.Shortest {
		l.Shortest = pause
	}
	l.Sent = append(l.Sent, Hex(b))
	reply := "="
	if len(l.Next) > 0 {
		reply, l.Next = l.Next[0], l.Next[1:]
	}
	if reply == "=" {
		reply = l.Answer(Hex(b))
	}
	l.pending = append(l.pending, Bytes(reply)...)
	return len(b), nil
}

func (l *Link) Read(b []byte) (int, error) {
	if l.ReadErr != nil {
		return 0, l.ReadErr
	}
	if len(l.pending) == 0 {
		time.Sleep(5 * time.Millisecond)
		return 0, nil
	}
	time.Sleep(100 * time.Microsecond)
	b[0], l.pending, l.heard = l.pending[0], l.pending[1:], time.Now()
	return 1, nil
}

// Discard drops what has not been read.
func (l *Link) Discard() error {
	l.pending = nil
	return l.ReadErr
}

// Opener is a serial driver's Open.
type Opener func(drive.Link, drive.Config, drive.Clock) (drive.Controller, error)

// A Bench is one test of a driver on a Link.
type Bench struct {
	*testing.T
	Link
	Config drive.Config

	open  Opener
	began time.Time
}

// Run runs a subtest in a bubble of its own, with the default settings.
func Run(t *testing.T, name string, open Opener, test func(*Bench)) {
	t.Run(name, func(t *testing.T) {
		synctest.Test(t, func(t *testing.T) {
			test(&Bench{T: t, Config: drive.DefaultConfig(), open: open, began: time.Now()})
		})
	})
}

// Clock reads the time since the test began.
func (b *Bench) Clock() time.Duration { return time.Since(b.began) }

// Open requires the driver to open.
func (b *Bench) Open() drive.Controller {
	b.Helper()
	c, err := b.open(&b.Link, b.Config, b.Clock)
	if err != nil {
		b.Fatal(err)
	}
	return c
}

// FailsWithin requires the next exchange to fail in time, with an error that says something.
func (b *Bench) FailsWithin(limit time.Duration, c drive.Controller, saying string) {
	b.Helper()
	before := b.Clock()
	if _, err := c.Exchange(drive.Wheels{}); err == nil || !strings.Contains(err.Error(), saying) || b.Clock()-before > limit {
		b.Fatalf("after %v: %v", b.Clock()-before, err)
	}
}

// PassesOnlyWhole requires a reply to be short if it is cut anywhere, and damaged if those bits of any byte are flipped.
func PassesOnlyWhole(t *testing.T, parse wire.Parser, reply []byte, bits byte) {
	t.Helper()
	for i := range reply {
		_, short := parse(reply[:i])
		reply[i] ^= bits
		_, damaged := parse(reply)
		reply[i] ^= bits
		if !errors.Is(short, wire.ErrShort) || !errors.Is(damaged, wire.ErrDamaged) {
			t.Errorf("% X at byte %d: %v, %v", reply, i, short, damaged)
		}
	}
}
