package station

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"roverd/internal/config"
	"roverd/internal/config/setup"
	"roverd/internal/core"
	"roverd/internal/core/command"
	"roverd/internal/core/event"
	"roverd/internal/core/sensor"
	"roverd/lidar"
	"roverd/nav/route"
)

// A bench is a station whose loop the test turns by hand, on a clock that moves only when all are waiting.
type bench struct {
	*Station
	t    *testing.T
	sets []string // for the next reload
	core *core.Core
	in   core.Inputs
	out  core.Outputs
	end  context.CancelFunc
}

func (b *bench) load() (*setup.Rover, error) {
	c, err := config.Parse("test.toml", "[[lidar]]\ndriver = \"ldlidar\"\n", b.sets)
	if err != nil {
		return nil, err
	}
	return setup.Load(c)
}

func onBench(t *testing.T, test func(*bench)) {
	synctest.Test(t, func(t *testing.T) {
		b := &bench{t: t}
		rover, err := b.load()
		if err != nil {
			t.Fatal(err)
		}
		if b.core, err = core.New(rover.Core); err != nil {
			t.Fatal(err)
		}
		b.Station = New(rover, Options{
			Log: slog.New(slog.DiscardHandler), Go: func(work func()) { go work() }, Load: b.load,
			Retune: func(next *setup.Rover) error {
				if next.Config.Nav.TargetVelocity == 0.2 {
					return errors.New("the state does not fit")
				}
				return nil
			},
		})
		ctx, cancel := context.WithCancel(t.Context())
		b.end = cancel
		go b.Run(ctx)
		test(b)
	})
}

func (b *bench) send(line string) <-chan error {
	cmd, err := command.Parse(line)
	if err != nil {
		b.t.Fatal(err)
	}
	answer := make(chan error, 1)
	go func() { answer <- b.Do(b.t.Context(), cmd) }()
	synctest.Wait()
	return answer
}

// tick returns the commands that the core was given.
func (b *bench) tick() (lines []string) {
	b.in.Reset(b.in.Now + 20*time.Millisecond)
	b.Feed(&b.in)
	b.core.Step(&b.in, &b.out)
	b.post(&b.out)
	for _, cmd := range b.in.Commands {
		lines = append(lines, cmd.String())
	}
	return lines
}

func (b *bench) post(out *core.Outputs) {
	b.Take(&b.in, out, b.core)
	synctest.Wait()
}

func (b *bench) feeds(want ...string) {
	b.t.Helper()
	if got := b.tick(); !slices.Equal(got, want) {
		b.t.Errorf("the core was given %q, want %q", got, want)
	}
}

func (b *bench) answers(answer <-chan error, want string) {
	b.t.Helper()
	if got := fmt.Sprint(<-answer); !strings.Contains(got, want) {
		b.t.Errorf("the answer is %q, want %q", got, want)
	}
}

const done = "<nil>"

func TestEachCommandGetsItsOwnAnswer(t *testing.T) {
	onBench(t, func(b *bench) {
		mark, next := b.send("mark here"), b.send("next")
		b.feeds("mark here", "next")
		b.answers(mark, done)
		b.answers(next, b.out.Replies[1].Refusal)
		if c := b.Counts(); c.Done != 1 || c.Refused != 1 {
			t.Errorf("%+v", c)
		}
	})
}

func TestStopPassesAFullQueueAndComesLast(t *testing.T) {
	onBench(t, func(b *bench) {
		first := b.send("stop")
		for range maxQueued {
			b.send("reset")
		}
		b.answers(b.send("pause"), ErrBusy.Error())
		second := b.send("stop")
		b.feeds(append(slices.Repeat([]string{"reset"}, maxQueued), "stop")...)
		b.answers(first, done)
		b.answers(second, done)
		if s, err := b.Status(b.t.Context()); err != nil || !strings.Contains(s.Fault+fmt.Sprint(s.Others), "stop") {
			t.Errorf("%+v, %v", s, err)
		}
	})
}

func TestOnlyTheNewestDriveCountsAndNeverLate(t *testing.T) {
	onBench(t, func(b *bench) {
		old := b.send("drive 0.1 0")
		b.send("drive 0.2 0")
		b.answers(old, errReplaced.Error())
		b.feeds("drive 0.2 0")
		late := b.send("drive 0.3 0")
		time.Sleep(100 * time.Millisecond)
		b.feeds()
		b.answers(late, errLate.Error())
	})
}

func TestWhatAHungLoopDidNotTakeIsWithdrawnButForStop(t *testing.T) {
	onBench(t, func(b *bench) {
		b.tick()
		start, stop := b.send("start"), b.send("stop")
		b.answers(start, errLate.Error())
		b.answers(stop, errNoAnswer.Error())
		if _, err := b.Status(b.t.Context()); err == nil {
			t.Error("a stale status is passed off as fresh")
		}
		b.feeds("stop")
	})
}

