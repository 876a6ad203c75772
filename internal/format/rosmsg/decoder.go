package rosmsg

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/bits"

	"roverd/nav"
)

// A decoder takes fields from CDR. After its first error it yields zeros.
type decoder struct {
	body      []byte // after the four bytes that name the encoding
	at        int
	bigEndian bool
	err       error
}

func open(payload []byte) decoder {
	if len(payload) < 4 || payload[0] != 0 || payload[1] > 1 {
		return decoder{err: errors.New("the payload is not plain CDR")}
	}
	return decoder{body: payload[4:], bigEndian: payload[1] == 0}
}

func (d *decoder) finish(name string) error {
	if d.err != nil {
		return fmt.Errorf("%s: %w", name, d.err)
	}
	return nil
}

func (d *decoder) has(n uint64) bool {
	if left := len(d.body) - d.at; d.err == nil && n > uint64(left) {
		d.err = fmt.Errorf("at byte %d: %d bytes are needed and %d are left", d.at+4, n, left)
	}
	return d.err == nil
}

func (d *decoder) take(n int) []byte {
	if !d.has(uint64(n)) {
		return nil
	}
	d.at += n
	return d.body[d.at-n : d.at]
}

func (d *decoder) padding(size int) int { return -d.at & (size - 1) }

func (d *decoder) number(size int) uint64 {
	d.take(d.padding(size))
	var b [8]byte
	copy(b[:], d.take(size))
	v := binary.LittleEndian.Uint64(b[:])
	if d.bigEndian {
		return bits.ReverseBytes64(v) >> (64 - 8*size)
	}
	return v
}

func (d *decoder) u32() uint32  { return uint32(d.number(4)) }
func (d *decoder) f32() float32 { return math.Float32frombits(d.u32()) }
func (d *decoder) f64() float64 { return math.Float64frombits(d.number(8)) }
func (d *decoder) time() uint64 { return d.number(4)*1e9 + d.number(4) }

// count reads the length of a sequence, and refuses one whose elements could not all be there.
func (d *decoder) count(elementSize uint64) int {
	if n := d.number(4); d.has(n * elementSize) {
		return int(n)
	}
	return 0
}

// str allocates only if the text differs from the last, which the name of a frame seldom does.
func (d *decoder) str(s *string) {
	if text := bytes.TrimSuffix(d.take(d.count(1)), []byte{0}); string(text) != *s {
		*s = string(text)
	}
}

func (d *decoder) header(h *Header) {
	h.Stamp = d.time()
	d.str(&h.Frame)
}

// pose gives the heading of the x axis as seen from above.
func (d *decoder) pose() (p nav.Pose) {
	p.X, p.Y = d.f64(), d.f64()
	d.f64()
	x, y, z, w := d.f64(), d.f64(), d.f64(), d.f64()
	p.Yaw = math.Atan2(2*(w*z+x*y), w*w+x*x-y*y-z*z)
	return p
}
