package relocate_test

import (
	"fmt"
	"math/rand/v2"

	"roverd/nav/relocate"
)

func ExampleSearch() {
	site := drawFloor(
		"##########",
		"#........#",
		"#........#",
		"#...######",
		"#...######",
		"##########")
	query := viewFrom(site, at(1.3, 1.7, 40), 0, rand.New(rand.NewPCG(1, 1)))

	finding := relocate.Search(site, query)
	fmt.Printf("%s at %.1f\n", finding.Verdict, finding.Pose.Point)
	// Output: found at {1.3 1.7}
}
