package tune

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/qcool-project/qcool/cmd/qcool/internal/wholefile"
	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/results/layout"
)

// Checkpoint is a file that keeps the work of the evolution strategy, for all points. A nil one keeps nothing.
type Checkpoint struct {
	path string
	// searches holds each problem's learning, by its fingerprint.
	searches map[string]json.RawMessage
	saved    time.Time
}

// checkpointFile is what the file holds.
type checkpointFile struct {
	Checksum string          `json:"checksum"`
	Searches json.RawMessage `json:"searches"`
}

// OpenCheckpoint reads the file if there is one. If that is damaged, it returns an empty checkpoint with the error.
func OpenCheckpoint(path string) (*Checkpoint, error) {
	c := &Checkpoint{path: path, searches: map[string]json.RawMessage{}, saved: time.Now()}
	data, err := os.ReadFile(path)
	if errors.Is(err, os.ErrNotExist) {
		return c, nil
	}
	if err != nil {
		return c, err
	}
	var file checkpointFile
	err = json.Unmarshal(data, &file)
	if err != nil || file.Checksum != layout.Checksum(file.Searches) {
		return c, fmt.Errorf("%s is damaged", path)
	}
	return c, json.Unmarshal(file.Searches, &c.searches)
}

// Rounds returns how many of a problem's it holds.
func (c *Checkpoint) Rounds(p *Problem) int {
	if l := c.load(p); l != nil {
		return l.Search.Done
	}
	return 0
}

// IsForeign reports whether it holds work, and none for any of some problems.
func (c *Checkpoint) IsForeign(problems []*Problem) bool {
	return len(c.searches) > 0 && !slices.ContainsFunc(problems, func(p *Problem) bool { return c.Rounds(p) > 0 })
}

// Remove deletes the file.
func (c *Checkpoint) Remove() error {
	if c == nil || !layout.Exists(c.path) {
		return nil
	}
	return os.Remove(c.path)
}

// fingerprint covers all that the course of a search depends on.
func (p *Problem) fingerprint() string {
	text := fmt.Sprintln(engine.Revision, p.Point.Hash, p.Point.Settings, p.Objective, p.Observable, p.Minimize,
		p.Dt, p.seed, p.lanes.schedule, p.lanes.start, p.Keys)
	for _, k := range p.Keys {
		text += fmt.Sprintln(p.Ranges[k.first].Low, p.Ranges[k.first].High)
	}
	return layout.Checksum([]byte(text))
}

// load returns nil unless the checkpoint has the problem's search.
func (c *Checkpoint) load(p *Problem) *learning {
	if c == nil || !p.Evolves() {
		return nil
	}
	var l learning
	if err := json.Unmarshal(c.searches[p.fingerprint()], &l); err != nil {
		return nil
	}
	return &l
}

func (c *Checkpoint) saveIfDue(p *Problem, l *learning) error {
	const interval = 2 * time.Second
	if c == nil || time.Since(c.saved) < interval {
		return nil
	}
	return c.save(p, l)
}

func (c *Checkpoint) save(p *Problem, l *learning) error {
	if c == nil || l.Search.Done == 0 {
		return nil
	}
	if err := c.write(p.fingerprint(), l); err != nil {
		return fmt.Errorf("cannot write %s: %w", c.path, err)
	}
	c.saved = time.Now()
	return nil
}

func (c *Checkpoint) write(fingerprint string, l *learning) (err error) {
	c.searches[fingerprint], err = json.Marshal(l)
	if err != nil {
		return err
	}
	searches, err := json.Marshal(c.searches)
	if err != nil {
		return err
	}
	data, err := json.Marshal(checkpointFile{layout.Checksum(searches), searches})
	if err != nil {
		return err
	}
	folder, _ := filepath.Split(c.path)
	if err := os.MkdirAll(folder+".", 0o777); err != nil {
		return err
	}
	return wholefile.Write(c.path, data)
}
