package blvr

import (
	"encoding/binary"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"roverd/drive"
	"roverd/drive/internal/wiretest"
)

// A bench takes every write, and gives the example for the status.
type bench struct {
	*wiretest.Bench
	status  []byte // without its CRC
	timeout string
	refuses func(query string) bool
	silent  string // addresses
}

func onBench(t *testing.T, name string, test func(*bench)) {
	wiretest.Run(t, name, Open, func(shared *wiretest.Bench) {
		b := &bench{Bench: shared, status: wiretest.Bytes(statusReply)[:55], timeout: "01 2C"}
		b.Config.BaudRate, b.Config.WheelDiameter, b.Config.GearRatio, b.Config.CountsPerRev = 230400, 0.311, 50, 36000
		b.Answer = b.answer
		test(b)
	})
}

func (b *bench) answer(query string) string {
	q := wiretest.Bytes(query)
	reply := q[:6]
	switch {
	case strings.Contains(b.silent, query[:2]):
		return ""
	case b.refuses != nil && b.refuses(query):
		reply = []byte{q[0], q[1] | 0x80, 4}
	case query == statusQuery:
		reply = slices.Clone(b.status)
	case q[1] == funcRead:
		reply = wiretest.Bytes(query[:6] + "04 00 00" + b.timeout)
	}
	return wiretest.Hex(appendCRC(reply))
}

func (b *bench) put(offset int, v uint32) { binary.BigEndian.PutUint32(b.status[offset:], v) }

func (b *bench) exchange(c drive.Controller) drive.Reading {
	b.Helper()
	r, err := c.Exchange(drive.Wheels{Left: 0.5, Right: 0.5})
	if err != nil {
		b.Fatal(err)
	}
	return r
}

func (b *bench) sent(part string) bool { return strings.Contains(strings.Join(b.Sent, "\n"), part) }

// wantSent requires queries that begin so, in this order, and forgets what was sent.
func (b *bench) wantSent(starts ...string) {
	b.Helper()
	for _, query := range b.Sent {
		if len(starts) > 0 && strings.HasPrefix(query, starts[0]) {
			starts = starts[1:]
		}
	}
	if len(starts) > 0 {
		b.Fatalf("%s is not in\n%s", starts[0], strings.Join(b.Sent, "\n"))
	}
	b.Sent = b.Sent[len(b.Sent)-1:]
}

const (
	driveStart = "0F 10 00 00 00 18 30 00 00 00 10 00 00 00 00 "
	standStill = driveStart + "00 00 00 00"
	stopOne    = "01 10 01 BE 00 02 04 00 00 00 01"
	stopTwo    = "02 10 01 BE 00 02 04 00 00 00 01"
	disarm     = " 10 13 8A 00 02 04 00 00 00 00"
)

func TestDriving(t *testing.T) {
	onBench(t, "from open to close", func(b *bench) {
		c := b.Open()
		if !b.sent("02 10 0E 68 00 02 04 00 00 4F F7") { // 3070.5 r/min in 0.15 s
			b.Fatal(b.Sent)
		}
		var queries []string
		for _, example := range setUp() {
			queries = append(queries, example[0])
		}
		b.wantSent(queries...)
		before := b.Clock()
		if r := b.exchange(c); r != (drive.Reading{At: r.At, Left: 1800000, Right: 1800000, Volts: 25.2}) || r.At <= before || r.At >= b.Clock() {
			b.Fatalf("%+v", r)
		}
		if err := c.Close(); err != nil || b.Shortest < 3*time.Millisecond {
			b.Fatal(err, b.Shortest)
		}
		b.wantSent(driveStart+"FF FF FA 01 00 00 00 1E 00 00 00 1E 01 2C 00 01 00 00 00 10 00 00 00 00 00 00 05 FF",
			statusQuery, standStill, "01"+disarm, "02"+disarm)
	})
	onBench(t, "wrapping in reverse, in other counts", func(b *bench) {
		b.Config.CountsPerRev = 2000
		b.put(15, 1<<31-90)
		b.put(41, 1<<31+90)
		c := b.Open()
		first := b.exchange(c)
		b.put(15, 1<<31+90)
		b.put(41, 1<<31-90)
		if r := b.exchange(c); first.Left-r.Left != 10 || first.Right-r.Right != 10 {
			b.Fatalf("%+v, then %+v", first, r)
		}
	})
	onBench(t, "old firmware", func(b *bench) {
		b.refuses = func(q string) bool {
			return strings.Contains(q, "01 2C 00 01") || q[6:11] == "0E 68" || q[6:11] == "03 0A"
		}
		c := b.Open()
		if b.exchange(c); c.Model() != "Oriental Motor BLV-R, slow alarm stop, no command lifetime" {
			b.Fatal(c.Model())
		}
	})
	for refusals := range 6 {
		onBench(t, "slow to be ready", func(b *bench) {
			b.refuses = func(q string) bool {
				if strings.HasPrefix(q, driveStart) {
					refusals--
					return refusals >= 0
				}
				return false
			}
			if model := b.Open().Model(); model != "Oriental Motor BLV-R" {
				b.Fatal(model)
			}
		})
	}
	onBench(t, "an alarm that stays", func(b *bench) {
		b.put(29, 0x30)
		b.refuses = func(q string) bool { return strings.HasPrefix(q, driveStart) }
		if r := b.exchange(b.Open()); r.Alarm != "left drive: overload (alarm 0x30)" {
			b.Fatalf("%+v", r)
		}
		b.wantSent(stopOne)
	})
	onBench(t, "no timeout", func(b *bench) {
		b.timeout = "00 00"
		if _, err := Open(&b.Link, b.Config, b.Clock); err == nil || b.sent("10 00 7C") {
			b.Fatal(err, b.Sent)
		}
	})
}

