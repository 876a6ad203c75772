package sim

import (
	"encoding/csv"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"github.com/schollz/progressbar/v3"

	"roverd/internal/config"
	"roverd/internal/dev/shared"
	"roverd/internal/site/picture"
	"roverd/nav"
)

//nolint:gochecknoglobals // test flags are parsed before any test runs
var (
	barnSeeds    = flag.Int("barn.seeds", 3, "runs of each BARN world")
	barnSets     = flag.String("barn.set", "", "settings to try on BARN, as table.key=VALUE separated by spaces")
	barnPictures = flag.String("barn.pictures", "", "a folder for pictures of the BARN runs that miss the full score")
)

// A trial is one run of one world.
type trial struct {
	world   int
	optimal float64 // metres
	seed    uint64
	run     *Sim

	success bool
	seconds float64
}

func barnTrials(t testing.TB, every, seeds int) (trials []*trial) {
	index, err := os.ReadFile(shared.Path(t, "data/barn/index.csv"))
	if err != nil {
		t.Fatal(err)
	}
	rows, err := csv.NewReader(strings.NewReader(string(index))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for i := 1; i < len(rows); i += every {
		world, _ := strconv.Atoi(rows[i][0])
		optimal, _ := strconv.ParseFloat(rows[i][6], 64)
		for seed := range uint64(seeds) {
			trials = append(trials, &trial{world: world, optimal: optimal, seed: seed + 1})
		}
	}
	return trials
}

func (r *trial) setUp(t testing.TB) {
	text, err := os.ReadFile(filepath.Join(shared.Root(t), "examples", "barn.toml"))
	if err != nil {
		t.Fatal(err)
	}
	world := shared.Path(t, fmt.Sprintf("data/barn/world_%03d.csv", r.world))
	r.run = newRun(t, string(text), r.seed, append(strings.Fields(*barnSets), "sim.world="+world)...)
}

// drive applies BARN's rules: the clock starts after 0.1 m, and stops within 1 m of the goal.
func (r *trial) drive() {
	start, goal, began := nav.Point{X: -2.25, Y: 3}, nav.Point{X: -2.25, Y: 13}, 0.0
	for r.run.result.Outcome == "" {
		f := r.run.Step()
		if began == 0 && f.Pose.Dist(start) >= 0.1 {
			began = f.Now.Seconds()
		}
		if !r.success && f.Pose.Dist(goal) <= 1 {
			r.success, r.seconds = true, f.Now.Seconds()-began
		}
	}
	r.success = r.success && r.run.result.Outcome != Collided
}

func (r *trial) score() float64 {
	if !r.success {
		return 0
	}
	best := r.optimal / 2
	return best / max(2*best, min(r.seconds, 8*best))
}

func (r *trial) String() string {
	result := r.run.result
	return fmt.Sprintf("world %d, seed %d: %s, %.1f s against %.1f, %d updates, %d recoveries",
		r.world, r.seed, result.Outcome, r.seconds, r.optimal, result.RouteUpdates, result.Recoveries)
}

// onAllCores calls setUp and then, on any core, drive and in turn done, for each of n runs.
func onAllCores(name string, n int, setUp, drive, done func(i int)) {
	bar := progressbar.NewOptions(n, progressbar.OptionSetDescription(name), progressbar.OptionSetWriter(os.Stderr),
		progressbar.OptionShowCount(), progressbar.OptionClearOnFinish(), progressbar.OptionThrottle(seconds(1)))
	var workers sync.WaitGroup
	var turn sync.Mutex
	ready := make(chan int)
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			for i := range ready {
				drive(i)
				turn.Lock()
				done(i)
				_ = bar.Add(1)
				turn.Unlock()
			}
		})
	}
	defer workers.Wait()
	defer close(ready)
	for i := range n {
		setUp(i)
		ready <- i
	}
}

func BenchmarkBARN(b *testing.B) {
	for b.Loop() {
		trials := barnTrials(b, 1, *barnSeeds)
		var successes, contacts, score, time float64
		gap := WideGap
		onAllCores("BARN", len(trials), func(i int) { trials[i].setUp(b) }, func(i int) { trials[i].drive() }, func(i int) {
			r := trials[i]
			if r.success {
				successes++
			}
			if r.run.result.Outcome == Collided {
				contacts++
			}
			score, time, gap = score+r.score(), time+r.seconds, min(gap, r.run.result.MinGap)
			if r.score() < 0.5 && *barnPictures != "" {
				r.draw(b, *barnPictures)
			}
			r.run = nil
		})
		b.ReportMetric(100*successes/float64(len(trials)), "%success")
		b.ReportMetric(contacts, "contacts")
		b.ReportMetric(score/float64(len(trials)), "score")
		b.ReportMetric(time/successes, "mean-s")
		b.ReportMetric(100*gap, "least-gap-cm")
	}
}

func (r *trial) draw(t testing.TB, folder string) {
	fmt.Println(r)
	data, err := picture.PNG(r.run.Scene(), 900)
	if err == nil {
		err = os.WriteFile(filepath.Join(folder, fmt.Sprintf("world_%03d_%d.png", r.world, r.seed)), data, 0o644)
	}
	if err != nil {
		t.Error(err)
	}
}

func TestSomeBARNWorlds(t *testing.T) {
	t.Parallel()
	trials, score := barnTrials(t, 12, 1), 0.0
	for _, r := range trials {
		r.setUp(t)
		if r.drive(); !r.success {
			t.Error(r)
		}
		score += r.score() / float64(len(trials))
	}
	if score < 0.48 {
		t.Errorf("the score is %.3f", score)
	}
}

func TestBARNExampleChangesOnlyTheTuning(t *testing.T) {
	theirs, err := config.Load(shared.Path(t, "data/barn/jackal.toml"), nil)
	if err != nil {
		t.Fatal(err)
	}
	ours, err := config.Load(filepath.Join(shared.Root(t), "examples", "barn.toml"), nil)
	if err != nil {
		t.Fatal(err)
	}
	ours.Nav.Config, ours.Nav.BlockedWait = theirs.Nav.Config, theirs.Nav.BlockedWait
	if diff := cmp.Diff(theirs, ours, cmpopts.IgnoreUnexported(config.Config{})); diff != "" {
		t.Error(diff)
	}
}
