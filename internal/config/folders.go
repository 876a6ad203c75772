package config

import (
	"cmp"
	"os"
	"path/filepath"
	"strings"
)

// SystemFile is where the package puts the configuration.
const SystemFile = "/etc/roverd/config.toml"

// StateDir returns the state folder: the configured one, systemd's, or one beside the configuration.
func (c *Config) StateDir() string {
	fallback := filepath.Join(filepath.Dir(c.source.name), "state")
	if c.source.name == SystemFile {
		fallback = "/var/lib/roverd"
	}
	ofSystemd, _, _ := strings.Cut(os.Getenv("STATE_DIRECTORY"), ":")
	return cmp.Or(c.Daemon.StateDir, ofSystemd, fallback)
}

// LogDir returns the folder for field logs.
func (c *Config) LogDir() string { return cmp.Or(c.Log.Dir, filepath.Join(c.StateDir(), "logs")) }
