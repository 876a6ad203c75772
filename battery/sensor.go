package battery

// A Sensor measures a pack. Each kind's package has an Open that returns one.
type Sensor interface {
	// Model names the sensor.
	Model() string
	// Read measures now. It leaves Reading.At alone. After an error the sensor is to be opened anew.
	Read() (Reading, error)
}
