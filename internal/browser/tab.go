package browser

import (
	"context"
	"testing"
	"time"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
)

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
	t   *testing.T
	ctx context.Context
}

// Open loads a page. The test fails if the page throws, or if it or the browser logs an error.
func (b *Browser) Open(t *testing.T, url string, screen Screen) *Tab {
	t.Helper()
	ctx, closeTab := chromedp.NewContext(b.ctx)
	t.Cleanup(closeTab)
	ctx, cancel := context.WithTimeout(ctx, patience)
	t.Cleanup(cancel)
	tab, messages := &Tab{t, ctx}, chromedp.Console(ctx)
	t.Cleanup(func() {
		const last = "the test is over"
		tab.Run("console.log('" + last + "')")
		for m, err := range messages {
			if err != nil || m.Text == last {
				break
			}
			if m.IsException() || m.Type == "error" {
				t.Errorf("in the page: %s", m)
			}
		}
	})
	var options []chromedp.EmulateViewportOption
	if screen.Touch {
		options = append(options, chromedp.EmulateMobile, chromedp.EmulateTouch, chromedp.EmulateScale(2))
	}
	tab.Do(chromedp.EmulateViewport(screen.Width, screen.Height, options...), chromedp.Navigate(url))
	return tab
}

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

// Swipe puts fingers down, moves them and lifts them. Each is x and y at the start, and x and y at the end.
func (tab *Tab) Swipe(fingers ...[4]float64) {
	tab.t.Helper()
	var from, to []*input.TouchPoint
	for i, f := range fingers {
		from, to = append(from, &input.TouchPoint{X: f[0], Y: f[1], ID: new(float64(i))}), append(to, &input.TouchPoint{X: f[2], Y: f[3], ID: new(float64(i))})
	}
	for _, touch := range []input.DispatchTouchEventParams{
		{Type: "touchStart", TouchPoints: from}, {Type: "touchMove", TouchPoints: to}, {Type: "touchEnd", TouchPoints: []*input.TouchPoint{}},
	} {
		if _, err := chromedp.Call(tab.ctx, input.DispatchTouchEvent, touch); err != nil {
			tab.t.Fatal(err)
		}
	}
}
