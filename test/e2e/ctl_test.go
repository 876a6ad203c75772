package e2e

import (
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func TestCtlAndHaltReachTheDaemon(t *testing.T) {
	r := newRig(t, "daemon.socket="+filepath.Join(t.TempDir(), "ctl.sock"))
	d := r.run()
	r.awaitDriving(0.02)
	watcher := launch(t, r.command("ctl", "status", "--watch"))
	watcher.await("traversing")

	r.write(strings.Replace(base, "width = 0.4", "width = 0.3", 1))
	expect(t, r.command("ctl", "reload"), 1, "needs a restart")
	r.write(strings.Replace(base, "target_velocity = 0.5", "target_velocity = 0.2", 1))
	expect(t, r.command("ctl", "reload"), 0)
	d.await("the configuration is reloaded")

	expect(t, r.command("halt"), 0, "the running daemon has stopped")
	r.awaitRest()
	watcher.await("stopped by an operator")
	must(t, watcher.end(syscall.SIGINT))
	must(t, d.end(syscall.SIGTERM))
	expect(t, r.command("ctl", "status"), 1, "no roverd answers")
}
