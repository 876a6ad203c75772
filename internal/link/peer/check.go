package peer

import (
	"bytes"
	"crypto/ed25519"
	"fmt"

	"roverd/internal/check"
	"roverd/internal/config"
)

// Check finds all that would keep Start from working, short of opening a socket.
func Check(c *config.Config) error {
	if !c.HasPeers() {
		return nil
	}
	_, err := checkedKey(c)
	return err
}

// checkedKey returns this rover's key, if it and the rest of the settings are good.
func checkedKey(c *config.Config) (ed25519.PrivateKey, error) {
	var l check.List
	var own ed25519.PublicKey
	key, err := readKey(c.PeerKeyFile())
	if err != nil {
		l.Addf("peering.key_file", "%v", err)
	} else {
		own = publicOf(key)
	}
	if c.PeerListen() == "" {
		l.Addf("peering.listen", "is needed, as no [[peer]] has this rover's id, %d", c.Robot.ID)
	}
	for i, p := range c.Peers {
		name, pinned, itself := fmt.Sprintf("peer[%d].public_key", i), p.Key(), p.ID == c.Robot.ID
		switch {
		case p.PublicKey == "" && itself:
		case p.PublicKey == "":
			l.Addf(name, `is missing; "roverd peer key" on rover %d prints it`, p.ID)
		case pinned == nil:
			l.Addf(name, `is not a public key: 44 characters of base64, as "roverd peer key" prints them`)
		case itself && own != nil && !bytes.Equal(pinned, own):
			l.Addf(name, "is not the key in %s, which is %q", c.PeerKeyFile(), keyText(own))
		case !itself && bytes.Equal(pinned, own):
			l.Addf(name, "is the key in %s, but this is rover %d, not rover %d", c.PeerKeyFile(), c.Robot.ID, p.ID)
		}
	}
	return key, c.Explain(l.Err())
}
