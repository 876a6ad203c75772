package emulate

import "time"

// FallSilent makes the device break off in the middle of its next packet, and say no more. It still listens.
func (l *Line) FallSilent() { l.with(func() { l.cutNext = true }) }

// DropByte loses one byte from the middle of the next packet.
func (l *Line) DropByte() { l.with(func() { l.dropNext = true }) }

// StopReading makes the device take no more bytes, so that writes to a serial one block.
func (l *Line) StopReading() { l.with(func() { l.notReading = true }) }

// Unplug pulls the cable in the middle of the next packet, or after a second if none comes. The device keeps its power.
func (l *Line) Unplug() {
	l.FallSilent()
	for waited, cut := time.Duration(0), false; !cut && waited < time.Second; waited += tickEvery {
		l.with(func() { cut = l.silent })
		time.Sleep(tickEvery) // lets the host read the half
	}
	l.with(func() { l.silent = true; l.hangUp() })
}

// Plug undoes Unplug, FallSilent and StopReading. A serial device that was unplugged comes back as a new terminal behind the same symlink.
func (l *Line) Plug() (err error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.notReading && l.terminal != nil {
		l.terminal.unclog()
	}
	l.cutNext, l.silent, l.notReading = false, false, false
	if l.listener == nil && l.terminal == nil {
		if l.terminal, err = openTerminal(l.path); err == nil {
			l.end = l.terminal.master
		}
	}
	return err
}

// Restart cuts the device's power for an instant. It forgets all that it was told, and the cable stays in.
func (l *Line) Restart() { l.with(func() { l.device.powerOn(l.plant.Now()) }) }

// SetBaud sets the device's rate. A host at another is not understood, and hears nonsense.
func (l *Line) SetBaud(rate int) { l.with(func() { l.baud = rate }) }
