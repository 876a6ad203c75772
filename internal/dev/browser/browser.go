// Package browser lets tests use pages in headless Chromium.
package browser

import (
	"context"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	cdpbrowser "github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/cdp"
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
