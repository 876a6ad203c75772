package report

import (
	"cmp"
	"encoding/base64"
	"encoding/json"
	"slices"

	"roverd/internal/site/web"
)

// The budgets, in bytes of the page. With the site and the incidents they come to less than 20 MB.
const (
	sampleBudget = 2_500_000
	viewBudget   = 4_200_000
	routeBudget  = 800_000
	eventBudget  = 400_000
	statusBudget = 400_000
	clipBudget   = 6_500_000

	maxText        = 300 // bytes
	maxRoutePoints = 2000
	maxBandPoints  = 100
	maxGaps        = 2000
	pointBytes     = 20
)

// data is what the page's scripts read. Times are seconds from the log's first entry.
type data struct {
	Began     int64                `json:"began"` // Unix milliseconds; 0 in a simulation
	Duration  web.Number           `json:"duration"`
	Site      *web.Site            `json:"site"`
	Samples   [][12]web.Number     `json:"samples"`
	Statuses  []status             `json:"statuses"`
	Extremes  map[string][]reading `json:"extremes"`
	Views     []*view              `json:"views"`
	Routes    []*routeSpan         `json:"routes"`
	Events    []*eventLine         `json:"events"`
	Gaps      []period             `json:"gaps"`
	Incidents []*incident          `json:"incidents"`
}

// A record is something that can be thinned out.
type record interface {
	time() web.Number
	size() int // bytes in the page, rounded up
}

// A stamp is the time of a record.
type stamp struct {
	T web.Number `json:"t"`
}

func (s stamp) time() web.Number { return s.T }

type period struct {
	stamp
	End web.Number `json:"end"`
}

// A status is the part of a sample that seldom changes.
type status struct {
	Mode     string `json:"mode"`
	Activity string `json:"activity"`
	State    string `json:"state"`
	Guard    string `json:"guard"`
	Fault    string `json:"fault"`
}

// A sample is the rover at one moment. What is not known is NaN.
type sample struct {
	stamp
	pose                              web.Pose
	speed, turn, command, commandTurn web.Number
	clearance, battery, late          web.Number // metres, per cent, milliseconds
	status                            status
}

func (*sample) size() int { return 90 }

// A view holds the scans and the local path at one moment.
type view struct {
	stamp
	Scanned web.Number  `json:"scanned"` // when the oldest of the scans came
	Scans   []web.Scan  `json:"scans"`
	Band    []web.Point `json:"band"`
}

func (v *view) size() int {
	size := 60 + pointBytes*len(v.Band)
	for _, s := range v.Scans {
		size += 100 + base64.StdEncoding.EncodedLen(len(s.Ranges))
	}
	return size
}

// A routeSpan is a route and the period in which it was active.
type routeSpan struct {
	period
	Points []web.Point `json:"points"`
}

func (w *routeSpan) size() int { return 50 + pointBytes*len(w.Points) }

// An eventLine is the text of an event.
type eventLine struct {
	stamp
	Text string `json:"text"`
}

func (l *eventLine) size() int { return 30 + quotedSize(l.Text) }

func quotedSize(text string) int {
	quoted, _ := json.Marshal(text) // a string always encodes
	return len(quoted)
}

// byTime returns the records of one type, without duplicates, sorted by time.
func byTime[T record](records []record) []T {
	list, seen := []T{}, map[record]bool{}
	for _, r := range records {
		if wanted, ok := r.(T); ok && !seen[r] {
			list, seen[r] = append(list, wanted), true
		}
	}
	slices.SortStableFunc(list, func(a, b T) int { return cmp.Compare(a.time(), b.time()) })
	return list
}

// setSamples stores samples as rows, which name their status by its index.
func (d *data) setSamples(samples []*sample) {
	d.Samples, d.Statuses = make([][12]web.Number, len(samples)), []status{{State: "(left out: too many different states)"}}
	index, room := map[status]int{}, statusBudget
	for i, s := range samples {
		if st := s.status; index[st] == 0 && room > 0 {
			index[st], d.Statuses = len(d.Statuses), append(d.Statuses, st)
			room -= 60 + quotedSize(st.Mode+st.Activity+st.State+st.Guard+st.Fault)
		}
		d.Samples[i] = [...]web.Number{
			s.T, s.pose[0], s.pose[1], s.pose[2], s.speed, s.turn, s.command, s.commandTurn,
			s.clearance, s.battery, s.late, web.Number(index[s.status]),
		}
	}
}
