package main

import (
	"context"
	"fmt"

	"roverd/internal/config/setup"
	"roverd/internal/sim"
)

// simulator times the crossing with the default LiDAR and noise, loading included.
func (b *bench) simulator() ([]figure, error) {
	const least = 100
	if _, err := b.warehouseRover(""); err != nil {
		return nil, err
	}
	var result sim.Result
	ms, err := medianMS(5, func() error {
		rover, err := b.load(setup.LoadWithWorld)
		if err != nil {
			return err
		}
		run, err := sim.New(rover, 1)
		if err != nil {
			return err
		}
		if result, err = run.Run(context.Background(), nil); err == nil && result.Outcome != sim.Completed {
			err = fmt.Errorf("the crossing is not whole: %+v", result)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	times := 1000 * result.Time / ms
	return []figure{{
		name: "Simulator, on one core", measured: fmt.Sprintf("%.0f times real time", times), target: fmt.Sprint(">= ", least), met: times >= least,
	}}, nil
}
