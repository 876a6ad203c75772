// Bench measures roverd's speed and size, and prints each figure beside its target.
// `make bench` builds the binaries that it needs, and runs it from the top of the checkout.
//
// Arguments choose among the parts: plan, tick, daemon, simulator, binary and growth.
package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"runtime/pprof"
	"slices"
)

// A bench is what the parts share.
type bench struct {
	shared    string // the folder with the yardstick and the warehouse
	scratch   string
	yardstick yardstick
}

type part struct {
	name        string
	needsShared bool
	measure     func(*bench) ([]figure, error)
}

func parts() []part {
	return []part{
		{"plan", true, (*bench).plan},
		{"tick", true, (*bench).tick},
		{"daemon", true, (*bench).daemon},
		{"simulator", true, (*bench).simulator},
		{"binary", false, (*bench).binaries},
		{"growth", false, (*bench).growth},
	}
}

func main() {
	profile := flag.String("cpuprofile", "", "write a processor profile to this file")
	flag.Parse()
	if err := run(flag.Args(), *profile); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(names []string, profile string) (err error) {
	chosen := slices.DeleteFunc(parts(), func(p part) bool { return len(names) > 0 && !slices.Contains(names, p.name) })
	if len(chosen) < len(names) {
		return fmt.Errorf("%q: the parts are plan, tick, daemon, simulator, binary and growth", names)
	}
	var b bench
	if b.shared, err = filepath.Abs("../shared"); err != nil {
		return err
	}
	if b.scratch, err = os.MkdirTemp("", "roverd-bench"); err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(b.scratch) }()
	if profile != "" {
		file, err := os.Create(profile)
		if err != nil {
			return err
		}
		defer func() { _ = file.Close() }()
		if err := pprof.StartCPUProfile(file); err != nil {
			return err
		}
		defer pprof.StopCPUProfile()
	}
	runtime.GOMAXPROCS(1) // as the yardstick does
	return b.report(chosen)
}

// report measures all that it can, and returns an error for the rest.
func (b *bench) report(chosen []part) (err error) {
	needsShared := func(p part) bool { return p.needsShared }
	if slices.ContainsFunc(chosen, needsShared) {
		if b.yardstick, err = b.runYardstick(); err != nil {
			chosen = slices.DeleteFunc(chosen, needsShared)
			err = fmt.Errorf("plan, tick, daemon and simulator were not measured: %w", err)
		} else {
			fmt.Printf("Yardstick: %v\n\n", b.yardstick)
		}
	}
	fmt.Printf(row, "Figure", "Measured", "Ratio", "Target", "Result")
	for _, p := range chosen {
		figures, failure := p.measure(b)
		if failure != nil {
			err = errors.Join(err, fmt.Errorf("%s was not measured: %w", p.name, failure))
		}
		for _, f := range figures {
			f.print()
		}
	}
	return err
}
