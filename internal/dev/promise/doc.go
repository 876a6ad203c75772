// Package promise holds only tests, of what a release promises for good: the exported names in
// testdata/api.txt, and the stored formats in testdata/stored. Both may grow; neither may change.
//
// To record names that are new:
//
//	go test ./internal/dev/promise -run TestAPI -update
package promise
