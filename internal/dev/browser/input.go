package browser

import (
	"fmt"

	"github.com/chromedp/cdproto/input"
)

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
