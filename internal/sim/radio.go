package sim

import (
	"slices"
	"time"

	"roverd/internal/core/msg"
)

// reconnectEvery is how often a link that is down is tried again.
const reconnectEvery = time.Second

// A radio is a rover's link to the fleet manager, which acknowledges all that reaches it.
type radio struct {
	state  msg.Link
	lastUp time.Duration
}

func (r *radio) step(now time.Duration, down bool, sent []msg.Notice) msg.Link {
	r.state.Up = !down
	if !down {
		r.lastUp = now
		if len(sent) > 0 {
			r.state.Delivered = sent[len(sent)-1].Seq
		}
	}
	r.state.Failures = int((now - r.lastUp) / reconnectEvery)
	return r.state
}

// deliverMessages takes each rover's messages to those that have it as a peer, marked with their true sender.
func (s *Sim) deliverMessages() {
	for _, from := range s.rovers {
		id := from.Setup.Core.ID
		for _, to := range s.rovers {
			if to == from {
				continue
			}
			for _, m := range from.Out.Messages {
				if m.Peer == to.Setup.Core.ID && slices.Contains(to.Setup.Core.Limits.Peers, id) {
					m.Peer = id
					to.inbox = append(to.inbox, m)
				}
			}
			if from.script.impostor {
				to.inbox = append(to.inbox, msg.Peer{Peer: id, Kind: msg.Arrived, Pose: from.chassis.pose})
			}
		}
	}
}
