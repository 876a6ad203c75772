// Package web holds what roverd's pages share: a style sheet, the scripts that
// draw a site and a rover on a canvas, and the types that feed those scripts.
package web

import _ "embed" // the assets

var (
	//go:embed assets/base.css
	baseCSS string
	//go:embed assets/dom.js
	domJS string
	//go:embed assets/gestures.js
	gesturesJS string
	//go:embed assets/viewport.js
	viewportJS string
	//go:embed assets/decode.js
	decodeJS string
	//go:embed assets/scene.js
	sceneJS string
)

// Style returns the base style sheet.
func Style() string { return baseCSS }

// Script returns one script that defines Scene, and what it is built from. A page's own script follows it.
func Script() string {
	return "'use strict';\n" + domJS + gesturesJS + viewportJS + decodeJS + sceneJS
}
