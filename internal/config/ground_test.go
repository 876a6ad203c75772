package config

import (
	"fmt"
	"strings"
	"testing"
)

func TestMistakesInTheGroundLink(t *testing.T) {
	for text, want := range map[string]string{
		"broker = 'tcp://me:sesame@host'":                  "broker: must not hold a user name or password",
		"broker = 'tcp://me:sesame/2@host'":                "broker: must not hold a user name or password",
		"broker = 'http://host'":                           "broker: must be",
		"broker = 'tcp://host:65536'":                      "broker: must be",
		"broker = 'tcp://host/uagv'":                       "broker: must be",
		"ca_file = 'ca.pem'\nbroker = 'ws://host'":         "ca_file: is for TLS",
		"cert_file = 'a.pem'\nbroker = 'tls://h'":          "cert_file: needs ground.key_file",
		"key_file = 'a.pem'\nbroker = 'tls://h'":           "key_file: needs ground.cert_file",
		"serial_number = '$SYS'":                           "serial_number: is",
		`serial_number = "a\tb"`:                           "serial_number: is",
		"manufacturer = 'a/b'":                             "manufacturer: is",
		"manufacturer = '" + strings.Repeat("a", 65) + "'": "manufacturer: is",
		"map_id = ''":                                      "map_id: must be",
		"version = '3.0.0'":                                "version: ",
		"state_interval_sec = 31":                          "state_interval_sec: ",
		"visualization_hz = -1":                            "visualization_hz: ",
	} {
		_, err := Parse("c", "[ground]\n"+text, nil)
		if wantLines(t, err, "c:2: ground."+want); strings.Contains(fmt.Sprint(err), "sesame") {
			t.Errorf("the password is quoted: %v", err)
		}
	}
}

func TestBrokersHaveUsualPorts(t *testing.T) {
	for broker, want := range map[string]Endpoint{
		"mqtt://host":        {Address: "host:1883"},
		"tcp://[::1]:7/":     {Address: "[::1]:7"},
		"mqtts://host":       {Address: "host:8883", TLS: true},
		"ws://host:443/mqtt": {Address: "host:443", WebSocket: "ws://host:443/mqtt"},
		"wss://host":         {Address: "host:443", TLS: true, WebSocket: "wss://host"},
	} {
		if got, ok := (Ground{Broker: broker}).Endpoint(); !ok || got != want {
			t.Errorf("%s: got %+v, %v", broker, got, ok)
		}
	}
}