func TestTheEndAnswersWhoeverWaits(t *testing.T) {
	onBench(t, func(b *bench) {
		waiting := b.send("pause")
		messages, _, _ := b.Subscribe()
		b.end()
		b.answers(waiting, errEnded.Error())
		if _, open := <-messages; open {
			t.Error("the subscription outlives the station")
		}
	})
}

func TestReloadAnswersWithTheReasonOfARefusal(t *testing.T) {
	onBench(t, func(b *bench) {
		for set, want := range map[string]string{
			"nav.target_velocity=0.3": done, "nav.target_velocity=0.2": "does not fit",
			"nav.target_velocity=-1": "target_velocity", "robot.width=0.3": "needs a restart",
		} {
			b.sets = []string{set}
			answer := b.send("reload")
			if fed := b.tick(); (len(fed) == 1) != (want == done) {
				t.Errorf("%s: the core was given %q", set, fed)
			}
			b.answers(answer, want)
		}
	})
}

func TestTheLoopDoesNotWaitForAReader(t *testing.T) {
	onBench(t, func(b *bench) {
		answer := b.send("pause")
		b.viewMu.Lock()
		b.feeds("pause")
		b.viewMu.Unlock()
		if len(answer) > 0 {
			t.Error("the answer came before the status could show its effect")
		}
		b.tick()
		b.answers(answer, done)
	})
}

func drain(messages <-chan Message) map[Topic][]string {
	got := map[Topic][]string{}
	for range len(messages) {
		m := <-messages
		got[m.Topic] = append(got[m.Topic], string(m.JSON))
	}
	return got
}

func TestALateSubscriberGetsTheLastOfEverything(t *testing.T) {
	onBench(t, func(b *bench) {
		for version := range 3 {
			// More events than there is room for must not crowd the route out.
			b.post(&core.Outputs{Events: make([]event.Event, 2*maxPublications), Published: route.Publications{
				ActiveRoute: &route.Route{Version: version}, MissionInfo: &route.MissionInfo{Description: fmt.Sprint("trip ", version)},
			}})
		}
		b.post(&core.Outputs{Events: []event.Event{{At: 1500 * time.Millisecond, Text: "last"}}})
		messages, _, _ := b.Subscribe()
		got := drain(messages)
		for topic, want := range map[Topic]string{ActiveRouteTopic: `"version":2`, MissionInfoTopic: "trip 2"} {
			if len(got[topic]) != 1 || !strings.Contains(got[topic][0], want) {
				t.Errorf("%s: %q", topic, got[topic])
			}
		}
		if events := got[EventTopic]; len(events) != recentEvents || events[recentEvents-1] != `{"at_sec":1.5,"level":"INFO","kind":"","text":"last"}` {
			t.Errorf("events: %q", events)
		}
	})
}

func TestTopicsKeepTheirRatesAndEndWithTheLoop(t *testing.T) {
	onBench(t, func(b *bench) {
		messages, _, _ := b.Subscribe()
		time.Sleep(time.Millisecond)
		for range 149 {
			b.tick()
			time.Sleep(20 * time.Millisecond)
		}
		time.Sleep(time.Minute)
		got := drain(messages)
		for topic, want := range map[Topic]int{RouteStateTopic: 3, StatusTopic: 15, SceneTopic: 15} {
			if len(got[topic]) != want {
				t.Errorf("%d of %s in 3 s, want %d", len(got[topic]), topic, want)
			}
		}
	})
}

func TestASlowSubscriberIsDroppedAndTheirNumberIsBounded(t *testing.T) {
	onBench(t, func(b *bench) {
		quick, _, _ := b.Subscribe()
		for range maxSubscribers - 1 {
			if _, _, err := b.Subscribe(); err != nil {
				t.Fatal(err)
			}
		}
		if _, _, err := b.Subscribe(); err == nil {
			t.Error("one subscriber too many")
		}
		for range maxBacklog + 1 {
			b.post(&core.Outputs{Events: []event.Event{{}}})
			<-quick
		}
		if c := b.Counts(); c.Subscribers != 1 || c.Dropped != maxSubscribers-1 {
			t.Errorf("%+v", c)
		}
	})
}

func TestASteadyTickAllocatesNothing(t *testing.T) {
	onBench(t, func(b *bench) {
		b.tick()
		b.end()
		synctest.Wait()
		b.in.Samples = sensor.Samples{{ID: sensor.ID{Kind: sensor.Lidar}, Scan: lidar.Scan{Ranges: make([]float32, 720)}}}
		b.out.Published = route.Publications{RouteState: &route.State{}}
		if n := testing.AllocsPerRun(100, func() { b.Feed(&b.in); b.Take(&b.in, &b.out, b.core) }); n > 0 {
			t.Errorf("%g allocations a tick", n)
		}
	})
}
