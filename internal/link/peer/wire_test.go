package peer

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"errors"
	"math"
	"reflect"
	"strings"
	"testing"

	"roverd/internal/core/msg"
	"roverd/nav"
)

const acceptBytes = "03" + "0000000000000005" + "0000000000000100" +
	"3ff0000000000000" + "c000000000000000" + "3fe0000000000000" + "0000000000000000" +
	"0001" + "000600010002" + "7265706f7274" + "78" + "6869"

func TestTheBytesOfAFrame(t *testing.T) {
	data, err := frame{5, 256, msg.Peer{
		Kind: msg.Accept, Pose: nav.Pose{Point: nav.Point{X: 1, Y: -2}, Yaw: 0.5},
		Notices: []msg.Notice{{Rover: 1, Topic: msg.Report, Fault: "x", Text: "hi"}},
	}}.encode(1)
	if got := hex.EncodeToString(data); got != acceptBytes || err != nil {
		t.Errorf("%s, %v", got, err)
	}
	for size := range data {
		if _, err := readFrame(bytes.NewReader(data[:size]), 1); err == nil {
			t.Errorf("its first %d bytes pass for a frame", size)
		}
	}
}

func malformed() map[string][]byte {
	notice := func(topic, fault, text string) []byte {
		data := appendRecord(nil, frameHead{Kind: 3, Notices: 1})
		return append(appendRecord(data, noticeHead{uint16(len(topic)), uint16(len(fault)), uint16(len(text))}), topic+fault+text...)
	}
	return map[string][]byte{
		"unknown kind":      appendRecord(nil, frameHead{Kind: 10}),
		"no number":         appendRecord(nil, frameHead{Kind: 1, Y: math.NaN()}),
		"endless way":       appendRecord(nil, frameHead{Kind: 8, Left: math.Inf(1)}),
		"too far":           appendRecord(nil, frameHead{Kind: 1, X: -2 * maxMetres}),
		"too many notices":  appendRecord(nil, frameHead{Kind: 3, Notices: maxNotices + 1}),
		"notices in a call": appendRecord(nil, frameHead{Kind: 1, Notices: 1}),
		"long text":         notice("report", "", strings.Repeat("x", maxTextBytes+1)),
		"long topic":        notice(strings.Repeat("x", maxNameBytes+1), "", ""),
		"long fault":        notice("report", strings.Repeat("x", maxNameBytes+1), ""),
		"no topic":          notice("", "", ""),
		"odd topic":         notice("a/b", "", ""),
		"odd fault":         notice("report", "a\nb", ""),
		"not UTF-8":         notice("report", "", "\xff"),
	}
}

func TestMalformedFrames(t *testing.T) {
	for name, data := range malformed() {
		if _, err := readFrame(bytes.NewReader(data), 1); !errors.Is(err, errMalformed) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

// What is read is the sender's, encodes to the same bytes, and survives JSON, as the core's state must.
func FuzzReadFrame(f *testing.F) {
	good, _ := hex.DecodeString(acceptBytes)
	f.Add(good)
	for _, data := range malformed() {
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		r := bytes.NewReader(data)
		got, err := readFrame(r, 7)
		if err != nil {
			return
		}
		if again, err := got.encode(7); err != nil || got.Peer.Peer != 7 || !bytes.Equal(again, data[:len(data)-r.Len()]) {
			t.Fatalf("%+v encodes as %x, %v", got, again, err)
		}
		var back msg.Peer
		text, err := json.Marshal(got.Peer)
		if err = errors.Join(err, json.Unmarshal(text, &back)); err != nil || !reflect.DeepEqual(back, got.Peer) {
			t.Fatalf("%+v comes back as %+v, %v", got.Peer, back, err)
		}
	})
}
