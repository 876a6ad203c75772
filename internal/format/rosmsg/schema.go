// Package rosmsg encodes and decodes standard ROS 2 messages in CDR. Poses are 2D.
//
// The Append functions add one whole payload to dst, and allocate only to grow it.
// The Decode methods take either byte order, and reuse the slices of their receiver;
// what they allocate is bounded by a small multiple of the payload's length.
package rosmsg

import (
	"slices"
	"strings"
)

// How a channel of these messages, and its schema, are labelled in an MCAP file.
const (
	MessageEncoding = "cdr"
	SchemaEncoding  = "ros2msg"
)

// The names of the schemas.
const (
	LaserScanType      = "sensor_msgs/msg/LaserScan"
	OdometryType       = "nav_msgs/msg/Odometry"
	TFMessageType      = "tf2_msgs/msg/TFMessage"
	PathType           = "nav_msgs/msg/Path"
	OccupancyGridType  = "nav_msgs/msg/OccupancyGrid"
	PolygonStampedType = "geometry_msgs/msg/PolygonStamped"
	LogType            = "rcl_interfaces/msg/Log"
)

// definitions has a line for each type: its name, and its fields in order.
const definitions = `
builtin_interfaces/Time: int32 sec, uint32 nanosec
std_msgs/Header: builtin_interfaces/Time stamp, string frame_id
geometry_msgs/Point: float64 x, float64 y, float64 z
geometry_msgs/Point32: float32 x, float32 y, float32 z
geometry_msgs/Vector3: float64 x, float64 y, float64 z
geometry_msgs/Quaternion: float64 x, float64 y, float64 z, float64 w
geometry_msgs/Pose: geometry_msgs/Point position, geometry_msgs/Quaternion orientation
geometry_msgs/PoseStamped: std_msgs/Header header, geometry_msgs/Pose pose
geometry_msgs/PoseWithCovariance: geometry_msgs/Pose pose, float64[36] covariance
geometry_msgs/Twist: geometry_msgs/Vector3 linear, geometry_msgs/Vector3 angular
geometry_msgs/TwistWithCovariance: geometry_msgs/Twist twist, float64[36] covariance
geometry_msgs/Transform: geometry_msgs/Vector3 translation, geometry_msgs/Quaternion rotation
geometry_msgs/TransformStamped: std_msgs/Header header, string child_frame_id, geometry_msgs/Transform transform
geometry_msgs/Polygon: geometry_msgs/Point32[] points
geometry_msgs/PolygonStamped: std_msgs/Header header, geometry_msgs/Polygon polygon
tf2_msgs/TFMessage: geometry_msgs/TransformStamped[] transforms
nav_msgs/Path: std_msgs/Header header, geometry_msgs/PoseStamped[] poses
nav_msgs/Odometry: std_msgs/Header header, string child_frame_id, ` +
	`geometry_msgs/PoseWithCovariance pose, geometry_msgs/TwistWithCovariance twist
nav_msgs/MapMetaData: builtin_interfaces/Time map_load_time, float32 resolution, ` +
	`uint32 width, uint32 height, geometry_msgs/Pose origin
nav_msgs/OccupancyGrid: std_msgs/Header header, nav_msgs/MapMetaData info, int8[] data
sensor_msgs/LaserScan: std_msgs/Header header, float32 angle_min, float32 angle_max, float32 angle_increment, ` +
	`float32 time_increment, float32 scan_time, float32 range_min, float32 range_max, ` +
	`float32[] ranges, float32[] intensities
rcl_interfaces/Log: uint8 DEBUG=10, uint8 INFO=20, uint8 WARN=30, uint8 ERROR=40, uint8 FATAL=50, ` +
	`builtin_interfaces/Time stamp, uint8 level, string name, string msg, string file, string function, uint32 line
`

// Schema returns the ros2msg text of a type such as LaserScanType, or nil for one that is unknown.
func Schema(name string) []byte {
	var text []byte
	types := []string{strings.Replace(name, "/msg/", "/", 1)}
	for i := 0; i < len(types); i++ {
		_, rest, known := strings.Cut(definitions, "\n"+types[i]+": ")
		if !known {
			return nil
		}
		if i > 0 {
			text = append(text, strings.Repeat("=", 80)+"\nMSG: "+types[i]+"\n"...)
		}
		fields, _, _ := strings.Cut(rest, "\n")
		for field := range strings.SplitSeq(fields, ", ") {
			text = append(text, field+"\n"...)
			used := field[:strings.IndexAny(field, "[ ")]
			if strings.Contains(used, "/") && !slices.Contains(types, used) {
				types = append(types, used)
			}
		}
	}
	return text
}
