package peer

import (
	"time"

	"roverd/internal/core/msg"
)

// A parcel is a message, and the time by this rover's clock at which it goes stale.
type parcel struct {
	msg.Peer
	until time.Duration
}

// A queue makes no one wait: when it is full, the oldest goes.
type queue chan parcel

func (q queue) put(p parcel) {
	for {
		select {
		case q <- p:
			return
		default:
		}
		select {
		case <-q:
		default:
		}
	}
}

// take returns the oldest that is not stale.
func (q queue) take(now time.Duration) (parcel, bool) {
	for range len(q) {
		select {
		case p := <-q:
			if now < p.until {
				return p, true
			}
		default:
		}
	}
	return parcel{}, false
}
