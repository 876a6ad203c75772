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
	"io/fs"
	"path"
	"path/filepath"
	"regexp"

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
	script, err := bundle("page/main.js", map[string]bool{})
	if err != nil {
		return err
	}
	return render(w, b.page(filepath.Base(logPath), log.Truncated()), script)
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

func render(w io.Writer, p *page, script string) error {
	layout, err := template.ParseFS(files, "page/page.html")
	if err != nil {
		return err
	}
	base, baseErr := readAsset("/base.css")
	own, ownErr := readAsset("page/report.css")
	if err := errors.Join(baseErr, ownErr); err != nil {
		return err
	}
	hash := sha256.Sum256([]byte(script))
	p.Style, p.Script, p.ScriptHash = template.CSS(base+own), template.JS(script), base64.StdEncoding.EncodeToString(hash[:])
	return layout.Execute(w, p)
}

// bundle returns an ES module with each import replaced by the module that it names, unless that is already included.
// The result is one inline module, which the page's policy can allow by its hash. So top-level names must be unique
// across the modules, and an import must be one line that renames nothing.
func bundle(name string, included map[string]bool) (string, error) {
	if included[name] {
		return "", nil
	}
	included[name] = true
	source, err := readAsset(name)
	imports := regexp.MustCompile(`(?m)^import \{[\w, ]+\} from '(.+)';$`)
	script := imports.ReplaceAllStringFunc(source, func(statement string) string {
		target := imports.FindStringSubmatch(statement)[1]
		if !path.IsAbs(target) {
			target = path.Join(path.Dir(name), target)
		}
		module, importErr := bundle(target, included)
		err = errors.Join(err, importErr)
		return module
	})
	return script, err
}

// readAsset reads a shared file if the name begins with a slash, and otherwise one of the report's own.
func readAsset(name string) (string, error) {
	from := fs.FS(files)
	if path.IsAbs(name) {
		from, name = web.Assets(), name[1:]
	}
	text, err := fs.ReadFile(from, name)
	return string(text), err
}
