package fsm_test

import (
	"encoding/json"
	"fmt"
	"log"
	"time"

	"github.com/BurntSushi/toml"

	"roverd/fsm"
)

// kettle is the context: what the states read and act on.
type kettle struct {
	now     time.Duration
	celsius float64
	heating bool
	lifted  bool
}

// heat is a state with one setting.
type heat struct {
	fsm.Base[*kettle]
	Target float64 `toml:"target"`
}

func (h *heat) Configure(s fsm.Settings) error { return s.Decode(h) }
func (h *heat) Start(k *kettle)                { k.heating = true }
func (h *heat) Teardown(k *kettle)             { k.heating = false }

func (h *heat) Run(k *kettle) fsm.Result {
	if k.celsius < h.Target {
		return fsm.Result{}
	}
	return fsm.Done("Hot", "the water is hot enough")
}

func kettleLibrary() *fsm.Library[*kettle] {
	lib := fsm.NewLibrary(func(k *kettle) time.Duration { return k.now })
	lib.Register(fsm.Type[*kettle]{
		Name:    "Heat",
		Outputs: []string{"Hot"},
		New:     func() fsm.State[*kettle] { return &heat{Target: 100} },
	})
	return lib
}

func Example() {
	var table fsm.Settings
	if _, err := toml.Decode(`
		init = "GreenTea"
		transitions = [["GreenTea", "Hot", "Steep"]]
		states.GreenTea = { base = "Heat", target = 80 }
		states.Steep = { base = "Pause", duration = 120 }
	`, &table); err != nil {
		log.Fatal(err)
	}
	chart, err := kettleLibrary().Load("tea", "tea.toml", table, nil)
	if err != nil {
		log.Fatal(err)
	}

	k := &kettle{celsius: 20}
	m := chart.New(func(k *kettle, c fsm.Change) { fmt.Printf("%v: %q -> %q: %s\n", k.now, c.From, c.To, c.Reason) })
	m.Start(k)
	for done := false; !done; done = m.Step(k).Finished() {
		k.now += time.Second
		if k.heating {
			k.celsius++
		}
	}
	// Output:
	// 0s: "" -> "GreenTea": started
	// 1m0s: "GreenTea" -> "Steep": the water is hot enough
	// 3m0s: "Steep" -> "": the pause is over
}

func ExamplePreemption() {
	chart, err := kettleLibrary().Compile("kettle", fsm.Spec[*kettle]{
		Init: "Heat",
		Preemptions: []fsm.Preemption[*kettle]{{
			From: []string{"Heat"}, To: "Pause", Label: "lifted",
			When: func(k *kettle) (string, bool) { return "the kettle is off its base", k.lifted },
		}},
	})
	if err != nil {
		log.Fatal(err)
	}
	k, m := &kettle{}, chart.New(nil)
	m.Start(k)
	fmt.Println(m.Active(), k.heating)
	k.lifted = true
	m.Step(k)
	fmt.Println(m.Active(), k.heating)
	// Output:
	// Heat true
	// Pause false
}

func ExampleLibrary_Compile() {
	lib := kettleLibrary()
	lib.Define("Boil", "tea.toml", fsm.Settings{"base": "Heat", "traget": 100})
	_, err := lib.Compile("tea", fsm.Spec[*kettle]{Init: "Boil"})
	fmt.Println(err)
	// Output:
	// tea.toml: state "Boil": setting "traget": unknown setting (nearest: "target")
}

func ExampleMachine_UnmarshalJSON() {
	chart, err := kettleLibrary().Compile("timer", fsm.Spec[*kettle]{
		Init:    "Pause",
		Configs: map[string]fsm.Settings{"Pause": {"duration": 60}},
	})
	if err != nil {
		log.Fatal(err)
	}
	m := chart.New(nil)
	m.Start(&kettle{})
	m.Suspend(&kettle{now: 45 * time.Second})
	data, err := json.Marshal(m)
	if err != nil {
		log.Fatal(err)
	}

	restored := chart.New(nil)
	if err := json.Unmarshal(data, restored); err != nil {
		log.Fatal(err)
	}
	k := &kettle{now: time.Hour}
	restored.Continue(k)
	for !restored.Step(k).Finished() {
		k.now += time.Second
	}
	fmt.Println(k.now)
	// Output: 1h0m15s
}

func ExampleChart_Mermaid() {
	chart, err := kettleLibrary().Compile("tea", fsm.Spec[*kettle]{
		Init:        "Heat",
		Transitions: []fsm.Transition{{From: "Heat", Output: "Hot", To: "Pause", Kind: fsm.Strict}},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(chart.Mermaid())
	// Output:
	// stateDiagram-v2
	//     state "Heat" as s1
	//     state "Pause" as s2
	//     [*] --> s1
	//     s1 --> s2: Hot (on next)
	//     s2 --> [*]: OK
}
