package obstacle

import (
	"math"
	"math/bits"

	"roverd/nav"
)

// Remembered points are thinned to one a cell: finely near the rover, where
// the guard needs them, and coarsely further off.
const (
	nearCell, farCell = 0.015, 0.05
	nearRange         = 2.0

	slotBits = 16 // at most: twice the memory's capacity
)

// A cellSet is a hash set of cells that clears in constant time and never allocates.
type cellSet struct {
	slots      []slot
	generation uint32
	bits       int // of a slot's index; using fewer slots keeps more of them in the CPU cache
}

type slot struct{ key, generation uint32 }

func newCellSet() cellSet { return cellSet{slots: make([]slot, 1<<slotBits)} }

// clear empties the set, and sizes it for at most the given number of cells.
func (c *cellSet) clear(cells int) {
	c.generation, c.bits = c.generation+1, min(slotBits, bits.Len(uint(cells+cells/2)))
}

// add marks the cell of p, which is at the given distance from the rover, and reports whether it was empty.
// Each kind of point has cells of its own, since one does not stand for another that is harder to clear.
func (c *cellSet) add(p nav.Point, distance float64, k kind) bool {
	size, key := nearCell, uint32(0)
	if distance > nearRange {
		size, key = farCell, 1
	}
	// Fourteen bits a coordinate tell cells apart over 800 m.
	key |= uint32(k)<<1 | uint32(int64(math.Floor(p.X/size)))&0x3fff<<4 | uint32(int64(math.Floor(p.Y/size)))<<18
	const golden = 2654435769
	for i := key * golden >> (32 - c.bits); ; i = (i + 1) & (1<<c.bits - 1) {
		s := &c.slots[i]
		if s.generation != c.generation {
			*s = slot{key, c.generation}
			return true
		}
		if s.key == key {
			return false
		}
	}
}
