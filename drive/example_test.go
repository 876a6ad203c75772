package drive_test

import (
	"fmt"
	"time"

	"roverd/drive"
	"roverd/nav"
)

// Wheels that do as they are told drive an arc, and odometry follows it by their encoders.
func Example() {
	cfg := drive.DefaultConfig()
	wheels := cfg.Wheels(cfg.Feasible(nav.Twist{V: 0.4, W: 0.8}))
	fmt.Printf("left %.2f m/s, right %.2f m/s\n", wheels.Left, wheels.Right)

	odometry := drive.NewOdometry(cfg)
	for now := time.Duration(0); now <= 2*time.Second; now += 20 * time.Millisecond {
		// On a rover this is reading, err := controller.Exchange(wheels).
		counts := now.Seconds() / cfg.MetresPerCount()
		odometry.Update(drive.Reading{At: now, Left: uint32(wheels.Left * counts), Right: uint32(wheels.Right * counts)})
	}
	pose := odometry.Pose()
	fmt.Printf("x %.1f m, y %.1f m, yaw %.1f rad\n", pose.X, pose.Y, pose.Yaw)
	// Output:
	// left 0.26 m/s, right 0.54 m/s
	// x 0.5 m, y 0.5 m, yaw 1.6 rad
}