func TestOneBadReplyAnywhereIsNoError(t *testing.T) {
	for name, bad := range map[string]string{"lost": "", "half": statusReply[:86], "noise": strings.Repeat("55 ", 90)} {
		for place := range 23 {
			onBench(t, name, func(b *bench) {
				b.Next = append(slices.Repeat([]string{"="}, place), bad)
				c := b.Open()
				if r := b.exchange(c); len(b.Next) > 0 || r.Left != 1800000 || strings.Contains(c.Model(), ",") || b.Shortest < 3*time.Millisecond {
					b.Fatalf("reply %d: %s, %+v, %v", place, c.Model(), r, b.Shortest)
				}
			})
		}
	}
}

func TestFaultsAreErrorsInTime(t *testing.T) {
	for want, fault := range map[string]func(*bench){
		"speeds: no reply":  func(b *bench) { b.silent = "0F" }, // as after a restart
		"status: no reply":  func(b *bench) { b.Next = []string{"=", statusReply[:86], "", ""} },
		"broke off":         func(b *bench) { b.status = b.status[:27] },
		"not possible now":  func(b *bench) { b.refuses = func(q string) bool { return strings.HasPrefix(q, driveStart) } },
		"counter 2 jumped":  func(b *bench) { b.put(41, 12) },
		"timeout is 0 ms":   func(b *bench) { b.timeout = "00 00"; time.Sleep(checkEvery) },
		"io: read/write on": func(b *bench) { b.ReadErr = io.ErrClosedPipe },
	} {
		onBench(t, want, func(b *bench) {
			c := b.Open()
			fault(b)
			b.FailsWithin(260*time.Millisecond, c, want)
		})
	}
}

func TestAddressIsAGroupsWhateverTheConfigurationCallsTheDriver(t *testing.T) {
	onBench(t, "a group", func(b *bench) {
		b.Config.Address = defaultGroup
		b.exchange(b.Open())
	})
	onBench(t, "a RoboClaw's", func(b *bench) {
		b.Config.Address = 128
		if _, err := Open(&b.Link, b.Config, b.Clock); err == nil || len(b.Sent) > 0 {
			b.Fatal(err, b.Sent)
		}
	})
}

func TestStoppingAndProbing(t *testing.T) {
	onBench(t, "close with a dead drive", func(b *bench) {
		c := b.Open()
		b.silent = "0F 01"
		if err := c.Close(); err == nil || b.sent(disarm) {
			b.Fatal(err, b.Sent)
		}
		b.wantSent(stopOne, stopTwo)
	})
	onBench(t, "halt with no set-up", func(b *bench) {
		b.silent = "0F"
		b.refuses = func(q string) bool { return strings.HasPrefix(q, stopTwo) }
		if err := Halt(&b.Link, drive.Config{}); err != nil {
			b.Fatal(err)
		}
		b.wantSent(stopOne, stopTwo, "02 10 00 7C 00 02 04 00 00 00 00 FB 9A")
		b.silent = "0F 02"
		if err := Halt(&b.Link, drive.Config{}); err == nil || !strings.Contains(err.Error(), "unit 2") {
			b.Fatal(err)
		}
	})
	onBench(t, "probe", func(b *bench) {
		_, r, err := Probe(&b.Link, b.Config, b.Clock)
		if err != nil || r.Right != 1800000 || b.sent("13 8A") || b.sent("10 00 7C") || b.sent(driveStart) {
			b.Fatal(r, err, b.Sent)
		}
	})
}
