package fieldlog

import "roverd/internal/core/sensor"

// The topics. The LiDARs after the first have /scan_1, /scan_2 and so on.
const (
	TopicHeader    = "/roverd/header"
	TopicSnapshot  = "/roverd/snapshot"
	TopicTick      = "/roverd/tick"
	TopicGap       = "/roverd/gap"
	TopicStatus    = "/status"
	TopicEvents    = "/events"
	TopicMarks     = "/marks"
	TopicLog       = "/log"
	TopicScan      = sensor.ScanTopic
	TopicOdometry  = sensor.OdometryTopic
	TopicTF        = "/tf"
	TopicTFStatic  = "/tf_static"
	TopicMap       = "/map"
	TopicRoute     = "/route"
	TopicBand      = "/band"
	TopicFootprint = "/footprint"
)
