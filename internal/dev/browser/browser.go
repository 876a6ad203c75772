// Package browser lets tests use pages in headless Chromium.
package browser

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	cdpbrowser "github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
)

// timeout ends a test that hangs. A passing test never waits for it.
const timeout = 3 * time.Minute

// A Browser is one Chromium. Start one in a test, and open a Tab in each of its subtests.
type Browser struct{ ctx context.Context }

// Start runs the chromium on PATH until the test ends. Without one the test is skipped, or fails when CI=true.
func Start(t *testing.T) *Browser {
	t.Helper()
	path, err := exec.LookPath("chromium")
	if err != nil {
		if os.Getenv("CI") == "true" {
			t.Fatalf("needs Chromium: %v", err)
		}
		t.Skip("needs chromium, which is not on PATH")
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(path), chromedp.DisableGPU, chromedp.WSURLReadTimeout(timeout),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0)) // root cannot start it otherwise
	ctx, release := chromedp.NewExecAllocator(context.WithoutCancel(t.Context()), options...)
	t.Cleanup(release)
	ctx, stop := chromedp.NewContext(ctx)
	t.Cleanup(stop)
	if err := chromedp.Do(ctx); err != nil {
		t.Fatalf("starting %s: %v", path, err)
	}
	return &Browser{ctx}
}

// A Screen is the size of a tab, in CSS pixels.
type Screen struct {
	Width, Height int64
	Touch         bool
}

// Desktop is a laptop's screen.
func Desktop() Screen { return Screen{Width: 1360, Height: 860} }

// Phone is a phone's screen.
func Phone() Screen { return Screen{Width: 390, Height: 844, Touch: true} }

// A Tab is an open page. Its methods end the test if they fail.
type Tab struct {
	t         *testing.T
	ctx       context.Context
	touch     bool
	tolerated []string

	// Close closes the page, if the test has not ended or done so already.
	Close func()
}

// Open loads a page. The test fails if the page throws, or if it or the browser logs an error.
func (b *Browser) Open(t *testing.T, url string, screen Screen) *Tab {
	t.Helper()
	ctx, closeTab := chromedp.NewContext(b.ctx)
	ctx, cancel := context.WithTimeout(ctx, timeout)
	tab, messages := &Tab{t: t, ctx: ctx, touch: screen.Touch}, chromedp.Console(ctx)
	tab.Close = sync.OnceFunc(func() {
		defer cancel()
		defer closeTab()
		const last = "the test is over"
		if _, err := chromedp.Run(ctx, chromedp.Evaluate[bool]("console.log('"+last+"'); true")); err != nil {
			t.Errorf("closing the page: %v", err)
			return
		}
		for m, err := range messages {
			if err != nil || m.Text == last {
				break
			}
			tolerated := slices.ContainsFunc(tab.tolerated, func(text string) bool { return strings.Contains(m.Text, text) })
			if m.IsException() || m.Type == "error" && !tolerated {
				t.Errorf("in the page: %s", m)
			}
		}
	})
	t.Cleanup(tab.Close)
	var options []chromedp.EmulateViewportOption
	if screen.Touch {
		options = append(options, chromedp.EmulateMobile, chromedp.EmulateTouch, chromedp.EmulateScale(2))
	}
	tab.Do(chromedp.EmulateViewport(screen.Width, screen.Height, options...), chromedp.Navigate(url))
	return tab
}

// Tolerate lets logged errors pass that contain the text.
func (tab *Tab) Tolerate(text string) { tab.tolerated = append(tab.tolerated, text) }

// Do performs actions.
func (tab *Tab) Do(actions ...chromedp.Action[chromedp.Void]) {
	tab.t.Helper()
	if err := chromedp.Do(tab.ctx, actions...); err != nil {
		tab.t.Fatal(err)
	}
}

func result[T any](tab *Tab, what string, action chromedp.Action[T]) T {
	tab.t.Helper()
	value, err := chromedp.Run(tab.ctx, action)
	if err != nil {
		tab.t.Fatalf("%s: %v", what, err)
	}
	return value
}

