package peer

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"roverd/internal/core/msg"
	"roverd/nav"
)

// protocol is agreed in the TLS handshake. Any change to this file's format needs a new one.
const protocol = "roverd-peer/1"

const (
	maxNotices   = 256
	maxNameBytes = 32 // of a notice's topic, and of its fault
	maxTextBytes = 1024
	maxMetres    = 1e9
)

// errMalformed marks what a peer should never have sent.
var errMalformed = errors.New("a malformed message")

// A hello is the first record that the dialler sends.
type hello struct {
	From, To uint16
	Run      uint64 // random, and new whenever the dialler starts, as its frames are then numbered afresh
}

// A receipt answers a hello, and each frame.
type receipt struct {
	Verdict verdict
	Clock   time.Duration // how long the listener has been running
}

type verdict uint8

const (
	accepted verdict = iota
	wrongSender
	wrongAddressee
)

// A frame carries one message. A frame without a kind is a heartbeat.
type frame struct {
	seq   uint64
	until time.Duration // by the listener's clock
	msg.Peer
}

type frameHead struct {
	Kind            uint8
	Seq             uint64
	Until           time.Duration
	X, Y, Yaw, Left float64
	Notices         uint16
}

// A noticeHead gives the lengths of the strings that follow. It has no rover id, as a notice is always its sender's.
type noticeHead struct{ Topic, Fault, Text uint16 }

// kinds lists the kinds of message by their number on the wire.
func kinds() []msg.Kind {
	return []msg.Kind{"", msg.Call, msg.Assign, msg.Accept, msg.Refuse, msg.Release,
		msg.Offer, msg.Decline, msg.Coming, msg.Arrived}
}

type record interface {
	hello | receipt | frameHead | noticeHead
}

func read[T record](r io.Reader) (v T, err error) {
	err = binary.Read(r, binary.BigEndian, &v)
	return v, err
}

func appendRecord[T record](data []byte, v T) []byte {
	data, _ = binary.Append(data, binary.BigEndian, v) // fails only for a type of no fixed size
	return data
}

func (h frameHead) validate() error {
	switch {
	case int(h.Kind) >= len(kinds()):
		return fmt.Errorf("%w: its kind, %d, is unknown", errMalformed, h.Kind)
	case !(max(math.Abs(h.X), math.Abs(h.Y), math.Abs(h.Yaw), math.Abs(h.Left)) <= maxMetres):
		return fmt.Errorf("%w: its pose or distance is out of range", errMalformed)
	case h.Notices > maxNotices || h.Notices > 0 && kinds()[h.Kind] != msg.Accept:
		return fmt.Errorf("%w: it has too many notices, %d", errMalformed, h.Notices)
	}
	return nil
}

// encode leaves out the notices that are not the sender's own, and cuts long texts short.
func (f frame) encode(sender int) ([]byte, error) {
	head := frameHead{Kind: uint8(slices.Index(kinds(), f.Kind)), Seq: f.seq, Until: f.until, X: f.Pose.X, Y: f.Pose.Y, Yaw: f.Pose.Yaw, Left: f.Left}
	var body []byte
	for _, n := range f.Notices {
		if n.Rover == sender && head.Notices < maxNotices {
			topic, fault, text := truncate(string(n.Topic), maxNameBytes), truncate(n.Fault, maxNameBytes), truncate(n.Text, maxTextBytes)
			body = appendRecord(body, noticeHead{uint16(len(topic)), uint16(len(fault)), uint16(len(text))})
			body = append(body, topic+fault+text...)
			head.Notices++
		}
	}
	return append(appendRecord(nil, head), body...), head.validate()
}

func truncate(text string, limit int) string {
	text = strings.ToValidUTF8(text, "\uFFFD")
	return strings.ToValidUTF8(text[:min(limit, len(text))], "")
}

// readFrame takes the sender from its caller, because only the authenticated key can be trusted to identify it.
func readFrame(r io.Reader, sender int) (frame, error) {
	h, err := read[frameHead](r)
	if err == nil {
		err = h.validate()
	}
	if err != nil {
		return frame{}, err
	}
	pose := nav.Pose{Point: nav.Point{X: h.X, Y: h.Y}, Yaw: h.Yaw}
	f := frame{h.Seq, h.Until, msg.Peer{Peer: sender, Kind: kinds()[h.Kind], Pose: pose, Left: h.Left}}
	for range h.Notices {
		n, err := readNotice(r, sender)
		if err != nil {
			return frame{}, err
		}
		f.Notices = append(f.Notices, n)
	}
	return f, nil
}

func readNotice(r io.Reader, sender int) (msg.Notice, error) {
	h, err := read[noticeHead](r)
	if err != nil {
		return msg.Notice{}, err
	}
	if h.Topic > maxNameBytes || h.Fault > maxNameBytes || h.Text > maxTextBytes {
		return msg.Notice{}, fmt.Errorf("%w: a notice is too long", errMalformed)
	}
	data := make([]byte, h.Topic+h.Fault+h.Text)
	if _, err := io.ReadFull(r, data); err != nil {
		return msg.Notice{}, err
	}
	topic, fault, text := string(data[:h.Topic]), string(data[h.Topic:][:h.Fault]), string(data[h.Topic+h.Fault:])
	if topic == "" || !isName(topic) || !isName(fault) || !utf8.ValidString(text) {
		return msg.Notice{}, fmt.Errorf("%w: a notice is not text", errMalformed)
	}
	return msg.Notice{Rover: sender, Topic: msg.Topic(topic), Fault: fault, Text: text}, nil
}

func isName(s string) bool { return strings.Trim(s, "abcdefghijklmnopqrstuvwxyz_") == "" }
