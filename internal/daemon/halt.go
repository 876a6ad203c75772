package daemon

import (
	"context"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"time"

	"github.com/google/renameio/v2"

	"roverd/drive"
	"roverd/internal/config"
	"roverd/internal/core/command"
	"roverd/internal/format/textfile"
	"roverd/internal/hw"
	"roverd/internal/hw/pins"
	"roverd/internal/hw/port"
	"roverd/internal/link/console"
)

const outputsFile = "outputs.json"

// outputs is all that can move the rover, as the last daemon had it configured.
type outputs struct {
	Version int
	Motor   drive.Config
	Pins    pins.Config
}

func outputsOf(c *config.Config) outputs { return outputs{Version: 1, Motor: c.Motor, Pins: c.Pins} }

func rememberOutputs(c *config.Config) error {
	data, err := json.Marshal(outputsOf(c))
	if err != nil {
		return err
	}
	return renameio.WriteFile(filepath.Join(c.StateDir(), outputsFile), data, 0o640)
}

// Halt stops the motors and switches the output pins off, both as c has them and as the last
// daemon did, since the configuration may have changed since. c may be one with mistakes.
func Halt(c *config.Config) error {
	configured, last := outputsOf(c), outputs{}
	const maxBytes = 1 << 20
	text, _ := textfile.Read(filepath.Join(c.StateDir(), outputsFile), maxBytes) // there may be none
	if json.Unmarshal([]byte(text), &last) != nil || reflect.DeepEqual(last, configured) {
		return configured.halt()
	}
	// It is enough that one of the two reaches the drive, unless a daemon holds the other.
	was, is := last.halt(), configured.halt()
	if err := errors.Join(was, is); was != nil && is != nil || errors.Is(err, port.ErrBusy) {
		return err
	}
	return nil
}

// AskToStop sends stop to the daemon that holds the devices.
func AskToStop(ctx context.Context, c *config.Config) error {
	ctx, cancel := context.WithTimeout(ctx, 3*time.Second)
	defer cancel()
	client := console.Client{Socket: console.SocketPath(c.Daemon.Socket)}
	if err := client.Do(ctx, console.Request{Command: string(command.Stop)}); err != nil {
		return err
	}
	status, err := client.Status(ctx)
	if err == nil && (status.Simulated || !samePort(status.MotorPort, c.Motor.Port)) {
		return errors.New("the roverd on " + client.Socket + " is stopped, but is not the one that has this drive")
	}
	return err
}

func samePort(a, b string) bool {
	first, errA := os.Stat(a)
	second, errB := os.Stat(b)
	return a == b || errA == nil && errB == nil && os.SameFile(first, second)
}

func (o outputs) halt() error {
	if o.Motor.Port == "" && o.Motor.Driver != "gpio" {
		return errors.Join(errors.New("the configuration names no motor.port"), pins.Halt(o.Pins))
	}
	return errors.Join(hw.Halt(o.Motor), pins.Halt(o.Pins))
}