func call[P, R any](tab *Tab, command cdp.Command[P, R], params P) {
	tab.t.Helper()
	if _, err := chromedp.Call(tab.ctx, command, params); err != nil {
		tab.t.Fatal(err)
	}
}

// Eval returns the value of a JavaScript expression.
func Eval[T any](tab *Tab, expression string) T {
	tab.t.Helper()
	return result(tab, expression, chromedp.Evaluate[T](expression, chromedp.EvalAwaitPromise))
}

// Run runs JavaScript statements.
func (tab *Tab) Run(statements string) {
	tab.t.Helper()
	Eval[bool](tab, "{"+statements+"}; true")
}

// Wait returns when a JavaScript expression is true, and ends the test if it never is.
func (tab *Tab) Wait(condition string) {
	tab.t.Helper()
	for !Eval[bool](tab, "Boolean("+condition+")") {
		time.Sleep(20 * time.Millisecond)
	}
}

// Screenshot returns the whole page as a PNG.
func (tab *Tab) Screenshot() []byte {
	tab.t.Helper()
	return result(tab, "screenshot", chromedp.FullScreenshot(100))
}

// SaveDownloads has the browser put what it downloads in a folder.
func (tab *Tab) SaveDownloads(dir string) {
	tab.t.Helper()
	call(tab, cdpbrowser.SetDownloadBehavior, cdpbrowser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: dir})
}

// Swipe puts fingers down, moves them and lifts them. Each is x and y at the start, and x and y at the end.
func (tab *Tab) Swipe(fingers ...[4]float64) {
	tab.t.Helper()
	var from, to []*input.TouchPoint
	for i, f := range fingers {
		from, to = append(from, &input.TouchPoint{X: f[0], Y: f[1], ID: new(float64(i))}), append(to, &input.TouchPoint{X: f[2], Y: f[3], ID: new(float64(i))})
	}
	tab.sendTouch("touchStart", from)
	tab.sendTouch("touchMove", to)
	tab.sendTouch("touchEnd", []*input.TouchPoint{})
}

func (tab *Tab) sendTouch(kind input.DispatchTouchEventType, points []*input.TouchPoint) {
	tab.t.Helper()
	call(tab, input.DispatchTouchEvent, input.DispatchTouchEventParams{Type: kind, TouchPoints: points})
}

// Hold puts a finger down on a touch screen, and otherwise the mouse's button.
func (tab *Tab) Hold(at [2]float64) (release func()) {
	tab.t.Helper()
	if tab.touch {
		tab.sendTouch("touchStart", []*input.TouchPoint{{X: at[0], Y: at[1]}})
		return func() { tab.sendTouch("touchEnd", []*input.TouchPoint{}) }
	}
	send := func(mouse input.DispatchMouseEventParams) {
		mouse.X, mouse.Y, mouse.Button, mouse.ClickCount = at[0], at[1], "left", 1
		call(tab, input.DispatchMouseEvent, mouse)
	}
	send(input.DispatchMouseEventParams{Type: "mousePressed"})
	return func() { send(input.DispatchMouseEventParams{Type: "mouseReleased"}) }
}

// HoldKey presses a key, such as ArrowUp.
func (tab *Tab) HoldKey(code string) (release func()) {
	tab.t.Helper()
	send := func(key input.DispatchKeyEventParams) {
		key.Code, key.Key = code, code
		call(tab, input.DispatchKeyEvent, key)
	}
	send(input.DispatchKeyEventParams{Type: "rawKeyDown"})
	return func() { send(input.DispatchKeyEventParams{Type: "keyUp"}) }
}

// Middle scrolls to an element, and returns where its middle is on the screen.
func (tab *Tab) Middle(selector string) [2]float64 {
	tab.t.Helper()
	return Eval[[2]float64](tab, fmt.Sprintf(`{
		const target = document.querySelector(%q);
		target.scrollIntoView({block: 'nearest'});
		const box = target.getBoundingClientRect();
		[box.x + box.width / 2, box.y + box.height / 2] }`, selector))
}

// Click clicks or taps where an element is, so it misses one that is covered.
func (tab *Tab) Click(selector string) {
	tab.t.Helper()
	tab.Hold(tab.Middle(selector))()
}
