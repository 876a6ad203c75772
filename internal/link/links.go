// Package link connects a control loop to the fleet manager and to other rovers, if those are configured.
package link

import (
	"errors"
	"log/slog"

	"roverd/internal/config"
	"roverd/internal/config/setup"
	"roverd/internal/core"
	"roverd/internal/link/mqtt"
	"roverd/internal/link/peer"
)

// Links are one rover's network connections. Feed and Take are the loop's: they never wait, and allocate nothing on a steady tick.
type Links struct {
	fleet  *mqtt.Link    // nil without a broker
	peers  *peer.Network // nil without peers
	logged int           // without a broker, the last notice that has gone out
}

// Check reports all that would keep the links from starting, and opens no socket.
func Check(c *config.Config) error { return errors.Join(mqtt.Check(c), peer.Check(c)) }

// Start waits neither for the broker nor for a peer. The log must not block, and spawn starts a goroutine.
func Start(rover *setup.Rover, version string, log *slog.Logger, spawn func(func())) (l *Links, err error) {
	l = &Links{}
	if rover.Config.HasPeers() {
		if l.peers, err = peer.Start(rover.Config, log, spawn); err != nil {
			return nil, err
		}
	}
	if rover.Config.Ground.Broker != "" {
		if l.fleet, err = mqtt.Start(rover, version, log, spawn); err != nil {
			l.Close()
			return nil, err
		}
	}
	return l, nil
}

// Feed adds what has come in to a tick's inputs.
func (l *Links) Feed(in *core.Inputs) {
	if l.peers != nil {
		in.Messages = l.peers.Receive(in.Messages)
	}
	if l.fleet != nil {
		l.fleet.Feed(in)
	} else { // without a broker, the field log is the notices' only destination
		in.Link.Up, in.Link.Delivered = true, l.logged
	}
}

// Take sends on what a tick has brought.
func (l *Links) Take(in *core.Inputs, out *core.Outputs, c *core.Core) {
	if l.peers != nil {
		l.peers.Send(out.Messages)
	}
	if l.fleet != nil {
		l.fleet.Take(in, out, c)
	} else if n := len(out.Notices); n > 0 {
		l.logged = out.Notices[n-1].Seq
	}
}

// Close disconnects from the fleet manager and the peers, within a limited time.
func (l *Links) Close() {
	if l.fleet != nil {
		l.fleet.Close()
	}
	if l.peers != nil {
		l.peers.Close()
	}
}
