package console

import (
	"embed"
	"io"
	"net/http"

	"roverd/internal/site/web"
)

//go:embed page
var page embed.FS

// withPage serves the page's own files, which hold nothing of the rover's, and leaves the rest to next.
func withPage(next http.Handler) http.Handler {
	text := func(kind, body string) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Type", kind+"; charset=utf-8")
			_, _ = io.WriteString(w, body) // a client that has gone cannot be told
		}
	}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, r *http.Request) { http.ServeFileFS(w, r, page, "page/index.html") })
	mux.Handle("GET /page/{name}", http.FileServerFS(page))
	mux.Handle("GET /scene.js", text("text/javascript", web.Script()))
	mux.Handle("GET /base.css", text("text/css", web.Style()))
	mux.Handle("/", next)
	return mux
}
