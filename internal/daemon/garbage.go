package daemon

import (
	"os"
	"runtime/debug"
)

// LimitGarbage has the process collect its garbage sooner, unless GOGC says otherwise. By default Go lets the heap
// double. A daemon's is mostly maps and buffers with no pointers in them, so a collection costs little.
func LimitGarbage() {
	const percent = 15
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(percent)
	}
}
