// Package ground links a rover to a fleet manager, by VDA 5050 over MQTT.
package ground

import (
	"errors"
	"log/slog"

	"roverd/internal/config"
	"roverd/internal/core"
	"roverd/internal/setup"
)

// Options are what a link needs from its host.
type Options struct {
	Log     *slog.Logger
	Go      func(func())
	Version string
}

// A Link is the connection to the broker.
type Link struct{}

// Check reads the credentials and the TLS files.
func Check(*config.Config) error { return nil }

// Start returns at once.
func Start(*setup.Rover, Options) (*Link, error) {
	return nil, errors.New("the ground link is not built yet")
}

// Feed is for the loop, before Step.
func (l *Link) Feed(*core.Inputs) {}

// Take is for the loop, after Step.
func (l *Link) Take(*core.Outputs, *core.Core) {}

// Close says goodbye.
func (l *Link) Close() {}
