package console

import (
	"bytes"
	"errors"
	"io/fs"
	"mime"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"roverd/internal/fieldlog/report"
)

const (
	logSuffix = ".mcap"
	maxListed = 1000
)

// Logs says which field logs may be downloaded. Its zero value offers none.
type Logs struct {
	Dir  string
	Only string // if not empty, the name of the one file
}

func (l Logs) offers(name string) bool {
	if l.Only != "" {
		return name == l.Only
	}
	return l.Dir != "" && name == filepath.Base(name) && strings.HasSuffix(name, logSuffix)
}

// open opens a regular file directly in the folder. It follows no symlink, and does not block on a FIFO.
func (l Logs) open(name string) (*os.File, error) {
	missing := errors.New("there is no such log")
	if !l.offers(name) {
		return nil, missing
	}
	file, err := os.OpenFile(filepath.Join(l.Dir, name), os.O_RDONLY|syscall.O_NOFOLLOW|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil, missing
	}
	if info, err := file.Stat(); err != nil || !info.Mode().IsRegular() {
		_ = file.Close()
		return nil, missing
	}
	return file, nil
}

type listedLog struct {
	Name     string    `json:"name"`
	Size     int64     `json:"size_bytes"`
	Modified time.Time `json:"modified"`
}

func (s *Server) listLogs(w http.ResponseWriter, _ *http.Request) {
	entries, err := os.ReadDir(s.options.Logs.Dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		refuse(w, http.StatusInternalServerError, err)
		return
	}
	logs := []listedLog{}
	for _, entry := range slices.Backward(entries) { // newest first, as their names are numbered
		if len(logs) == maxListed || !entry.Type().IsRegular() || !s.options.Logs.offers(entry.Name()) {
			continue
		}
		if info, err := entry.Info(); err == nil {
			logs = append(logs, listedLog{entry.Name(), info.Size(), info.ModTime().UTC()})
		}
	}
	send(w, http.StatusOK, map[string][]listedLog{"logs": logs})
}

func attach(w http.ResponseWriter, name, kind string) {
	w.Header().Set("Content-Type", kind)
	w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": name}))
}

// withLog opens the log that a request names.
func (s *Server) withLog(serve func(http.ResponseWriter, *http.Request, *os.File)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		file, err := s.options.Logs.open(r.PathValue("name"))
		if err != nil {
			refuse(w, http.StatusNotFound, err)
			return
		}
		defer func() { _ = file.Close() }()
		serve(w, r, file)
	}
}

func download(w http.ResponseWriter, r *http.Request, file *os.File) {
	attach(w, r.PathValue("name"), "application/octet-stream")
	http.ServeContent(deadlineWriter{w}, r, "", time.Time{}, file)
}

func (s *Server) report(w http.ResponseWriter, r *http.Request, file *os.File) {
	select {
	case s.reporting <- struct{}{}:
		defer func() { <-s.reporting }()
	default:
		refuse(w, http.StatusTooManyRequests, errors.New("another report is being made; try again"))
		return
	}
	var made bytes.Buffer // a report's size is bounded
	if err := report.Write(&made, file.Name()); err != nil {
		refuse(w, http.StatusUnprocessableEntity, err)
		return
	}
	attach(w, strings.TrimSuffix(r.PathValue("name"), logSuffix)+".html", "text/html; charset=utf-8")
	_, _ = made.WriteTo(deadlineWriter{w}) // fails only if the client has gone
}
