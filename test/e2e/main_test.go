// Package e2e runs the built roverd against emulated devices, in real time.
//
// The tests must pass on a busy machine. So they wait for conditions, let faults pass that a late
// scan may cause, and measure short times in commands to the drive, which slow down with the machine.
package e2e

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"testing"
)

const (
	binaryVariable = "ROVERD_E2E_BINARY"
	victimVariable = "ROVERD_E2E_VICTIM" // the folder of a test binary that is only there to be killed
)

func TestMain(m *testing.M) {
	_ = flag.Set("test.parallel", "12") // the tests mostly wait; the command line still has the last word
	// Starting a process occupies one of Go's processors, and a collection waits for it. Neither is to hold the emulators up.
	runtime.GOMAXPROCS(16)
	debug.SetGCPercent(-1)
	debug.SetMemoryLimit(256 << 20)
	if os.Getenv(binaryVariable) != "" {
		m.Run()
		return
	}
	dir, err := os.MkdirTemp("", "roverd-e2e")
	if err == nil {
		defer func() { _ = os.RemoveAll(dir) }()
		err = build(dir)
	}
	if err != nil {
		panic(err)
	}
	m.Run()
}

func build(dir string) error {
	path := filepath.Join(dir, "roverd")
	if out, err := exec.Command("go", "build", "-buildvcs=false", "-o", path, "roverd/cmd/roverd").CombinedOutput(); err != nil {
		return fmt.Errorf("%w\n%s", err, out)
	}
	if err := os.Chmod(dir, 0o755); err != nil { // one test runs it as another user
		return err
	}
	return os.Setenv(binaryVariable, path)
}
