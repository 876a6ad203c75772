package config

import (
	"maps"
	"slices"
	"strings"

	"github.com/BurntSushi/toml"
)

// Written is a configuration as it was given, without comments or secrets.
type Written struct {
	Name string   `json:"name"` // of the file, which its paths are relative to
	Text string   `json:"text"`
	Sets []string `json:"sets"`
}

// Parse reads the configuration again, with further overrides.
func (w Written) Parse(sets ...string) (*Config, error) {
	return Parse(w.Name, w.Text, slices.Concat(w.Sets, sets))
}

// Written returns text that parses to c exactly, except for the credentials in ground.broker.
func (c *Config) Written() (Written, error) {
	const groundKey = "ground"
	values := map[string]any{}
	if _, err := toml.Decode(c.source.text, &values); err != nil {
		return Written{}, err
	}
	// The table is written anew, as there are many ways to spell a key and to quote a password.
	maps.DeleteFunc(values, func(key string, _ any) bool { return strings.EqualFold(key, groundKey) })
	sets := slices.DeleteFunc(slices.Clone(c.source.sets), func(arg string) bool {
		key, _, _ := strings.Cut(arg, "=")
		steps, ok := splitKey(strings.TrimSpace(key))
		return !ok || strings.EqualFold(steps[0], groundKey)
	})
	ground := c.Ground
	ground.Broker = withoutCredentials(ground.Broker)
	values[groundKey] = ground
	text, err := FormatTable(values)
	return Written{Name: c.source.name, Text: text, Sets: sets}, err
}

func withoutCredentials(address string) string {
	if at := strings.LastIndexByte(address, '@'); at >= 0 {
		scheme := ""
		if name, _, found := strings.Cut(address[:at], "://"); found && !strings.Contains(name, ":") {
			scheme = name + "://"
		}
		address = scheme + address[at+1:]
	}
	address, _, _ = strings.Cut(address, "?")
	return address
}

// FormatTable is the reverse of ParseTable.
func FormatTable(values map[string]any) (string, error) {
	var text strings.Builder
	encoder := toml.NewEncoder(&text)
	encoder.Indent = ""
	err := encoder.Encode(values)
	return text.String(), err
}
