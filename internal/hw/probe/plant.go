package probe

import (
	"context"

	"roverd/drive"
	"roverd/internal/hw"
	"roverd/internal/hw/driver"
	"roverd/lidar"
)

// askPlants asks each plant that has a wanted device, once for all of them.
func (p *probe) askPlants(ctx context.Context, wheels, lidars bool) {
	c := p.config
	p.plants = map[string]*hw.PlantProbe{}
	ask := func(socket string, withScans bool) {
		if socket != "" && p.plants[socket] == nil {
			p.plants[socket] = hw.ProbePlant(ctx, c, socket, withScans)
		}
	}
	for i := 0; lidars && i < len(c.Lidars); i++ {
		ask(c.PlantOf(i), true)
	}
	if wheels && c.Motor.Driver == driver.External {
		ask(c.Motor.Port, false)
	}
}

func (p *probe) readLidar(i int) (model string, scans []lidar.Scan, err error) {
	plant := p.plants[p.config.PlantOf(i)]
	if plant == nil {
		return hw.ProbeLidar(p.config.Lidars[i].Config)
	}
	scans, err = plant.ScansOf(i)
	return plant.Model, scans, err
}

func (p *probe) readDrive() (model string, reading drive.Reading, err error) {
	if p.config.Motor.Driver != driver.External {
		return hw.ProbeDrive(p.config.Motor)
	}
	plant := p.plants[p.config.Motor.Port]
	return plant.Model, plant.Reading, plant.Err
}
