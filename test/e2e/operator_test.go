package e2e

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"roverd/internal/dev/browser"
)

const (
	markup       = "<img src=x onerror=alert(1)>"
	consoleToken = "a-token-for-the-console-test"
	// picturesVariable names a folder for screenshots of the console.
	picturesVariable = "ROVERD_E2E_PICTURES"
)

// consoleSite is the example office, with places in the room where the rover starts.
const consoleSite = `
[map]
file = %q
place = [
  {label = "lab", position = [11.5, 8.5]}, {label = "store", position = [15.0, 2.0]},
  {label = "kitchen", position = [1.5, 8.8]}, {label = %q, position = [6.5, 1.0]},
]
keepout = [{name = "stairs", polygon = [[5.0, 7.5], [7.0, 7.5], [7.0, 9.5], [5.0, 9.5]]}]
[nav]
initial_pose = [1.0, 1.0, 0.0]
target_velocity = 0.8
`

// An operator has the console of a simulated rover open.
type operator struct {
	*browser.Tab
	t      *testing.T
	screen browser.Screen
	dir    string
	log    string
	url    string
	sim    *daemon
}

func newOperator(t *testing.T, b *browser.Browser, screen browser.Screen, sets ...string) *operator {
	o := &operator{t: t, screen: screen, dir: t.TempDir()}
	office, err := filepath.Abs("../../examples/office.yaml")
	must(t, err)
	must(t, os.WriteFile(filepath.Join(o.dir, "site.toml"), fmt.Appendf(nil, consoleSite, office, markup), 0o600))
	must(t, os.WriteFile(filepath.Join(o.dir, "token"), []byte(consoleToken), 0o600))
	o.simulate("127.0.0.1:0", sets...)
	o.Tab = b.Open(t, o.url, screen)
	o.Tolerate("Failed to load resource") // how Chromium logs a refusal or a lost connection
	// The conditions of these tests use what the page's modules export.
	o.Wait("document.readyState === 'complete'")
	browser.Eval[bool](o.Tab, "Promise.all([import('/dom.js'), import('/page/main.js')]).then((all) => Boolean(Object.assign(window, ...all)))")
	return o
}

func (o *operator) simulate(listen string, sets ...string) {
	args := []string{"sim", "--realtime", "--config", filepath.Join(o.dir, "site.toml"), "--set", "console.listen=" + listen}
	o.log = filepath.Join(o.t.TempDir(), "run.mcap")
	args = append(args, "--log", o.log)
	for _, set := range append(sets, "daemon.socket=DIR/s") {
		args = append(args, "--set", strings.ReplaceAll(set, "DIR", o.dir))
	}
	o.sim = launch(o.t, roverd(o.t, args...))
	o.sim.await("console: http://")
	o.url = regexp.MustCompile(`console: (http://[\d.:]+/)`).FindStringSubmatch(o.sim.String())[1]
}

// insist repeats an act until the page shows its effect. On a busy machine the page may
// find the daemon silent for a moment, and it rightly takes no commands then.
func (o *operator) insist(act func(), effect string) {
	o.t.Helper()
	var again time.Time
	await(o.t, effect, func() bool {
		if !again.IsZero() && browser.Eval[bool](o.Tab, "Boolean("+effect+")") {
			return true
		}
		if time.Now().After(again) {
			act()
			again = time.Now().Add(3 * time.Second)
		}
		return false
	})
}

func (o *operator) press(selector, effect string) {
	o.t.Helper()
	o.insist(func() { o.Click(selector) }, effect)
}

func (o *operator) see(condition string) {
	o.t.Helper()
	o.insist(func() {}, condition)
}

func (o *operator) openTab(name string) {
	o.t.Helper()
	o.press("button[data-tab="+name+"]", fmt.Sprintf("openTab() === %q", name))
}

func (o *operator) clickMap(x, y float64) {
	o.Hold(browser.Eval[[2]float64](o.Tab, fmt.Sprintf(`{
		const box = byId('scene').getBoundingClientRect(), [x, y] = liveMap.scene.view.toScreen([%g, %g]);
		[box.x + x, box.y + y] }`, x, y)))()
}

func (o *operator) fill(id, text string) {
	o.Run(fmt.Sprintf(`const field = byId(%q); field.value = %q;
		for (const name of ['input', 'change']) field.dispatchEvent(new Event(name, {bubbles: true}))`, id, text))
}

// shows is the condition that an element is visible and contains the text.
func shows(id, text string) string {
	return fmt.Sprintf("(byId(%q).checkVisibility() && byId(%[1]q).textContent.includes(%q))", id, text)
}

func (o *operator) picture(name string) {
	if dir := os.Getenv(picturesVariable); dir != "" {
		must(o.t, os.WriteFile(filepath.Join(dir, filepath.Base(o.t.Name())+"-"+name+".png"), o.Screenshot(), 0o600))
	}
}

// call uses the API as a second operator would.
func (o *operator) call(method, path, body string) []byte {
	o.t.Helper()
	request, err := http.NewRequestWithContext(o.t.Context(), method, o.url+"api/"+path, strings.NewReader(body))
	must(o.t, err)
	request.Header.Set("Content-Type", "application/json")
	response, err := http.DefaultClient.Do(request)
	must(o.t, err)
	defer func() { _ = response.Body.Close() }()
	answer, err := io.ReadAll(response.Body)
	must(o.t, err)
	if response.StatusCode != http.StatusOK {
		o.t.Fatalf("%s %s: %s: %s", path, body, response.Status, answer)
	}
	return answer
}

type consoleStatus struct {
	Pose            [3]float64
	Motion, Mission string
}

func (s consoleStatus) from(x, y float64) float64 { return math.Hypot(s.Pose[0]-x, s.Pose[1]-y) }

func (o *operator) status() (s consoleStatus) {
	o.t.Helper()
	must(o.t, json.Unmarshal(o.call(http.MethodGet, "status", ""), &s))
	return s
}
