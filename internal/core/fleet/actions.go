package fleet

import "slices"

// An Outcome is an action's status after it has been started or polled.
type Outcome struct {
	Status Status
	Result string
	Error  ErrorType // of a failure, if the specification has a name for it
}

func (a *ActionState) ended() bool { return a.Status == Finished || a.Status == Failed }

func (b *Book) hasAction(id string) bool {
	return slices.ContainsFunc(b.Actions, func(a ActionState) bool { return a.ID == id })
}

// RunInstant starts an instant action with begin, unless its id has been seen before. An action that stops the rover
// runs even then: otherwise the old action's FINISHED would be taken as its answer while the rover drove on.
func (b *Book) RunInstant(a Action, begin func(*Action) Outcome) {
	switch i := slices.IndexFunc(b.Actions, func(old ActionState) bool { return old.ID == a.ID }); {
	case i < 0:
	case a.Type == StartPause || a.Type == CancelOrder && b.Open:
		b.Actions = slices.DeleteFunc(b.Actions, func(old ActionState) bool { return old.Instant && old.ID == a.ID })
	case a.Type != b.Actions[i].Type:
		b.Warn(Error{Type: ValidationError, Text: "the actionId is that of an earlier " + string(b.Actions[i].Type), References: a.references("instantActions")})
		return
	default:
		return
	}
	outcome := begin(&a)
	b.Actions = append(b.Actions, ActionState{Action: a, Instant: true})
	b.setOutcome(&b.Actions[len(b.Actions)-1], outcome)
	b.trimActions(true, MaxInstant)
}

// PollActions updates each running action with the outcome that progress returns.
func (b *Book) PollActions(progress func(*Action) Outcome) {
	for i := range b.Actions {
		if a := &b.Actions[i]; a.Status == Running {
			b.setOutcome(a, progress(&a.Action))
		}
	}
	if b.Dropped != nil && !b.cancelling() {
		b.Dropped = nil
	}
}

func (b *Book) cancelling() bool {
	return slices.ContainsFunc(b.Actions, func(a ActionState) bool { return a.Type == CancelOrder && a.Status == Running })
}

// StartNodeAction starts the next action of the current node with begin. A node's actions run one at a time.
func (b *Book) StartNodeAction(begin func(*Action) Outcome) {
	if a := b.blockingAction(); a != nil && a.Status == Waiting {
		b.setOutcome(a, begin(&a.Action))
	}
}

// Release ends a WaitForTrigger, and reports whether one was running.
func (b *Book) Release() bool {
	a := b.blockingAction()
	if a == nil || a.Type != WaitForTrigger || a.Status != Running {
		return false
	}
	b.setOutcome(a, Outcome{Status: Finished})
	return true
}

// blockingAction returns the first action that keeps the rover on its last node, or nil.
func (b *Book) blockingAction() *ActionState {
	for i := range b.Actions {
		if a := &b.Actions[i]; !a.Instant && !a.ended() && (len(b.Ahead) == 0 || a.Node < b.Ahead[0].Sequence) {
			return a
		}
	}
	return nil
}

func (b *Book) setOutcome(a *ActionState, o Outcome) {
	if a.Status == o.Status {
		return
	}
	a.Status, a.Result, b.Changed = o.Status, o.Result, true
	if o.Status != Failed {
		return
	}
	e := Error{Type: OrderActionError, Text: o.Result, References: a.references("order")}
	if a.Instant {
		e.Type, e.References = InstantActionError, a.references("instantActions")
	}
	if o.Error != "" {
		e.Type = o.Error
	}
	b.Warn(e)
}

func (a *Action) references(topic string) []Reference {
	return []Reference{{"topic", topic}, {"actionId", a.ID}, {"actionType", string(a.Type)}}
}

// trimActions drops the oldest instant, or node, actions beyond limit. Those that have ended go first.
func (b *Book) trimActions(instant bool, limit int) {
	excess := -limit
	for i := range b.Actions {
		if b.Actions[i].Instant == instant {
			excess++
		}
	}
	for _, onlyEnded := range [...]bool{true, false} {
		b.Actions = slices.DeleteFunc(b.Actions, func(a ActionState) bool {
			drop := excess > 0 && a.Instant == instant && (a.ended() || !onlyEnded)
			if drop {
				excess--
			}
			return drop
		})
	}
}
