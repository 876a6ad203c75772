package report

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"roverd/internal/dev/browser"
	"roverd/nav"
	"roverd/nav/grid"
)

// A visit is a report that is open in a browser.
type visit struct {
	*browser.Tab
	t *testing.T
}

func (v visit) want(condition string) {
	v.t.Helper()
	if !browser.Eval[bool](v.Tab, "Boolean("+condition+")") {
		v.t.Errorf("not so: %s", condition)
	}
}

func (v visit) wantText(id string, wanted ...string) {
	v.t.Helper()
	got := browser.Eval[string](v.Tab, "byId('"+id+"').textContent")
	for _, want := range wanted {
		if !strings.Contains(got, want) {
			v.t.Errorf("#%s lacks %q: %q", id, want, got)
		}
	}
}

// wantColour looks at the pixel that shows a point on the map.
func (v visit) wantColour(x, y float64, name string) {
	v.t.Helper()
	got := browser.Eval[string](v.Tab, fmt.Sprintf(`
		'#' + [...scene.g.getImageData(...scene.view.toScreen([%g, %g]).map((n) => n * devicePixelRatio), 1, 1).data]
		.slice(0, 3).map((n) => n.toString(16).padStart(2, '0')).join('')`, x, y))
	if want := browser.Eval[string](v.Tab, "colour('"+name+"')"); got != want {
		v.t.Errorf("(%g, %g) is %s, and %s is %s", x, y, got, name, want)
	}
}

// place returns where a point on the map is in the window.
func (v visit) place(x, y float64) (left, top float64) {
	p := browser.Eval[[2]float64](v.Tab, fmt.Sprintf(
		"(([x, y], box) => [x + box.left, y + box.top])(scene.view.toScreen([%g, %g]), scene.canvas.getBoundingClientRect())", x, y))
	return p[0], p[1]
}

// turnedMap covers x from -2 to 12 and y from -4 to 4, with a wall in the square from (11, -4) to (12, -3).
func turnedMap() *grid.Map {
	m := &grid.Map{Width: 8, Height: 14, Resolution: 1, Origin: nav.Pose{Point: nav.Point{X: 12, Y: -4}, Yaw: math.Pi / 2}}
	for range m.Width * m.Height {
		m.Cells = append(m.Cells, grid.Free)
	}
	m.Cells[0] = grid.Occupied
	return m
}

func TestPage(t *testing.T) {
	chromium := browser.Start(t)
	try := func(name string, s *story, screen browser.Screen, use func(visit)) {
		t.Run(name, func(t *testing.T) {
			v := visit{chromium.Open(t, fileURL(t, html(t, s.page(hostile, false))), screen), t}
			v.Wait("document.body.dataset.ready")
			use(v)
		})
	}
	try("scene", eventful(t, turnedMap()), browser.Desktop(), showsTheMoment)
	try("controls", eventful(t, nil), browser.Desktop(), obeysKeysAndMouse)
	try("phone", eventful(t, turnedMap()), browser.Phone(), obeysFingers)
	try("text stays text", eventful(t, nil), browser.Desktop(), func(v visit) {
		v.wantText("incidents", hostile)
		v.want("!window.struck && !document.images.length && document.scripts.length === 2")
		v.want("run.site.places[0].label.startsWith('</script>') && document.title.startsWith('</script>')")
		v.want("performance.getEntriesByType('resource').length === 0")
	})
	try("no tick", newStory(t, nil), browser.Desktop(), func(v visit) {
		v.Do(chromedp.KeyEvent(" n"+kb.ArrowRight), chromedp.Click(chromedp.CSS("#scene")))
		v.wantText("outcome", "no tick")
	})
	still := newStory(t, nil)
	still.status.V, still.status.Battery, still.status.Clearance = 0, -1, math.Inf(1)
	still.pass(2)
	try("no motion", still, browser.Phone(), func(v visit) {
		v.wantText("incidents", "No fault")
		v.wantColour(0.1, 0, "ink")
	})
}

func showsTheMoment(v visit) {
	v.wantColour(11.5, -3.5, "wall")
	v.Do(chromedp.Click(chromedp.CSS("#incidents li:nth-child(2) button")))
	v.wantText("clock", "0:08.0")
	v.wantText("now", "Failure", "no scan for 1 s")
	v.wantColour(4.1, 0, "ink")
	v.wantColour(4.1, -2, "scan")
	v.Run("Object.assign(byId('slider'), {value: 20}).dispatchEvent(new Event('input'))")
	v.wantText("now", "Nothing is recorded for 10.1 s")
	v.want("!scene.shown.pose && !scene.shown.scans.length && scene.shown.track.length === 2")
}

func obeysKeysAndMouse(v visit) {
	v.Do(chromedp.MouseClickXY(v.place(3, 0)))
	v.wantText("clock", "0:06.0")
	x, y := v.place(3, 1)
	v.Do(chromedp.DragAndDropXY(x, y, x+60, y+30))
	if left, top := v.place(3, 1); math.Hypot(left-x-60, top-y-30) > 2 {
		v.t.Errorf("a drag by (60, 30) moved the map by (%g, %g)", left-x, top-y)
	}
	v.Do(chromedp.KeyEvent("pnp" + kb.ArrowRight))
	v.wantText("clock", "0:04.1")
	v.wantText("now", "an obstacle is too near")
	v.Run("byId('rate').value = 120")
	v.Do(chromedp.KeyEvent(" "))
	v.Wait("playedToTheEnd()")
}

func obeysFingers(v visit) {
	v.want("document.documentElement.scrollWidth <= 390")
	v.Run("byId('site').scrollIntoView({block: 'center'}); window.before = scene.view.scale")
	x, y := v.place(5, 0)
	v.Swipe([4]float64{x - 30, y, x - 60, y}, [4]float64{x + 30, y, x + 60, y})
	v.Wait("Math.abs(scene.view.scale / before - 2) < 0.05")
}
