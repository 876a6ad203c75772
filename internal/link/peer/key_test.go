package peer

import (
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"roverd/internal/config"
)

func (r *rover) configure(other *rover, sets ...string) *config.Config {
	text := fmt.Sprintf("robot.id = %d\n", r.id)
	for _, p := range []config.Peer{r.entry(), other.entry()} {
		text += fmt.Sprintf("[[peer]]\nid = %d\naddress = %q\npublic_key = %q\n", p.ID, p.Address, p.PublicKey)
	}
	c, err := config.Parse(filepath.Join(filepath.Dir(r.file), "c.toml"), text, sets)
	must(r.t, err)
	return c
}

func TestCheck(t *testing.T) {
	one, two, junk := newRover(t, 1), newRover(t, 2), filepath.Join(t.TempDir(), "junk")
	must(t, os.WriteFile(junk, []byte("-----BEGIN PRIVATE KEY-----\nAAAA\n-----END PRIVATE KEY-----\n"), 0o600))
	for sets, want := range map[string]string{
		"robot.id=1":                          "",
		`peer[0].public_key=""`:               "",
		"peer=[] peering.key_file=/none":      "",
		`peer[1].public_key=""`:               `peer[1].public_key: is missing; "roverd peer key" on rover 2`,
		"peer[1].public_key=AAAA":             "peer[1].public_key: is not a public key",
		"peering.key_file=" + junk + ".not":   "junk.not is missing",
		"peering.key_file=" + junk:            "junk is not an Ed25519 private key",
		"peering.key_file=" + two.file:        "c.toml:5: peer[0].public_key: is not the key in",
		"robot.id=3":                          "peering.listen: is needed",
		"robot.id=3 peering.listen=[::1]:741": "but this is rover 3, not rover 1",
	} {
		if err := Check(one.configure(two, strings.Fields(sets)...)); (err == nil) != (want == "") || !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: %v, want %q", sets, err, want)
		}
	}
}

func TestStartNamesAnAddressThatIsTaken(t *testing.T) {
	c := newRover(t, 1).configure(newRover(t, 2))
	if _, err := Start(c, slog.New(slog.DiscardHandler), func(work func()) { go work() }); !strings.Contains(fmt.Sprint(err), "peering.listen: listen tcp") {
		t.Error(err)
	}
}

func TestAKeyIsPrivateAndNeverOverwritten(t *testing.T) {
	r := newRover(t, 1)
	if info, err := os.Stat(r.file); err != nil || info.Mode() != 0o600 {
		t.Errorf("%v, %v", info, err)
	}
	if public, made, err := MakeKey(r.file); public != r.public || made || err != nil {
		t.Errorf("%s, %v, %v", public, made, err)
	}
	must(t, os.WriteFile(r.file, []byte("notes"), 0o600))
	_, _, err := MakeKey(r.file)
	if text, _ := os.ReadFile(r.file); err == nil || string(text) != "notes" {
		t.Errorf("%q, %v", text, err)
	}
}
