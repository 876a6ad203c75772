package nav_test

import (
	"fmt"

	"roverd/nav"
)

func ExamplePose_Frame() {
	rover := nav.Pose{Point: nav.Point{X: 2, Y: 1}, Yaw: nav.Radians(90)}
	echo := nav.Point{X: 1.5} // straight ahead

	fmt.Printf("at %.1f on the map, %.1f m from the bumper\n", rover.Frame().Outer(echo), nav.DefaultFootprint().Gap(echo))
	// Output: at {2.0 2.5} on the map, 1.3 m from the bumper
}
