// Package wiretest is a serial link with set replies, for tests in a synctest bubble.
package wiretest

import (
	"encoding/hex"
	"fmt"
	"strings"
	"time"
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
