// Package report explains a field log in one HTML page that needs no other file.
package report

import (
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"errors"
	"fmt"
	"html/template"
	"io"
	"path/filepath"

	"roverd/internal/fieldlog"
	"roverd/internal/site/web"
)

//go:embed page
var files embed.FS

// Write reads the log once, with bounded memory, and then writes its report to w.
// Nothing is written if the log cannot be read.
func Write(w io.Writer, logPath string) (err error) {
	log, err := fieldlog.Open(logPath, fieldlog.All&^(fieldlog.Ticks|fieldlog.Lines))
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, log.Close()) }()
	b, err := newBuilder(log.Header())
	if err != nil {
		return fmt.Errorf("%s: %w", logPath, err)
	}
	err = log.Each(func(e *fieldlog.Entry) error {
		b.add(e)
		return nil
	})
	if err != nil {
		return err
	}
	return render(w, b.page(filepath.Base(logPath), log.Truncated()))
}

// A page is what the template is filled with.
type page struct {
	Title, Outcome, Origin string
	Facts                  []fact
	Notes                  []string
	Data                   *data

	Style      template.CSS
	Script     template.JS
	ScriptHash string // lets that script run, and no other
}

func render(w io.Writer, p *page) error {
	layout, err := template.ParseFS(files, "page/page.html")
	if err != nil {
		return err
	}
	style, err := join(web.Style(), "report.css")
	if err != nil {
		return err
	}
	script, err := join(web.Script(), "words.js", "run.js", "charts.js", "incidents.js", "moment.js", "main.js")
	if err != nil {
		return err
	}
	hash := sha256.Sum256([]byte(script))
	p.Style, p.Script, p.ScriptHash = template.CSS(style), template.JS(script), base64.StdEncoding.EncodeToString(hash[:])
	return layout.Execute(w, p)
}

func join(text string, names ...string) (string, error) {
	for _, name := range names {
		more, err := files.ReadFile("page/" + name)
		if err != nil {
			return "", err
		}
		text += "\n" + string(more)
	}
	return text, nil
}
