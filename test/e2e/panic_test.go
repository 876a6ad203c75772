package e2e

import (
	"errors"
	"os"
	"strings"
	"syscall"
	"testing"

	"roverd/internal/config/setup"
	service "roverd/internal/daemon"
)

func TestPanicStopsTheWheels(t *testing.T) {
	r := newRig(t)
	r.attempt(func() error {
		reload := make(chan os.Signal, 1)
		d := r.runWith(service.Options{Reload: reload, Load: func() (*setup.Rover, error) { panic("a bug") }})
		r.awaitDriving(r.Plant.Truth().Distance + 0.2)
		reload <- syscall.SIGHUP
		if <-d.ended; d.err == nil || !strings.Contains(d.err.Error(), "a bug") {
			t.Errorf("it ended with %v", d.err)
		}
		if r.awaitRest(); !r.standing() {
			return errors.New("the wheels were left to the controller's timeout")
		}
		return nil
	})
}
