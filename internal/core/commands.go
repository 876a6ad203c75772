package core

import (
	"errors"
	"fmt"
	"log/slog"
	"time"

	"roverd/internal/core/command"
	"roverd/internal/core/event"
	"roverd/internal/core/msg"
	"roverd/internal/core/supervisor"
	"roverd/nav"
)

// operator carries out operators' commands, and holds what of them still stands.
type operator struct {
	Paused     bool
	Required   string        // why the rover waits for an operator, after a restart
	WasStopped bool          // before a restart; the latch is set again on the first tick
	NewGoal    *newGoal      // while it is being checked
	QuietUntil time.Duration // drive commands come many times a second, so their refusals are not all logged

	*parts  `json:"-"`
	replies []command.Reply // of this tick
}

// holds reports whether the rover stands until an operator says to go on.
func (o *operator) holds() bool { return o.Paused || o.Required != "" }

func (o *operator) explainHold() {
	if o.Required != "" {
		o.log.Addf(slog.LevelWarn, event.Restart, "", "%s; the rover waits for start, resume or goto", o.Required)
	}
}

// obey carries out this tick's commands. Each gets one reply; a goto gets it once it has been checked.
func (o *operator) obey() {
	if o.WasStopped {
		o.WasStopped = false
		o.stop("it was stopped before the restart, and stands until reset")
	}
	o.settleNewGoal()
	for _, cmd := range o.in.Commands {
		if cmd.Verb == command.Goto {
			o.checkNewGoal(cmd)
		} else {
			o.reply(cmd, o.carryOut(cmd))
		}
	}
}

func (o *operator) stop(cause string) {
	o.facts.Evidence[supervisor.EmergencyStop] = supervisor.FaultEvidence{Source: "operator", Cause: cause}
}

func (o *operator) reply(cmd command.Command, refusal error) {
	reply := command.Reply{ID: cmd.ID}
	switch {
	case refusal != nil:
		reply.Refusal = refusal.Error()
		if cmd.Verb != command.Drive || o.in.Now >= o.QuietUntil {
			o.log.Addf(slog.LevelWarn, event.Command, string(cmd.Verb), "%s is refused: %v", cmd, refusal)
		}
		if cmd.Verb == command.Drive {
			o.QuietUntil = o.in.Now + 2*time.Second
		}
	case cmd.Verb == command.Mark:
		o.log.Addf(slog.LevelInfo, event.Mark, cmd.Name, "mark: %s", cmd.Name)
	case cmd.Verb != command.Drive && cmd.Verb != command.Status:
		o.log.Addf(slog.LevelInfo, event.Command, string(cmd.Verb), "%s", cmd)
	}
	o.replies = append(o.replies, reply)
}

func (o *operator) carryOut(cmd command.Command) error {
	switch cmd.Verb {
	case command.Start:
		return o.start()
	case command.Pause:
		o.Paused = true
	case command.Resume:
		return o.resume(cmd.Name)
	case command.Next:
		return o.next()
	case command.Interrupt:
		o.dropNewGoal("interrupted")
		return o.Mission.Interrupt()
	case command.Cancel:
		o.dropNewGoal("cancelled")
		return o.cancel()
	case command.Stop:
		o.stop("stopped by an operator; it stands until reset")
	case command.Reset:
		return o.reset()
	case command.SetPose:
		return o.setPose(cmd.Pose)
	case command.Drive:
		return o.Teleop.take(cmd.Twist)
	case command.Mark, command.Status, command.Reload:
	default:
		return fmt.Errorf("unknown command %q", cmd.Verb)
	}
	return nil
}

// sendOff is for an operator's command that sends the rover on its way.
func (o *operator) sendOff() {
	o.Required = ""
	o.endCharging()
}

// endCharging ends any charging, unless the battery is too low.
func (o *operator) endCharging() {
	o.facts.Override = true
	o.Charging.SendElsewhere()
}

func (o *operator) next() error {
	released := o.book.Release()
	if released {
		return nil
	}
	return o.Mission.Next()
}

func (o *operator) start() error {
	if o.Required != "" && o.Mission.Phase() == msg.MissionRunning {
		_ = o.Mission.Cancel() // cannot fail while one runs
	}
	err := o.Mission.Start()
	if err == nil {
		o.sendOff()
	}
	return err
}

func (o *operator) cancel() error {
	err := o.Mission.Cancel()
	cancelled := o.Charging.CancelFleetRequest()
	if cancelled {
		err = nil
	}
	if err == nil && o.Charging.Need() == supervisor.GoToCharger {
		o.Charging.Reconsider()
	}
	return err
}

func (o *operator) resume(state string) (err error) {
	switch {
	case state != "":
		err = o.Mission.ResumeAt(state)
		if err == nil {
			o.sendOff()
		}
	case o.holds():
	case o.Supervisor.Mode() == supervisor.Charging && o.Mission.Phase() == msg.MissionRunning:
		o.sendOff()
		o.Charging.SkipCharging()
	default:
		err = o.Mission.Release()
	}
	if err == nil {
		o.Paused, o.Required = false, ""
	}
	return err
}

// retry is the part of a reset that needs no one to have looked at the rover.
func (o *operator) retry() error {
	switch {
	case o.Supervisor.Mode() != supervisor.Failure:
		return errors.New("there is no fault")
	case o.in.StopButton:
		return errors.New("the stop button is still down")
	}
	o.facts.Reset, o.Watchdog.StalledUntil = true, 0
	o.Navigator.Retry()
	o.Charging.Retry()
	return nil
}

func (o *operator) reset() error {
	if err := o.retry(); err != nil {
		return err
	}
	if o.Supervisor.HasFault(supervisor.EmergencyStop) {
		return nil
	}
	o.Estimator.ForgetMirror()
	accepted := o.Estimator.AcceptEmptyScans()
	if accepted {
		o.log.Addf(slog.LevelWarn, event.Command, "", "on the operator's word, a LiDAR that sees nothing is now taken to have nothing to see")
	}
	return nil
}

func (o *operator) setPose(pose nav.Pose) error {
	if !pose.Finite() {
		return errors.New("the pose is not a number")
	}
	if !o.estimate.AtRest() {
		return errors.New("the rover is moving; pause it first")
	}
	o.Estimator.SetPose(pose)
	o.poseJumped("an operator has set the pose")
	return nil
}
