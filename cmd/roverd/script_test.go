package main

import (
	"encoding/json"
	"fmt"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"roverd/internal/dev/shared"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"roverd": main}) }

// TestScripts runs the scenarios in testdata. Besides testscript's own commands they use:
//
//	status N ARGS...     run roverd, and require exit status N
//	until REGEXP ARGS... run roverd again and again, until its output matches
//	json KEY=WANT...     check the object on standard output
//	floor NAME           turn the drawing NAME.txt into NAME.yaml and NAME.pgm
//	always, ever, sequence, passes   check trace.csv; see trace_test.go
//
// WANT is text, or a range of numbers LO..HI. A list is its entries joined by commas.
func TestScripts(t *testing.T) {
	root := shared.Root(t)
	testscript.Run(t, testscript.Params{
		Dir: "testdata", RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			env.Setenv("ROOT", root)
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"status": status, "until": until, "json": checkJSON, "floor": floor,
			"always": always, "ever": ever, "sequence": sequence, "passes": passes,
		},
	})
}

func status(ts *testscript.TestScript, _ bool, args []string) {
	got := "exit status 0"
	if err := ts.Exec("roverd", args[1:]...); err != nil {
		got = err.Error()
	}
	if got != "exit status "+args[0] {
		ts.Fatalf("%s, want %s", got, args[0])
	}
}

func until(ts *testscript.TestScript, _ bool, args []string) {
	want := regexp.MustCompile(args[0])
	for began := time.Now(); ts.Exec("roverd", args[1:]...) != nil || !want.MatchString(ts.ReadFile("stdout")); time.Sleep(100 * time.Millisecond) {
		if time.Since(began) > time.Minute {
			ts.Fatalf("waited in vain for %s", want)
		}
	}
}

func matches(got, want string) bool {
	lo, hi, isRange := strings.Cut(want, "..")
	v, notNumber := strconv.ParseFloat(got, 64)
	if !isRange {
		exact, notExact := strconv.ParseFloat(want, 64)
		return got == want || notNumber == nil && notExact == nil && v == exact
	}
	return notNumber == nil && (lo == "" || v >= number(lo)) && (hi == "" || v <= number(hi))
}

func number(text string) float64 {
	v, err := strconv.ParseFloat(text, 64)
	if err != nil {
		panic(err)
	}
	return v
}

func checkJSON(ts *testscript.TestScript, _ bool, args []string) {
	var object map[string]json.RawMessage
	ts.Check(json.Unmarshal([]byte(ts.ReadFile("stdout")), &object))
	for _, arg := range args {
		key, want, _ := strings.Cut(arg, "=")
		raw, ok := object[key]
		if got := strings.NewReplacer(`"`, "", "[", "", "]", "").Replace(string(raw)); !ok || !matches(got, want) {
			ts.Fatalf("%s is %s, want %s", key, raw, want)
		}
	}
}

// floor reads a drawing in which each character is half a metre square, and # is a wall.
func floor(ts *testscript.TestScript, _ bool, args []string) {
	const cells = 10 // along a character
	rows := strings.Split(strings.TrimSpace(ts.ReadFile(args[0]+".txt")), "\n")
	image := fmt.Sprintf("P5 %d %d 255\n", cells*len(rows[0]), cells*len(rows))
	paint := strings.NewReplacer("#", strings.Repeat("\x00", cells), ".", strings.Repeat("\xfe", cells))
	for _, row := range rows {
		image += strings.Repeat(paint.Replace(row), cells)
	}
	yaml := "image: " + args[0] + ".pgm\nresolution: 0.05\norigin: [0, 0, 0]\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"
	ts.Check(os.WriteFile(ts.MkAbs(args[0]+".pgm"), []byte(image), 0o644))
	ts.Check(os.WriteFile(ts.MkAbs(args[0]+".yaml"), []byte(yaml), 0o644))
}
