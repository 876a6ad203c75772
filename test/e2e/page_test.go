package e2e

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"roverd/internal/dev/browser"
)

const linked = "link.state === 'up' && !rover.status.waiting_for"

// TestConsolePage runs before the parallel tests, as Chromium would starve their emulators.
func TestConsolePage(t *testing.T) {
	b := browser.Start(t)
	for name, screen := range map[string]browser.Screen{"desktop": browser.Desktop(), "phone": browser.Phone()} {
		t.Run(name, func(t *testing.T) {
			o := newOperator(t, b, screen)
			o.see(linked)
			o.clickAGoal()
			o.switchRoute()
			o.stopAndReset()
			o.setPose()
			o.markWithMarkup()
			o.driveAndClose()
		})
	}
	t.Run("token", func(t *testing.T) {
		const locked = "console.token_file=DIR/token"
		o := newOperator(t, b, browser.Phone(), locked)
		o.logIn()
		o.download()
		o.loseConnection(locked)
	})
}

func (o *operator) clickAGoal() {
	o.insist(func() { o.clickMap(2, 1) }, "byId('goal').value")
	if s := o.status(); s.Mission != "none" {
		o.t.Fatalf("the goal is not confirmed, but the mission is %s", s.Mission)
	}
	o.press("#go", "rover.status.mission !== 'none'")
	o.see(shows("headline", "Mission complete"))
	if s := o.status(); s.from(2, 1) > 0.5 {
		o.t.Fatalf("the rover was sent to (2, 1), and ended at %v", s.Pose)
	}
}

// switchRoute is overtaken by a second operator, is refused, and confirms again.
func (o *operator) switchRoute() {
	o.call(http.MethodPost, "command", `{"command": "goto lab via store"}`)
	o.see("rover.mission?.goal_label === 'lab' && rover.route?.labels?.includes('store') && rover.route.version === rover.status.route.version")
	// A checkpoint is still ahead even if it was the last place passed on an earlier route.
	o.see("(rover.status.route.current_label = 'store') && goalForm.lastPassed() === -1")
	o.press("#edit-route", shows("checkpoints", "store"))
	o.fill("goal", "kitchen")
	o.fill("add-checkpoint", markup)
	o.call(http.MethodPost, "command", `{"command": "goto store"}`)
	o.see("rover.mission?.goal_label === 'store' && rover.status.route.version > goalForm.version")
	o.press("#go", shows("refusal", "Refused"))
	o.see(shows("refusal", "version") + " && rover.mission.goal_label === 'store'")
	o.see(shows("checkpoints", markup))
	o.picture("refusal")
	o.see("!byId('go').disabled")
	o.press("#go", "rover.mission?.goal_label === 'kitchen'")
	o.openTab("status")
	o.see(shows("passes", markup) + " && " + shows("passes", "store") + " && " + shows("headline", "Driving"))
	o.see("['route', 'band', 'scans'].every((part) => liveMap.scene.shown[part].length) && liveMap.scene.site.keepouts[0].enabled")
	o.picture("driving")
}

func (o *operator) stopAndReset() {
	o.Run("byId('panels').scrollTop = 1e6")
	o.see("byId('stop').getBoundingClientRect().top >= 0 && byId('stop').getBoundingClientRect().right <= innerWidth")
	o.see("document.body.scrollHeight <= innerHeight && document.body.scrollWidth <= innerWidth")
	o.press("#stop", shows("fault", "Emergency stop")+" && "+shows("fault-advice", "Reset"))
	o.picture("stopped")
	o.press("#reset", "byId('fault').hidden")
	o.see(shows("headline", "Driving"))
	o.press("#pause", shows("headline", "Paused"))
	o.press("#resume", shows("headline", "Driving"))
	o.press("#cancel", "rover.status.mission !== 'running'")
}

