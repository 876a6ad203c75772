package pinout

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/gpio/gpiotest"
	"periph.io/x/conn/v3/i2c"
	"periph.io/x/conn/v3/i2c/i2creg"
	"periph.io/x/conn/v3/i2c/i2ctest"
)

type event struct {
	number int
	edge   gpio.Edge
	err    error
}

func (e event) WaitForEdge(timeout time.Duration) (int, gpio.Edge, error) {
	if timeout <= 0 {
		panic("a timeout that periph would misread")
	}
	return e.number, e.edge, e.err
}

func (event) Close() error { return nil }

func TestKernelEventsBecomeEdges(t *testing.T) {
	for e, want := range map[event]string{
		{17, gpio.RisingEdge, nil}:    "{0 true} true <nil>",
		{27, gpio.FallingEdge, nil}:   "{1 false} true <nil>",
		{err: os.ErrDeadlineExceeded}: "{0 false} false <nil>",
		{err: os.ErrClosed}:           "{0 false} false file already closed",
	} {
		if got := fmt.Sprint(kernelPair{e, 27}.Next()); got != want {
			t.Errorf("%v: got %s, want %s", e, got, want)
		}
	}
}

type failedPin struct{ gpiotest.Pin }

func (*failedPin) WaitForEdge(time.Duration) bool { return false }

func TestAFailedPinDoesNotSpin(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		began, p := time.Now(), registryPair{pins: [2]gpio.PinIO{&failedPin{}, &failedPin{}}}
		if _, ok, _ := p.Next(); ok || time.Since(began) < likelyWait {
			t.Errorf("returned %v after %v", ok, time.Since(began))
		}
	})
}

func TestARegisteredBusIsOpened(t *testing.T) {
	fake := &i2ctest.Playback{}
	if err := i2creg.Register("fake", []string{"alias"}, -1, func() (i2c.BusCloser, error) { return fake, nil }); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = i2creg.Unregister("fake") })
	for _, name := range []string{"fake", "alias"} {
		if bus, err := OpenI2C(name); err != nil || bus != fake {
			t.Errorf("%s: got %v, %v", name, bus, err)
		}
	}
	if _, err := OpenI2C("other"); err == nil || !strings.Contains(err.Error(), `"other": must be a number`) {
		t.Errorf("got %v", err)
	}
}
