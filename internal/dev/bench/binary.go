package main

import (
	"fmt"
	"os"
)

func binaryPath(arch string) string { return "bin/roverd-linux-" + arch }

func (*bench) binaries() ([]figure, error) {
	var mb []float64
	for _, arch := range []string{"arm64", "arm", "amd64"} {
		info, err := os.Stat(binaryPath(arch))
		if err != nil {
			return nil, fmt.Errorf("run make build first: %w", err)
		}
		mb = append(mb, float64(info.Size())/1e6)
	}
	f := atMost("Binary, stripped: arm64, arm, amd64", max(mb[0], mb[1], mb[2]), 20, "MB")
	f.measured = fmt.Sprintf("%.1f, %.1f, %.1f MB", mb[0], mb[1], mb[2])
	return []figure{f}, nil
}