func (o *operator) setPose() {
	o.openTab("pose")
	var at consoleStatus
	o.insist(func() {
		at = o.status()
		o.Run("poseForm.close()")
		o.clickMap(at.Pose[0], at.Pose[1])
		o.fill("pose-heading", fmt.Sprint(at.Pose[2]*57.3))
	}, "poseForm.aiming")
	o.picture("pose")
	o.press("#set-pose", shows("events", "set-pose")+" && !liveMap.scene.shown.proposed")
	if s := o.status(); s.from(at.Pose[0], at.Pose[1]) > 1 {
		o.t.Fatalf("the pose was set near %v, and is %v", at.Pose, s.Pose)
	}
}

func (o *operator) markWithMarkup() {
	o.openTab("logs")
	o.fill("mark-text", "<b>wet</b> floor")
	o.press("#mark", shows("events", "<b>wet</b> floor"))
	o.see("!document.querySelector('img, #events b') && byId('logs').children.length")
	o.picture("logs")
}

func (o *operator) driveAndClose() {
	o.openTab("drive")
	release := func() {}
	drive := func() {
		from := o.status()
		o.insist(func() {
			if release(); o.screen.Touch {
				release = o.Hold(o.Middle("#pad i:nth-child(4)"))
			} else {
				release = o.HoldKey("ArrowLeft")
			}
		}, fmt.Sprintf("%s && Math.sin(rover.status.pose[2] - %g) > 0.2", shows("headline", "Driven by hand"), from.Pose[2]))
	}
	drive()
	o.picture("drive")
	o.Run("dispatchEvent(new Event('blur'))")
	o.see("!teleop.running")
	drive()
	o.Close()
	o.t.Parallel() // the browser is free for the next test
	await(o.t, "the rover to stop, though the control was never let go", func() bool { return o.status().Motion == "hold" })
}

func (o *operator) logIn() {
	o.see(shows("login", "token") + " && !rover.status")
	o.fill("token", "not-the-token")
	o.press("#login button", shows("wrong-token", "refused")+" && !rover.status")
	o.picture("refused")
	o.fill("token", consoleToken)
	o.press("#login button", linked)
	o.press("#stop", shows("fault", "Emergency stop"))
}

func (o *operator) download() {
	// The running log may have nothing on disk yet, so a finished one takes its place.
	finished := filepath.Join(o.dir, "finished.mcap")
	expect(o.t, roverd(o.t, "sim", "--config", filepath.Join(o.dir, "site.toml"), "--set", "route.goal=[2.0, 1.0]", "--log", finished), 0)
	must(o.t, os.Rename(finished, o.log))
	o.SaveDownloads(o.dir)
	o.openTab("logs")
	o.see(shows("logs", "run.mcap"))
	for i, want := range []struct{ file, start string }{{"run.mcap", "\x89MCAP"}, {"run.html", "<!doctype html>"}} {
		o.see("!byId('downloads').disabled")
		o.press(fmt.Sprintf("#logs button:nth-of-type(%d)", i+1), fmt.Sprintf("byId('answer').textContent.includes(%q)", want.file))
		await(o.t, "the download of "+want.file, func() bool {
			data, err := os.ReadFile(filepath.Join(o.dir, want.file))
			return err == nil && strings.HasPrefix(string(data), want.start)
		})
	}
}

func (o *operator) loseConnection(sets ...string) {
	lost := shows("lost", "Connection lost") + " && byId('pause').matches(':disabled')"
	o.sim.signal(syscall.SIGSTOP) // the connection stays open, and falls silent
	o.see(lost)
	o.sim.signal(syscall.SIGCONT)
	o.see(linked + " && byId('lost').hidden")

	_ = o.sim.end(syscall.SIGKILL)
	o.see(lost)
	o.press("#stop", shows("answer", "STOP IS NOT CONFIRMED"))
	o.picture("lost")
	o.simulate(strings.Trim(strings.TrimPrefix(o.url, "http:"), "/"), sets...)
	o.see(linked + " && byId('lost').hidden && byId('fault').hidden")
}
