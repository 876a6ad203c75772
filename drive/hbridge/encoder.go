package hbridge

import "roverd/internal/pinout"

// A decoder counts the edges of a quadrature encoder: up while AB runs 00, 01, 11, 10.
type decoder struct {
	high  [2]bool
	count uint32
	// doubt rises with each sign of a lost edge, and falls with each good one.
	doubt int
}

// The encoder is given up when more than one edge in doubtPerLoss goes on showing a loss.
const (
	doubtPerLoss = 20
	maxDoubt     = 20 * doubtPerLoss
)

func (d *decoder) take(e pinout.Edge) {
	if d.high[e.Line] == e.High { // the edge between two like ones was lost, and the direction with it
		d.doubt = min(d.doubt+doubtPerLoss, maxDoubt+doubtPerLoss)
		return
	}
	d.high[e.Line], d.doubt = e.High, max(d.doubt-1, 0)
	if (d.high[0] == d.high[1]) == (e.Line == 0) {
		d.count++
	} else {
		d.count--
	}
}

func (d *decoder) losing() bool { return d.doubt > maxDoubt }
