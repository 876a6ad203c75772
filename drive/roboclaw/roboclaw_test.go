package roboclaw

import (
	"io"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"roverd/drive"
	"roverd/drive/internal/wiretest"
)

const (
	stop = "80 22 00 00 00 00 98 17"
	arm  = "80 0E 03 28 36"
)

// A bench has the examples for replies, by the first two bytes of the query.
type bench struct {
	*wiretest.Bench
	replies map[string]string
}

func onBench(t *testing.T, name string, test func(*bench)) {
	wiretest.Run(t, name, Open, func(shared *wiretest.Bench) {
		b := &bench{Bench: shared}
		b.Config.WheelDiameter = 1 / math.Pi // 2000 counts a metre
		b.replies = map[string]string{"80 22": "FF", "80 25": "FF", "80 0E": "FF"}
		for _, example := range exampleReplies() {
			b.replies[example[0]] = example[1]
		}
		b.Answer = func(query string) string { return b.replies[query[:5]] }
		test(b)
	})
}

func (b *bench) reply(query, data string) {
	b.replies[query] = wiretest.Hex(packet(0x80, wiretest.Bytes(query)[1], wiretest.Bytes(data)...)[2:])
}

func (b *bench) exchange(c drive.Controller) drive.Reading {
	b.Helper()
	r, err := c.Exchange(drive.Wheels{Left: -0.5, Right: 0.5})
	if err != nil || r.Right != 123456 || int32(r.Left) != -2 {
		b.Fatalf("%+v, %v", r, err)
	}
	return r
}

func TestDriving(t *testing.T) {
	onBench(t, "from open to close", func(b *bench) {
		c := b.Open()
		if c.Model() != "USB Roboclaw 2x7a v4.2.8" || b.Sent[0] != stop || !slices.Contains(b.Sent, arm) {
			b.Fatal(c.Model(), b.Sent)
		}
		b.Sent = nil
		before := b.Clock()
		if r := b.exchange(c); r.Volts != 14.8 || r.Alarm != "" || r.At <= before || r.At >= b.Clock() {
			b.Fatalf("%+v", r)
		}
		if err := c.Close(); err != nil || !slices.Equal(b.Sent, []string{"80 25 00 00 03 E8 FF FF FC 18 82 90", "80 4E", "80 0F", "80 5A", stop}) {
			b.Fatal(err, b.Sent)
		}
	})
	onBench(t, "wrapping in reverse", func(b *bench) {
		b.reply("80 4E", "00 00 00 05 80 00 00 05")
		c := b.Open()
		b.reply("80 4E", "FF FF FF FB 7F FF FF FB")
		if r, err := c.Exchange(drive.Wheels{}); err != nil || r.Right != 1<<32-5 || r.Left != 1<<31-5 {
			b.Fatalf("%+v, %v", r, err)
		}
	})
	onBench(t, "old firmware", func(b *bench) {
		b.replies["80 5A"], b.replies["80 4E"], b.replies["80 15"], b.replies["80 0E"] = "00 04 04 B3", "", "", ""
		b.Config.SwapSides = true // as in the examples of single counts
		if r := b.exchange(b.Open()); r.Alarm != "emergency stop" {
			b.Fatalf("%+v", r)
		}
	})
	for _, timeout := range []string{"", "00 2B 64"} {
		onBench(t, "no timeout "+timeout, func(b *bench) {
			b.replies["80 0F"] = timeout
			if _, err := Open(&b.Link, b.Config, b.Clock); err == nil || !strings.Contains(err.Error(), "accept_no_timeout") {
				b.Fatal(err)
			}
			b.Config.AcceptNoTimeout = true
			b.exchange(b.Open())
		})
	}
}

func TestOneBadReplyAnywhereIsNoError(t *testing.T) {
	for name, bad := range map[string]string{"lost": "", "half": "00", "noise": strings.Repeat("55 ", 90)} {
		for place := range 14 {
			onBench(t, name, func(b *bench) {
				b.Next = append(slices.Repeat([]string{"="}, place), bad)
				c := b.Open()
				if r := b.exchange(c); len(b.Next) > 0 || r.Volts != 14.8 || !strings.HasSuffix(c.Model(), "v4.2.8") {
					b.Fatalf("reply %d: %s, %+v", place, c.Model(), r)
				}
			})
		}
	}
}

func TestFaultsAreErrorsInTime(t *testing.T) {
	for want, fault := range map[string]func(*bench){
		"no reply":          func(b *bench) { b.Next = []string{"=", "00 01 E2", "", ""} },
		"broke off":         func(b *bench) { b.replies["80 4E"] = "00 01 E2" },
		"damaged":           func(b *bench) { b.replies["80 25"] = strings.Repeat("55 ", 9000) },
		"no longer set":     func(b *bench) { b.reply("80 0F", "00") },
		"counter 1 jumped":  func(b *bench) { b.reply("80 4E", "00 00 00 00 00 00 00 00") },
		"io: read/write on": func(b *bench) { b.ReadErr = io.ErrClosedPipe },
	} {
		onBench(t, want, func(b *bench) {
			c := b.Open()
			fault(b)
			b.FailsWithin(250*time.Millisecond, c, want)
			if _ = c.Close(); b.Sent[len(b.Sent)-1] != stop {
				b.Fatal(b.Sent)
			}
		})
	}
}

func TestHaltAndProbe(t *testing.T) {
	onBench(t, "halt", func(b *bench) {
		b.Next = []string{""}
		if err := Halt(&b.Link, drive.Config{}); err != nil || !slices.Equal(b.Sent, []string{stop, stop}) {
			b.Fatal(err, b.Sent)
		}
		if err := Halt(&b.Link, drive.Config{Address: 129}); err == nil || !strings.HasPrefix(b.Sent[2], "81 22") {
			b.Fatal(err, b.Sent)
		}
	})
	onBench(t, "probe", func(b *bench) {
		model, r, err := Probe(&b.Link, b.Config, b.Clock)
		wrote := slices.ContainsFunc(b.Sent, func(query string) bool { return len(query) > len("80 4E") })
		if err != nil || wrote || !strings.Contains(model, "2x7a") || r.Right != 123456 || r.Volts != 14.8 {
			b.Fatal(model, r, err, b.Sent)
		}
	})
}
