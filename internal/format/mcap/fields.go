package mcap

import (
	"encoding/binary"
	"maps"
	"slices"
)

// An encoder appends records and their fields.
type encoder []byte

func (e encoder) u16(v uint16) encoder { return binary.LittleEndian.AppendUint16(e, v) }
func (e encoder) u32(v uint32) encoder { return binary.LittleEndian.AppendUint32(e, v) }
func (e encoder) u64(v uint64) encoder { return binary.LittleEndian.AppendUint64(e, v) }
func (e encoder) size(n int) encoder   { return e.u64(uint64(n)) }
func (e encoder) str(s string) encoder { return append(e.u32(uint32(len(s))), s...) }
func (e encoder) b32(b []byte) encoder { return append(e.u32(uint32(len(b))), b...) }

// begin starts a record whose body has n bytes.
func (e encoder) begin(op byte, n int) encoder { return append(e, op).size(n) }

func (e encoder) record(op byte, body []byte) encoder {
	return append(e.begin(op, len(body)), body...)
}

// texts sorts the keys, so that equal contents make equal files.
func (e encoder) texts(m map[string]string) encoder {
	var entries encoder
	for _, key := range slices.Sorted(maps.Keys(m)) {
		entries = entries.str(key).str(m[key])
	}
	return e.b32(entries)
}

// A decoder takes fields from a body. Past the end it yields zeros and sets short.
type decoder struct {
	rest  []byte
	short bool
}

func (d *decoder) take(n uint64) []byte {
	if d.short || n > uint64(len(d.rest)) {
		d.short = true
		return nil
	}
	b := d.rest[:n:n]
	d.rest = d.rest[n:]
	return b
}

func (d *decoder) number(size uint64) uint64 {
	var b [8]byte
	copy(b[:], d.take(size))
	return binary.LittleEndian.Uint64(b[:])
}

func (d *decoder) u16() uint16 { return uint16(d.number(2)) }
func (d *decoder) u32() uint32 { return uint32(d.number(4)) }
func (d *decoder) u64() uint64 { return d.number(8) }
func (d *decoder) b32() []byte { return d.take(d.number(4)) }
func (d *decoder) b64() []byte { return d.take(d.number(8)) }
func (d *decoder) str() string { return string(d.b32()) }

func (d *decoder) record() (op byte, body []byte) { return byte(d.number(1)), d.b64() }

func (d *decoder) texts() map[string]string {
	entries := decoder{rest: d.b32()}
	m := map[string]string{}
	for len(entries.rest) > 0 && !entries.short {
		key := entries.str()
		m[key] = entries.str()
	}
	d.short = d.short || entries.short
	return m
}
