package wiretest

import (
	"errors"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"roverd/drive"
	"roverd/drive/internal/wire"
)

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
