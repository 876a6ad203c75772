package sim

import (
	"slices"
	"time"

	"roverd/internal/core/msg"
)

// reconnectEvery is how often a link that is down is tried again.
const reconnectEvery = time.Second

// A link is a rover's connection to the ground, which acknowledges all that reaches it.
type link struct {
	state  msg.Link
	lastUp time.Duration
}

func (l *link) step(now time.Duration, down bool, sent []msg.Notice) msg.Link {
	if l.state.Up = !down; !down {
		l.lastUp = now
		if len(sent) > 0 {
			l.state.Delivered = sent[len(sent)-1].Seq
		}
	}
	l.state.Failures = int((now - l.lastUp) / reconnectEvery)
	return l.state
}

// carryMail takes each rover's messages to those that have it as a peer, and says truly who sent them.
func (s *Sim) carryMail() {
	for _, from := range s.rovers {
		id := from.setup.Core.ID
		for _, to := range s.rovers {
			if to == from {
				continue
			}
			for _, m := range from.out.Messages {
				if m.Peer == to.setup.Core.ID && slices.Contains(to.setup.Core.Limits.Peers, id) {
					m.Peer = id
					to.mail = append(to.mail, m)
				}
			}
			if from.script.claims {
				to.mail = append(to.mail, msg.Peer{Peer: id, Kind: msg.Arrived, Pose: from.chassis.pose})
			}
		}
	}
}
