package emulate

import (
	"fmt"
	"strings"
	"time"

	"roverd/internal/sim"
)

// A HokuyoModel is what a sensor answers to PP, and how else it differs.
type HokuyoModel struct {
	Name                                    string
	DMin, DMax, ARes, AMin, AMax, AFrt, RPM int
	NoEcho                                  int    // the value reported for nothing in reach
	Codings                                 string // the second letters of the scan requests that it serves
	OldProtocol                             bool   // it starts in SCIP 1.1
}

// URG04LX is the small USB model.
func URG04LX() HokuyoModel {
	return HokuyoModel{"URG-04LX", 20, 5600, 1024, 44, 725, 384, 600, 0, "DS", true}
}

// UST10LX is the Ethernet model.
func UST10LX() HokuyoModel {
	return HokuyoModel{"UST-10LX", 20, 30000, 1440, 0, 1080, 540, 2400, 65533, "DE", false}
}

type hokuyo struct {
	*Line
	model HokuyoModel
	head  head

	request     []byte
	old         bool
	laser       bool
	clockMode   bool
	clockZero   time.Duration
	rebootUntil time.Duration
	stream      *scipScan
	turn, last  []int // the values of the turn under way, and of the one before
	lastStamp   int
	out         []byte
}

// Hokuyo emulates a SCIP 2.0 sensor as the plant's LiDAR of that number: behind a symlink at path, or on loopback TCP if that is "".
func Hokuyo(plant *sim.Plant, sensor int, path string, m HokuyoModel) (*Line, error) {
	step := 360 / float64(m.ARes)
	h := &hokuyo{
		Line: &Line{plant: plant, path: path}, model: m, turn: make([]int, m.AMax+1), last: make([]int, m.AMax+1),
		head: head{plant: plant, sensor: sensor, rate: float64(m.ARes*m.RPM) / 60, step: step, zero: 180, reach: float64(m.DMax) / 1000},
	}
	return h.Line, h.start(h)
}

func (h *hokuyo) powerOn(now time.Duration) {
	const beforeWrap = (1<<24 - 2000) * time.Millisecond // so that every run meets the wrap
	h.request, h.old, h.laser, h.clockMode, h.stream, h.clockZero = nil, h.model.OldProtocol, false, false, nil, now-beforeWrap
}

func (h *hokuyo) stamp(at time.Duration) int {
	return int((at - h.clockZero).Milliseconds() % (1 << 24))
}

func (h *hokuyo) receive(now time.Duration, data []byte) {
	const longest = 64
	for _, b := range data {
		if b != '\n' && b != '\r' {
			h.request = append(h.request[:min(len(h.request), longest)], b)
		} else if len(h.request) > 0 {
			h.answer(now, string(h.request))
			h.request = h.request[:0]
		}
	}
}

func (h *hokuyo) answer(now time.Duration, echo string) {
	request, tag, _ := strings.Cut(echo, ";")
	switch {
	case h.old && request == "SCIP2.0":
		h.old = false
		h.send([]byte(echo + "\n0\n\n"))
	case h.old:
		h.send([]byte(echo + "\nE\n\n"))
	case len(tag) > 16:
		h.noteMistake("the tag of %q is too long", echo)
		h.reply(echo, "0G", nil)
	case h.clockMode && !strings.HasPrefix(request, "TM"):
		h.reply(echo, "0E", nil)
	case len(request) > 2 && (request[0] == 'G' || request[0] == 'M') && strings.Contains(h.model.Codings, request[1:2]):
		h.scanRequest(now, echo, request)
	default:
		status, payload := h.command(now, request)
		h.reply(echo, status, payload)
	}
}

func (h *hokuyo) command(now time.Duration, request string) (status string, payload []byte) {
	m := &h.model
	switch request {
	case "VV":
		return "00", scipFields("VEND:Emulated", "PROD:"+m.Name, "FIRM:1.0.0", "PROT:SCIP 2.0", "SERI:E0000001")
	case "PP":
		return "00", scipFields(strings.Fields(fmt.Sprintf("MODL:%s DMIN:%d DMAX:%d ARES:%d AMIN:%d AMAX:%d AFRT:%d SCAN:%d",
			m.Name, m.DMin, m.DMax, m.ARes, m.AMin, m.AMax, m.AFrt, m.RPM))...)
	case "II":
		return "00", scipFields("MODL:"+m.Name, fmt.Sprintf("TIME:%06X", h.stamp(now)), "STAT:Sensor works well.")
	case "BM":
		if h.laser {
			return "02", nil
		}
		h.laserOn(now)
	case "RS":
		h.clockZero = now
		fallthrough
	case "QT":
		h.laser, h.stream = false, nil
	case "RB":
		if now >= h.rebootUntil {
			h.rebootUntil = now + time.Second
			return "01", nil
		}
		h.powerOn(now)
	case "TM0", "TM2":
		h.clockMode, h.laser, h.stream = request == "TM0", false, nil
	case "TM1":
		return "00", scipLine(nil, scipNumber(nil, h.stamp(now), 4))
	default:
		if strings.HasPrefix(request, "SS") {
			return "04", nil // neither USB nor Ethernet has a rate
		}
		return "0E", nil
	}
	return "00", nil
}

func (h *hokuyo) laserOn(now time.Duration) {
	if !h.laser {
		h.laser = true
		h.head.begin(now)
	}
}

func (h *hokuyo) reply(echo, status string, payload []byte) {
	h.out = scipLine(append(append(h.out[:0], echo...), '\n'), []byte(status))
	h.out = append(append(h.out, payload...), '\n')
	h.send(h.out)
}

func scipLine(buf, text []byte) []byte { return append(append(buf, text...), scipSum(text), '\n') }

func scipFields(fields ...string) (buf []byte) {
	for _, field := range fields {
		buf = append(append(buf, field...), ';', scipSum([]byte(field)), '\n')
	}
	return buf
}

func scipNumber(buf []byte, value, width int) []byte {
	for i := width - 1; i >= 0; i-- {
		buf = append(buf, '0'+byte(value>>(6*i)&63))
	}
	return buf
}
