package emulate

import (
	"encoding/binary"
	"slices"
	"time"
)

// A blvrGroup is the units that a query is for. If they share an ID, each has its own part of the data, laid out by its maps.
type blvrGroup struct {
	units  []*blvrUnit
	shared bool
}

func (b *BLVR) addressees(address byte) (g blvrGroup) {
	for i := range b.units {
		u := &b.units[i]
		if address == 0 || int(address) == i+1 {
			g.units = append(g.units, u)
		} else if u.settings[blvrGroupID] == int32(address) && u.settings[blvrLocalID] > 0 {
			g.units, g.shared = append(g.units, u), true
		}
	}
	slices.SortFunc(g.units, func(a, b *blvrUnit) int { return int(a.settings[blvrLocalID] - b.settings[blvrLocalID]) })
	return g
}

// ids returns the NET-IDs of the values that start at a register; nil if they go beyond the unit's map.
func (g blvrGroup) ids(u *blvrUnit, register, values, shareMap int) (ids []int) {
	if g.shared && register/2+values > blvrMapSlots {
		return nil
	}
	for id := register / 2; len(ids) < values; id++ {
		if g.shared {
			ids = append(ids, int(u.settings[shareMap+id]))
		} else {
			ids = append(ids, id)
		}
	}
	return ids
}

func (g blvrGroup) members() int {
	if g.shared {
		return max(1, int(g.units[0].settings[blvrMembers]))
	}
	return 1
}

func (g blvrGroup) read(q []byte) (reply []byte, exception byte) {
	register, count := int(binary.BigEndian.Uint16(q[2:])), int(binary.BigEndian.Uint16(q[4:]))
	each := count / g.members()
	if g.shared {
		each-- // for the check word
	}
	if count > 125 || count%g.members() != 0 || each < 2 || each%2 != 0 {
		return nil, badCount
	}
	reply = []byte{q[0], q[1], byte(2 * count)}
	for _, u := range g.units {
		ids := g.ids(u, register, each/2, blvrReadMap)
		if ids == nil || register%2 != 0 {
			return nil, badAddress
		}
		for _, id := range ids {
			value, known := u.get(id)
			if !known {
				return nil, badAddress
			}
			reply = binary.BigEndian.AppendUint32(reply, uint32(value))
		}
		if g.shared {
			reply = withModbusCRC(reply)
		}
	}
	return reply, 0
}

// write takes a register, a count, a length and the data.
func (g blvrGroup) write(now time.Duration, w []byte) (exception byte) {
	register, count, data := int(binary.BigEndian.Uint16(w)), int(binary.BigEndian.Uint16(w[2:])), w[5:]
	if count == 0 || len(data) != 2*count || count%(2*g.members()) != 0 {
		return badCount
	}
	values := count / 2 / g.members()
	for _, u := range g.units {
		ids, part := g.ids(u, register, values, blvrWriteMap), 0
		if g.shared {
			part = int(u.settings[blvrLocalID]) - 1
		}
		if ids == nil || register%2 != 0 || part >= g.members() {
			return badAddress
		}
		for i, id := range ids {
			if code := u.set(now, id, int32(binary.BigEndian.Uint32(data[4*(part*values+i):]))); code != 0 {
				return code
			}
		}
	}
	return 0
}
