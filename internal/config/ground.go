package config

import (
	"net/url"
	"slices"
	"strings"

	"roverd/internal/check"
)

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

func defaultGround() Ground {
	return Ground{Manufacturer: "roverd", SerialNumber: "0", MapID: "site", Version: "2.1.0", StateSec: 5, VisualizationHz: 1}
}

func (g Ground) validate() error {
	var l check.List
	schemes := []string{"tcp", "mqtt", "ssl", "tls", "mqtts", "ws", "wss"}
	if u, err := url.Parse(g.Broker); g.Broker != "" && (err != nil || u.Hostname() == "" || !slices.Contains(schemes, u.Scheme)) {
		// The value is not repeated, since it may hold a password.
		l.Addf("broker", "must be SCHEME://HOST:PORT, where SCHEME is one of %s", strings.Join(schemes, ", "))
	}
	topicLevel := func(key, v string) {
		if blank(v) || strings.ContainsAny(v, "/+#") {
			l.Addf(key, "is %q, but as part of an MQTT topic it must not be empty or hold /, + or #", v)
		}
	}
	topicLevel("manufacturer", g.Manufacturer)
	topicLevel("serial_number", g.SerialNumber)
	return l.Err()
}
