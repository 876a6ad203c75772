package fieldlog

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"syscall"
	"time"

	"roverd/internal/format/fsync"
	"roverd/internal/format/mcap"
)

// A Folder says where the daemon's logs go, and how much room they get.
type Folder struct {
	Dir                               string
	FileBytes, BudgetBytes, FreeBytes int64
}

// A file's name begins with a number, so that names sort in the order of writing whatever the clock says.
const (
	nameFormat  = "roverd-%08d-%s.mcap"
	namePattern = `roverd-(\d{8,18})-\d{8}T\d{6}Z\.mcap`
	maxFiles    = 10000
)

// A store creates, prunes and repairs the logs in a folder. It touches only files that match namePattern.
type store struct {
	Folder
	open   func(path string) (destination, error)
	free   func(dir string) (int64, error)
	last   int64  // the highest number so far
	newest string // its path
}

type logFile struct {
	path         string
	number, size int64
}

func (s *store) fileLimit() int64 { return min(s.FileBytes, s.BudgetBytes/4) }

// list returns the logs, oldest first. An unreadable folder is reported later, by create.
func (s *store) list() (logs []logFile) {
	entries, _ := os.ReadDir(s.Dir)
	ours := regexp.MustCompile("^" + namePattern + "$")
	for _, e := range entries {
		if match := ours.FindStringSubmatch(e.Name()); match != nil && e.Type().IsRegular() {
			if info, err := e.Info(); err == nil {
				number, _ := strconv.ParseInt(match[1], 10, 64)
				logs = append(logs, logFile{filepath.Join(s.Dir, e.Name()), number, info.Size()})
			}
		}
	}
	slices.SortStableFunc(logs, func(a, b logFile) int { return cmp.Compare(a.number, b.number) })
	return logs
}

func (s *store) create(now time.Time) (destination, error) {
	if err := os.MkdirAll(s.Dir, 0o750); err != nil {
		return nil, err
	}
	logs, total := s.list(), s.fileLimit()
	for _, l := range logs {
		total += l.size
		s.last = max(s.last, l.number)
	}
	for i, l := range logs {
		if total > s.BudgetBytes || len(logs)-i >= maxFiles {
			total -= l.remove()
		}
	}
	if err := s.keepFree(); err != nil {
		return nil, err
	}
	s.last++
	s.newest = filepath.Join(s.Dir, fmt.Sprintf(nameFormat, s.last, now.UTC().Format("20060102T150405Z")))
	return s.open(s.newest)
}

// keepFree removes the oldest logs until the card has FreeBytes free. If something else has filled
// the card, so that removing all would not be enough, it removes none.
func (s *store) keepFree() error {
	free, err := s.free(s.Dir)
	if err != nil || free >= s.FreeBytes {
		return err
	}
	logs := slices.DeleteFunc(s.list(), func(l logFile) bool { return inUse(l.path) })
	reachable := free
	for _, l := range logs {
		reachable += l.size
	}
	for _, l := range logs {
		if free < s.FreeBytes && reachable >= s.FreeBytes {
			free += l.remove()
		}
	}
	if free < s.FreeBytes {
		return fmt.Errorf("%s has %d MB free, which is less than log.min_free_mb", s.Dir, free/1e6)
	}
	return nil
}

// remove deletes a log unless it is being written, and returns the bytes freed.
func (l logFile) remove() int64 {
	if inUse(l.path) || os.Remove(l.path) != nil {
		return 0
	}
	return l.size
}

// repair completes the unfinished logs, newest first, and removes what an interrupted repair left behind.
func (s *store) repair(ctx context.Context, logs []logFile, log *slog.Logger) {
	entries, _ := os.ReadDir(s.Dir)
	leftover := regexp.MustCompile(`^\.` + namePattern + `\d+$`)
	for _, e := range entries {
		if leftover.MatchString(e.Name()) {
			logFile{path: filepath.Join(s.Dir, e.Name())}.remove()
		}
	}
	for _, l := range slices.Backward(logs) {
		if finished, err := mcap.Finished(l.path); finished || err != nil || inUse(l.path) {
			continue
		}
		if free, err := s.free(s.Dir); err == nil && free < 2*l.size {
			log.Warn(l.path + " is unfinished, and there is no room to repair it")
			continue
		}
		report, err := Repair(ctx, l.path, l.path)
		switch {
		case ctx.Err() != nil:
			return
		case errors.Is(err, errNothingLeft), errors.Is(err, mcap.ErrEmpty):
			l.remove()
		case err != nil:
			log.Warn("an unfinished field log cannot be repaired: " + err.Error())
		default:
			log.Info(fmt.Sprintf("%s was unfinished, and is repaired: it holds %.0f s", l.path, time.Duration(report.Last-report.First).Seconds()))
		}
	}
}

// openLocked creates a file, and holds a lock on it that tells others that it is being written.
func openLocked(path string) (destination, error) {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o640)
	if err != nil {
		return nil, err
	}
	// Some file systems have neither locks nor folders that sync; the log is worth having there too.
	_ = syscall.Flock(int(f.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
	_ = fsync.Dir(filepath.Dir(path))
	return f, nil
}

func inUse(path string) bool {
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer func() { _ = f.Close() }()
	return errors.Is(syscall.Flock(int(f.Fd()), syscall.LOCK_SH|syscall.LOCK_NB), syscall.EWOULDBLOCK)
}

func freeBytes(dir string) (int64, error) {
	var fs syscall.Statfs_t
	if err := syscall.Statfs(dir, &fs); err != nil {
		return 0, fmt.Errorf("%s: %w", dir, err)
	}
	return int64(fs.Bavail * uint64(fs.Bsize)), nil
}
