package digest

import (
	"bufio"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"roverd/internal/check"
	"roverd/internal/core/event"
	"roverd/internal/fieldlog"
	"roverd/internal/format/textfile"
	"roverd/nav"
)

// A Selection says what to export.
type Selection struct {
	Topics   []string // none: status for CSV, and events, log and gap too for JSON lines
	From, To float64  // seconds since the daemon started
	CSV      bool
}

// A topic makes rows of one kind of entry. Its rows are structs, whose fields are the columns.
type topic struct {
	kind fieldlog.Kind
	row  any // a sample; nil if the rows are not flat
	rows func(e *fieldlog.Entry, emit func(row any))
}

type eventRow struct {
	Level   string `json:"level"`
	Kind    string `json:"kind"`
	Subject string `json:"subject"`
	Text    string `json:"text"`
}

type textRow struct {
	Text string `json:"text"`
}

type pointRow struct {
	Index int     `json:"index"`
	X     float64 `json:"x"`
	Y     float64 `json:"y"`
}

type beamRow struct {
	Sensor int     `json:"sensor"`
	Angle  float32 `json:"angle"`
	Range  float32 `json:"range"`
}

func topics() map[string]topic {
	points := func(line []nav.Point, emit func(any)) {
		for i, p := range line {
			emit(pointRow{i, p.X, p.Y})
		}
	}
	return map[string]topic{
		"status": {fieldlog.Statuses, fieldlog.Status{}, func(e *fieldlog.Entry, emit func(any)) { emit(*e.Status) }},
		"log":    {fieldlog.Lines, fieldlog.Line{}, func(e *fieldlog.Entry, emit func(any)) { emit(*e.Line) }},
		"gap":    {fieldlog.Gaps, fieldlog.Gap{}, func(e *fieldlog.Entry, emit func(any)) { emit(*e.Gap) }},
		"tick":   {fieldlog.Ticks, nil, func(e *fieldlog.Entry, emit func(any)) { emit(json.RawMessage(e.Stored)) }},
		"route":  {fieldlog.Routes, pointRow{}, func(e *fieldlog.Entry, emit func(any)) { points(e.Route, emit) }},
		"band":   {fieldlog.Bands, pointRow{}, func(e *fieldlog.Entry, emit func(any)) { points(e.Band, emit) }},
		"scan":   {fieldlog.Scans, beamRow{}, beamRows},
		"events": {fieldlog.Events, eventRow{}, func(e *fieldlog.Entry, emit func(any)) {
			emit(eventRow{e.Event.Level.String(), string(e.Event.Kind), e.Event.Subject, e.Event.Text})
		}},
		"marks": {fieldlog.Events, textRow{}, func(e *fieldlog.Entry, emit func(any)) {
			if e.Event.Kind == event.Mark {
				emit(textRow{e.Event.Subject})
			}
		}},
	}
}

func beamRows(e *fieldlog.Entry, emit func(any)) {
	s := e.Scan
	for i, r := range s.Ranges {
		if _, ok := s.Echo(i); ok {
			emit(beamRow{s.Sensor, float32(s.AngleMin + float64(i)*s.Step), r})
		}
	}
}

// TopicNames lists what can be exported.
func TopicNames() []string { return slices.Sorted(maps.Keys(topics())) }

// Check reports what is wrong with the selection, and fills in its default topics.
func (s *Selection) Check() error {
	if len(s.Topics) == 0 {
		s.Topics = []string{"status", "events", "log", "gap"}
		if s.CSV {
			s.Topics = s.Topics[:1]
		}
	}
	for i, name := range s.Topics {
		s.Topics[i] = strings.TrimPrefix(strings.TrimPrefix(strings.ToLower(name), "/"), "roverd/")
		switch t, known := topics()[s.Topics[i]]; {
		case !known:
			return fmt.Errorf("unknown topic %q%s; there are %s", name, check.Suggest(s.Topics[i], TopicNames()), strings.Join(TopicNames(), ", "))
		case s.CSV && (t.row == nil || i > 0):
			return errors.New("a CSV file holds one topic, and not tick; use --format jsonl")
		}
	}
	if !(s.From <= s.To) {
		return fmt.Errorf("--from %v is not before --to %v", s.From, s.To)
	}
	return nil
}

// Export writes the rows of a selection that has been checked.
func Export(w io.Writer, path string, s Selection) error {
	all, want, out := topics(), fieldlog.Kind(0), bufio.NewWriter(w)
	for _, name := range s.Topics {
		want |= all[name].kind
	}
	log, err := fieldlog.Open(path, want)
	if err != nil {
		return err
	}
	defer func() { _ = log.Close() }() // it was only read
	write := jsonLines(out)
	if s.CSV {
		write = csvRows(out, all[s.Topics[0]].row)
	}
	err = log.Each(func(e *fieldlog.Entry) (err error) {
		for _, name := range s.Topics {
			if t := e.At.Seconds(); all[name].kind == e.Kind && t >= s.From && t <= s.To {
				all[name].rows(e, func(row any) { err = errors.Join(err, write(t, name, row)) })
			}
		}
		return err
	})
	if err != nil {
		return err
	}
	return out.Flush()
}

type rowWriter func(t float64, topic string, row any) error

func jsonLines(w io.Writer) rowWriter {
	return func(t float64, topic string, row any) error {
		object, err := json.Marshal(row)
		if err == nil {
			_, err = fmt.Fprintf(w, "{\"t\":%s,\"topic\":%q,%s\n", strconv.FormatFloat(t, 'f', -1, 64), topic, object[1:])
		}
		return err
	}
}

func csvRows(w *bufio.Writer, sample any) rowWriter {
	out, cells := csv.NewWriter(w), []string{"t"} // it writes through w, and keeps no buffer of its own
	for f := range reflect.TypeOf(sample).Fields() {
		cells = append(cells, f.Tag.Get("json"))
	}
	_ = out.Write(cells) // w keeps its first error
	return func(t float64, _ string, row any) error {
		cells = append(cells[:0], strconv.FormatFloat(t, 'f', -1, 64))
		for _, v := range reflect.ValueOf(row).Fields() {
			if v.Kind() == reflect.String {
				cells = append(cells, textfile.AsText(v.String()))
			} else {
				cells = append(cells, fmt.Sprint(v))
			}
		}
		return out.Write(cells)
	}
}
