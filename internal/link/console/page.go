package console

import (
	"embed"
	"io/fs"
	"net/http"

	"roverd/internal/site/web"
)

//go:embed page
var page embed.FS

// withPage serves the page's static files, which need no token, and passes other requests to next.
func withPage(next http.Handler) http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, r *http.Request) { http.ServeFileFS(w, r, page, "page/index.html") })
	mux.Handle("GET /page/{name}", http.FileServerFS(page))
	shared, _ := fs.Glob(web.Assets(), "*") // fails only for an invalid pattern
	for _, name := range shared {
		mux.Handle("GET /"+name, http.FileServerFS(web.Assets()))
	}
	mux.Handle("/", next)
	return mux
}
