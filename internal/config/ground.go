package config

import (
	"cmp"
	"net"
	"net/url"
	"strconv"
	"strings"
	"unicode"

	"roverd/internal/check"
)

// MaxTopicLevel is the length of the longest manufacturer or serial number.
const MaxTopicLevel = 64

// Ground describes the link to a fleet manager.
type Ground struct {
	Broker          string  `toml:"broker"`
	Manufacturer    string  `toml:"manufacturer"`
	SerialNumber    string  `toml:"serial_number"`
	MapID           string  `toml:"map_id"`
	Required        bool    `toml:"required"`
	Version         string  `toml:"version"`
	StateSec        float64 `toml:"state_interval_sec"`
	VisualizationHz float64 `toml:"visualization_hz"`
	CredentialsFile string  `toml:"credentials_file" config:"path"`
	CAFile          string  `toml:"ca_file"          config:"path"`
	CertFile        string  `toml:"cert_file"        config:"path"`
	KeyFile         string  `toml:"key_file"         config:"path"`
}

// An Endpoint says how a broker is reached.
type Endpoint struct {
	Address   string // HOST:PORT
	TLS       bool
	WebSocket string // its URL, if MQTT goes through one
}

func defaultGround() Ground {
	return Ground{Manufacturer: "roverd", SerialNumber: "0", MapID: "site", Version: "2.0.0", StateSec: 5, VisualizationHz: 1}
}

// Endpoint returns what Broker names; ok is false if that is no broker's address.
func (g Ground) Endpoint() (e Endpoint, ok bool) {
	u, err := url.Parse(g.Broker)
	if err != nil || u.Hostname() == "" || u.User != nil {
		return Endpoint{}, false
	}
	usual := map[string]string{"tcp": "1883", "mqtt": "1883", "ssl": "8883", "tls": "8883", "mqtts": "8883", "ws": "80", "wss": "443"}[u.Scheme]
	port := cmp.Or(u.Port(), usual)
	if n, err := strconv.ParseUint(port, 10, 16); usual == "" || err != nil || n == 0 {
		return Endpoint{}, false
	}
	e = Endpoint{Address: net.JoinHostPort(u.Hostname(), port), TLS: usual == "8883" || usual == "443"}
	if strings.HasPrefix(u.Scheme, "ws") {
		e.WebSocket = u.String()
	}
	return e, e.WebSocket != "" || u.RequestURI() == "/"
}

func (g Ground) validate() error {
	var l check.List
	// The broker is never quoted, since it may hold a password.
	endpoint, ok := g.Endpoint()
	if strings.Contains(g.Broker, "@") {
		l.Addf("broker", "must not hold a user name or password: put them in a file, and name that in ground.credentials_file")
	} else if g.Broker != "" && !ok {
		l.Addf("broker", "must be SCHEME://HOST:PORT, where SCHEME is one of tcp, mqtt, ssl, tls, mqtts, ws, wss")
	}
	for _, file := range [][2]string{{"ca_file", g.CAFile}, {"cert_file", g.CertFile}, {"key_file", g.KeyFile}} {
		if file[1] != "" && ok && !endpoint.TLS {
			l.Addf(file[0], "is for TLS, but ground.broker would not use it: begin that with mqtts:// or wss://")
		}
	}
	if g.CertFile != "" && g.KeyFile == "" {
		l.Addf("cert_file", "needs ground.key_file too")
	} else if g.CertFile == "" && g.KeyFile != "" {
		l.Addf("key_file", "needs ground.cert_file too")
	}
	for _, level := range [][2]string{{"manufacturer", g.Manufacturer}, {"serial_number", g.SerialNumber}} {
		if v := level[1]; v == "" || len(v) > MaxTopicLevel || strings.ContainsFunc(v, unfitForTopic) {
			l.Addf(level[0], "is %.80q, but as part of an MQTT topic it must be 1 to %d of A-Z a-z 0-9 _ . : -", v, MaxTopicLevel)
		}
	}
	if blank(g.MapID) || len(g.MapID) > 200 || strings.ContainsFunc(g.MapID, unicode.IsControl) {
		l.Addf("map_id", "must be 1 to 200 bytes, without control characters")
	}
	l.OneOf("version", g.Version, "2.0.0", "2.1.0")
	l.Between("state_interval_sec", g.StateSec, 0.1, 30) // the specification allows no longer
	if g.VisualizationHz != 0 {
		l.Between("visualization_hz", g.VisualizationHz, 0.01, 20)
	}
	return l.Err()
}

func unfitForTopic(r rune) bool {
	return r > unicode.MaxASCII || !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("_.:-", r)
}
