package emulate

import (
	"fmt"
	"slices"
	"strconv"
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
		head: head{
			plant: plant, sensor: sensor, rate: float64(m.ARes*m.RPM) / 60, step: step, zero: 180,
			blindRange: float64(m.DMin) / 1000, reach: float64(m.DMax) / 1000,
		},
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

// A scipScan is a G or M request.
type scipScan struct {
	echo                              string
	first, last, cluster, skip, count int
	skipped                           int
}

func (h *hokuyo) scanRequest(now time.Duration, echo, request string) {
	s, status := h.parseScan(echo, request)
	switch {
	case status != "00":
		h.noteMistake("%q is refused with %s", echo, status)
		h.reply(echo, status, nil)
	case request[0] == 'M':
		h.laserOn(now)
		h.stream = s
		h.reply(echo, "00", nil)
	case !h.laser:
		h.reply(echo, "10", nil)
	default:
		h.reply(echo, "00", h.payload(s))
	}
}

func (h *hokuyo) parseScan(echo, request string) (s *scipScan, status string) {
	s = &scipScan{echo: echo}
	fields := []struct {
		into   *int
		width  int
		status string
	}{{&s.first, 4, "01"}, {&s.last, 4, "02"}, {&s.cluster, 2, "03"}, {&s.skip, 1, "06"}, {&s.count, 2, "07"}}
	length := 15
	if request[0] == 'G' {
		fields, length = fields[:3], 12
	}
	if len(request) != length {
		return nil, "0C"
	}
	rest := request[2:]
	for _, f := range fields {
		n, err := strconv.ParseUint(rest[:f.width], 10, 16)
		if err != nil {
			return nil, f.status
		}
		*f.into, rest = int(n), rest[f.width:]
	}
	switch {
	case s.last > h.model.AMax:
		return nil, "04"
	case s.last < s.first:
		return nil, "05"
	}
	return s, "00"
}

func (h *hokuyo) tick(now time.Duration) {
	if !h.laser {
		return
	}
	m := &h.model
	h.head.sweep(now, 1, func(sample int64, echoes []sim.Echo) {
		intoTurn := sample % int64(m.ARes) // a turn starts with the beam pointing backwards
		step := int(intoTurn) - m.ARes/2 + m.AFrt
		if step < 0 || step > m.AMax {
			return
		}
		h.turn[step] = h.head.millimetres(echoes[0])
		if h.turn[step] < m.DMin || step < m.AMin {
			h.turn[step] = m.NoEcho
		}
		if step == m.AMax {
			copy(h.last, h.turn)
			h.lastStamp = h.stamp(h.head.time(sample - intoTurn))
			h.report()
		}
	})
}

func (h *hokuyo) report() {
	s := h.stream
	if s == nil {
		return
	}
	s.skipped++
	if s.skipped <= s.skip {
		return
	}
	s.skipped = 0
	if s.count == 1 {
		h.stream, h.laser = nil, false
	}
	s.count = max(0, s.count-1)
	h.reply(fmt.Sprintf("%s%02d%s", s.echo[:13], s.count, s.echo[15:]), "99", h.payload(s))
}

func (h *hokuyo) payload(s *scipScan) []byte {
	const block, intensity = 64, 1800
	data := make([]byte, 0, 6*len(h.last))
	for cluster := range slices.Chunk(h.last[s.first:s.last+1], max(1, s.cluster)) {
		nearest := h.model.NoEcho
		for _, mm := range cluster {
			if mm != h.model.NoEcho && (nearest == h.model.NoEcho || mm < nearest) {
				nearest = mm
			}
		}
		switch s.echo[1] {
		case 'S':
			data = scipNumber(data, min(nearest, 4095), 2)
		case 'E':
			data = scipNumber(scipNumber(data, nearest, 3), intensity, 3)
		default:
			data = scipNumber(data, nearest, 3)
		}
	}
	buf := scipLine(make([]byte, 0, len(data)+len(data)/16+8), scipNumber(nil, h.lastStamp, 4))
	for line := range slices.Chunk(data, block) {
		buf = scipLine(buf, line)
	}
	return buf
}
