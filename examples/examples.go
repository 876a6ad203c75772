// Package examples holds small worlds and missions. Only the demonstration is built into roverd.
package examples

import "embed"

//go:embed demo.toml office.yaml office.png
var demo embed.FS

// Demo returns demo.toml and the files that it names.
func Demo() embed.FS { return demo }
