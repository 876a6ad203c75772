// Package web holds what roverd's pages share: a style sheet, the scripts that
// draw a site and a rover on a canvas, and the types that feed those scripts.
package web

import (
	"embed"
	"io/fs"
)

//go:embed assets
var assets embed.FS

// Assets returns base.css and the shared ES modules. A page imports them from the root, as in '/scene.js'.
func Assets() fs.FS {
	files, _ := fs.Sub(assets, "assets") // fails only for an invalid name
	return files
}
