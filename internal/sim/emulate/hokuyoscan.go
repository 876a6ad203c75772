package emulate

import (
	"fmt"
	"slices"
	"strconv"
	"time"
)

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
	h.head.sweep(now, 1, func(sample int64, mm []float64) {
		intoTurn := sample % int64(m.ARes) // a turn starts with the beam pointing backwards
		step := int(intoTurn) - m.ARes/2 + m.AFrt
		if step < 0 || step > m.AMax {
			return
		}
		h.turn[step] = int(mm[0])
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
