package hbridge

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"
)

const (
	exportWait = time.Second // for udev to make a new channel's files writable
	exportPoll = 20 * time.Millisecond
)

// A pwm is one channel of a chip in the kernel's sysfs.
type pwm struct {
	chip    string
	channel int
	period  time.Duration
}

func (p pwm) file(name string) string {
	return filepath.Join(p.chip, "pwm"+strconv.Itoa(p.channel), name)
}

func (p pwm) holds(name, want string) bool {
	text, err := os.ReadFile(p.file(name))
	return err == nil && strings.TrimSpace(string(text)) == want
}

// start leaves the channel running at zero duty.
func (p pwm) start() error {
	if err := p.export(); err != nil {
		return err
	}
	// The kernel refuses a period below the old duty.
	if err := p.zero(); err != nil {
		return err
	}
	if err := write(p.file("period"), strconv.FormatInt(p.period.Nanoseconds(), 10)); err != nil {
		return err
	}
	if err := p.resetPolarity(); err != nil {
		return err
	}
	return write(p.file("enable"), "1")
}

func (p pwm) export() error {
	if p.writable() == nil {
		return nil
	}
	if err := write(filepath.Join(p.chip, "export"), strconv.Itoa(p.channel)); err != nil && !errors.Is(err, syscall.EBUSY) {
		return fmt.Errorf("exporting PWM channel %d: %w", p.channel, err)
	}
	for began := time.Now(); ; time.Sleep(exportPoll) {
		if err := p.writable(); err == nil || time.Since(began) >= exportWait {
			return err
		}
	}
}

func (p pwm) writable() error {
	for _, name := range []string{"period", "duty_cycle", "enable"} {
		f, err := os.OpenFile(p.file(name), os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		_ = f.Close() // nothing was written
	}
	return nil
}

// resetPolarity undoes an inverted polarity, under which zero duty is full power.
func (p pwm) resetPolarity() error {
	if !p.holds("polarity", "inversed") {
		return nil
	}
	return errors.Join(write(p.file("enable"), "0"), write(p.file("polarity"), "normal"))
}

// set takes a duty from 0 to 1.
func (p pwm) set(duty float64) error {
	return write(p.file("duty_cycle"), strconv.FormatInt(int64(math.Round(duty*float64(p.period))), 10))
}

// zero leaves the channel enabled if it can, since some chips let a disabled output float.
func (p pwm) zero() error {
	err := p.set(0)
	// A channel that has no period yet refuses even the duty that it has.
	if err == nil || p.holds("duty_cycle", "0") {
		return nil
	}
	return errors.Join(err, write(p.file("enable"), "0"))
}

// halt zeroes a channel in whatever state it was left.
func (p pwm) halt() error {
	if _, err := os.Stat(p.file("")); errors.Is(err, fs.ErrNotExist) {
		_, err = os.Stat(p.chip) // a channel that is not exported is off, if this is the right chip
		return err
	}
	return errors.Join(p.zero(), p.resetPolarity())
}

// write sets an attribute in one write. It never creates the file.
func write(path, value string) error {
	f, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	n, err := f.WriteString(value + "\n")
	if err == nil {
		_ = f.Truncate(int64(n)) // means nothing to sysfs, and keeps an ordinary file from ever being empty
	}
	return errors.Join(err, f.Close())
}
