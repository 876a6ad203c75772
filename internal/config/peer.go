package config

import (
	"strconv"

	"roverd/internal/check"
)

const maxPeers = 256

// Peering is this rover's end of the links to its peers.
type Peering struct {
	Listen  string `toml:"listen"`
	KeyFile string `toml:"key_file" config:"path"`
}

// A Peer is another rover.
type Peer struct {
	ID        int    `toml:"id"      config:"required"`
	Address   string `toml:"address" config:"required"`
	PublicKey string `toml:"public_key"`
}

func (c *Config) validatePeers() error {
	var l check.List
	if len(c.Peers) > maxPeers {
		l.Addf(indexed("peer", maxPeers), "is one too many: there may be at most %d peers", maxPeers)
	}
	validateEach(&l, "peer", c.Peers, Peer.validate)
	requireDistinct(&l, "peer", "id", c.Peers, func(p Peer) string { return strconv.Itoa(p.ID) })
	return l.Err()
}

func (p Peer) validate() error {
	var l check.List
	l.Between("id", float64(p.ID), 0, maxRoverID)
	if host, port, ok := splitAddress(p.Address); !ok || host == "" || port == 0 {
		l.Addf("address", `is %q, but must be HOST:PORT, such as "127.0.0.1:7401"`, p.Address)
	}
	return l.Err()
}
