package drive

import "roverd/internal/check"

// GPIO describes an H-bridge and its encoders on the computer's own pins.
type GPIO struct {
	PWMChip string `toml:"pwm_chip" config:"path"` // a folder such as /sys/class/pwm/pwmchip0
	PWMHz   int    `toml:"pwm_hz"`
	Enable  string `toml:"enable"` // an optional pin, high while the bridge may drive
	// FullSpeed is the speed of a wheel's rim at full duty, in metres a second.
	FullSpeed float64 `toml:"full_speed"`
	StartDuty float64 `toml:"start_duty"` // the duty at which a wheel begins to turn
	// The gains act on the error in speed as a fraction of FullSpeed, so they suit most motors alike.
	Kp float64 `toml:"kp"`
	Ki float64 `toml:"ki"`
	// MaxBoost is the most duty that the encoders may add to what FullSpeed predicts.
	MaxBoost float64   `toml:"max_boost"`
	Left     GPIOMotor `toml:"left"`
	Right    GPIOMotor `toml:"right"`
}

// GPIOMotor is one half of the bridge. It has In1 and In2, or else Dir.
type GPIOMotor struct {
	PWMChannel int    `toml:"pwm_channel"`
	In1        string `toml:"in1"` // high for forwards
	In2        string `toml:"in2"` // high for backwards
	Dir        string `toml:"dir"` // high for forwards
	EncoderA   string `toml:"encoder_a"`
	EncoderB   string `toml:"encoder_b"`
	// InvertEncoder is false if AB runs 00, 01, 11, 10 while the bridge drives forwards.
	InvertEncoder bool `toml:"invert_encoder"`
}

func defaultGPIO() GPIO {
	return GPIO{PWMHz: 20000, FullSpeed: 1.2, Kp: 0.5, Ki: 5, MaxBoost: 0.3, Right: GPIOMotor{PWMChannel: 1}}
}

// validate reports every setting that is out of range. The driver reports those that are missing.
func (g GPIO) validate() error {
	var l check.List
	l.Between("pwm_hz", float64(g.PWMHz), 100, 100e3)
	l.Between("full_speed", g.FullSpeed, 0.01, 20)
	l.Between("start_duty", g.StartDuty, 0, 0.6)
	l.Between("kp", g.Kp, 0, 20)
	l.Between("ki", g.Ki, 0, 100)
	l.Between("max_boost", g.MaxBoost, 0, 1)
	if g.Left.PWMChannel == g.Right.PWMChannel {
		l.Addf("right.pwm_channel", "is %d, which is already left.pwm_channel", g.Right.PWMChannel)
	}
	users := map[string]string{}
	claim := func(key, pin string) {
		if first, taken := users[pin]; taken && pin != "" {
			l.Addf(key, "is %q, which is already %s", pin, first)
		}
		users[pin] = key
	}
	half := func(side string, m GPIOMotor) {
		l.Between(side+".pwm_channel", float64(m.PWMChannel), 0, 255)
		claim(side+".in1", m.In1)
		claim(side+".in2", m.In2)
		claim(side+".dir", m.Dir)
		claim(side+".encoder_a", m.EncoderA)
		claim(side+".encoder_b", m.EncoderB)
	}
	claim("enable", g.Enable)
	half("left", g.Left)
	half("right", g.Right)
	return l.Err()
}
