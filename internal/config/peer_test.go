package config

import (
	"strings"
	"testing"
)

func TestAFleetsListServesEachRover(t *testing.T) {
	const list = "peer = [{id = 1, address = 'a:1'}]"
	own, other := mustParse(t, list, "robot.id=1"), mustParse(t, list, "robot.id=2", "peering.listen=:7")
	if own.HasPeers() || own.PeerListen() != "a:1" || !other.HasPeers() || other.PeerListen() != ":7" || own.PeerKeyFile() != "site/peer.key" {
		t.Errorf("%+v, %+v, %s", own.Peering, other.Peering, own.PeerKeyFile())
	}
}

func TestPeeringMistakes(t *testing.T) {
	key := strings.Repeat("B", 42)
	// The two differ only in bits that base64 ignores.
	_, err := Parse("c", "peering.listen = '7401'\npeer = [{id=1, address='a:1', public_key='"+key+"A='},\n{id=2, address='a:2', public_key='"+key+"B='}]", nil)
	wantLines(t, err, "c:1: peering.listen", "c:3: peer[1].public_key: is already the key of rover 1")
}
