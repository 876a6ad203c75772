package config

import (
	"cmp"
	"encoding/base64"
	"path/filepath"
	"slices"
	"strconv"

	"roverd/internal/check"
)

const (
	maxPeers     = 256
	peerKeyBytes = 32
)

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

// HasPeers reports whether any rover but this one is listed.
func (c *Config) HasPeers() bool {
	return slices.ContainsFunc(c.Peers, func(p Peer) bool { return p.ID != c.Robot.ID })
}

// OwnEntry returns this rover's entry in the list of peers, or an empty one.
func (c *Config) OwnEntry() Peer {
	if i := slices.IndexFunc(c.Peers, func(p Peer) bool { return p.ID == c.Robot.ID }); i >= 0 {
		return c.Peers[i]
	}
	return Peer{}
}

// PeerListen returns the address to listen on for peers; it is empty if none is known.
func (c *Config) PeerListen() string { return cmp.Or(c.Peering.Listen, c.OwnEntry().Address) }

// PeerKeyFile returns the path of this rover's private key.
func (c *Config) PeerKeyFile() string {
	return cmp.Or(c.Peering.KeyFile, filepath.Join(filepath.Dir(c.source.name), "peer.key"))
}

// Key returns the bytes of the public key, or nil if it is missing or malformed.
// That is no mistake in itself, since the simulator needs no keys.
func (p Peer) Key() []byte {
	key, err := base64.StdEncoding.DecodeString(p.PublicKey)
	if err != nil || len(key) != peerKeyBytes {
		return nil
	}
	return key
}

func (c *Config) validatePeers() error {
	var l check.List
	if _, port, ok := splitAddress(c.Peering.Listen); c.Peering.Listen != "" && (!ok || port == 0) {
		l.Addf("peering.listen", `is %q, but must be HOST:PORT, such as "0.0.0.0:7401"`, c.Peering.Listen)
	}
	if len(c.Peers) > maxPeers {
		l.Addf(indexed("peer", maxPeers), "is one too many: there may be at most %d peers", maxPeers)
	}
	validateEach(&l, "peer", c.Peers, Peer.Validate)
	requireDistinct(&l, "peer", "id", c.Peers, func(p Peer) string { return strconv.Itoa(p.ID) })
	owners := map[string]int{}
	for i, p := range c.Peers {
		key := string(p.Key())
		if owner, taken := owners[key]; taken && key != "" {
			l.Addf(indexed("peer", i)+".public_key", "is already the key of rover %d: each rover needs its own", owner)
		} else {
			owners[key] = p.ID
		}
	}
	return l.Err()
}

// Validate checks the id and the address.
func (p Peer) Validate() error {
	var l check.List
	l.Between("id", float64(p.ID), 0, maxRoverID)
	if host, port, ok := splitAddress(p.Address); !ok || host == "" || port == 0 {
		l.Addf("address", `is %q, but must be HOST:PORT, such as "127.0.0.1:7401"`, p.Address)
	}
	return l.Err()
}
