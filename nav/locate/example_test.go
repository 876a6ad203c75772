package locate_test

import (
	"fmt"

	"roverd/nav"
	"roverd/nav/locate"
)

func ExampleTracker() {
	site := rooms(2)
	guess, truth := at(3.15, 3.9, 4), at(3, 4, 0)
	tracker, lidar := locate.NewTracker(locate.NewField(site), guess), newRig(site, nil, truth)

	var odometry, mount nav.Pose // the rover stands, with its LiDAR on the axle
	for range 5 {
		tracker.Update(odometry, mount, lidar.scan())
	}
	fmt.Printf("at %.1f, lost: %t\n", tracker.Origin().Compose(odometry).Point, tracker.Lost())
	// Output: at {3.0 4.0}, lost: false
}
