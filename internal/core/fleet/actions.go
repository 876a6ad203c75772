package fleet

import "slices"

// An Outcome is how an action stands after some work on it.
type Outcome struct {
	Status Status
	Result string
	Error  ErrorType // of a failure, if the specification has a name for it
}

func (a *ActionState) over() bool { return a.Status == Finished || a.Status == Failed }

func (b *Book) knows(id string) bool {
	return slices.ContainsFunc(b.Actions, func(a ActionState) bool { return a.ID == id })
}

// Do has begin start an instant action, unless its id has been seen before. One that stops the rover
// is carried out even then: the old action's FINISHED would pass for its answer, while the rover drove on.
func (b *Book) Do(a Action, begin func(*Action) Outcome) {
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
	b.settle(&b.Actions[len(b.Actions)-1], outcome)
	b.forget(true, MaxInstant)
}

// Follow asks progress how each running action stands.
func (b *Book) Follow(progress func(*Action) Outcome) {
	for i := range b.Actions {
		if a := &b.Actions[i]; a.Status == Running {
			b.settle(a, progress(&a.Action))
		}
	}
	if b.Dropped != nil && !b.cancelling() {
		b.Dropped = nil
	}
}

func (b *Book) cancelling() bool {
	return slices.ContainsFunc(b.Actions, func(a ActionState) bool { return a.Type == CancelOrder && a.Status == Running })
}

// Trigger has begin start the next action of the node that the rover stands on. They run one at a time.
func (b *Book) Trigger(begin func(*Action) Outcome) {
	if a := b.due(); a != nil && a.Status == Waiting {
		b.settle(a, begin(&a.Action))
	}
}

// Release ends a WaitForTrigger, and reports whether one was running.
func (b *Book) Release() bool {
	a := b.due()
	if a == nil || a.Type != WaitForTrigger || a.Status != Running {
		return false
	}
	b.settle(a, Outcome{Status: Finished})
	return true
}

// due returns the first action that keeps the rover on its last node, or nil.
func (b *Book) due() *ActionState {
	for i := range b.Actions {
		if a := &b.Actions[i]; !a.Instant && !a.over() && (len(b.Ahead) == 0 || a.Node < b.Ahead[0].Sequence) {
			return a
		}
	}
	return nil
}

func (b *Book) settle(a *ActionState, o Outcome) {
	if a.Status == o.Status {
		return
	}
	if a.Status, a.Result, b.News = o.Status, o.Result, true; o.Status != Failed {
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

// forget drops the oldest states of one kind beyond limit: those that are over, and if that is not enough any.
func (b *Book) forget(instant bool, limit int) {
	excess := -limit
	for i := range b.Actions {
		if b.Actions[i].Instant == instant {
			excess++
		}
	}
	for _, onlyOver := range [...]bool{true, false} {
		b.Actions = slices.DeleteFunc(b.Actions, func(a ActionState) bool {
			drop := excess > 0 && a.Instant == instant && (a.over() || !onlyOver)
			if drop {
				excess--
			}
			return drop
		})
	}
}
