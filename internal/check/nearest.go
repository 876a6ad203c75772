package check

import (
	"fmt"
	"math"
	"strings"

	"github.com/agnivade/levenshtein"
)

// compared bounds the work that one absurdly long name can cause.
const compared = 64

// Suggest returns ` (nearest: "name")` for the known name most like the given one,
// or "" when none is known. The first of equally near names wins.
func Suggest(name string, known []string) string {
	if len(known) == 0 {
		return ""
	}
	best, least := "", math.MaxInt
	for _, k := range known {
		if d := levenshtein.ComputeDistance(fold(name), fold(k)); d < least {
			best, least = k, d
		}
	}
	return fmt.Sprintf(" (nearest: %q)", best)
}

func fold(name string) string { return strings.ToLower(name[:min(len(name), compared)]) }
