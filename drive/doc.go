// Package drive holds the kinematics and odometry of a differential drive.
//
// A [Config] turns a motion into the speeds of the [Wheels]. A [Controller], which each subpackage
// opens for one kind of hardware, takes those speeds and gives a [Reading] of the encoders.
// [Odometry] adds readings up to a pose, and a [Response] measures how late the wheels follow.
package drive
