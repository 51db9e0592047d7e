package folder

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"iter"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/qcool-project/qcool/internal/ensemble"
	"github.com/qcool-project/qcool/internal/results/layout"
	"github.com/qcool-project/qcool/output"
)

// A point's checkpoint is two files in checkpointDir, named by its key. The sums hold its tally, and are replaced at
// each save. The rows hold its trajectories, in frames that end where chunks do, and only grow. What a power cut spoils
// fails its checksum, and is computed again.
const (
	sumsSuffix = ".sums"
	rowsSuffix = ".rows"
)

// worthSyncing is how long a point must have been at work before its saves wait for the disk. A sweep of thousands of
// quick points would otherwise spend its time waiting.
const worthSyncing = time.Second

// checkpoints is the ensemble.Store of a folder.
type checkpoints struct {
	disk
	dir    string
	points []output.Point
	keys   []string

	mutex sync.Mutex
	// appending holds the rows that are open between one save and the next.
	appending map[int]*appender
	// began holds the time at which each point's first new rows came.
	began map[int]time.Time
}

type appender struct {
	file   *os.File
	writer *bufio.Writer
	// data is that of the last frame.
	data []byte
}

func (a *appender) append(key string, trajectories []ensemble.Trajectory, loops int) error {
	a.data = encodeRows(a.data, trajectories, loops)
	if _, err := a.writer.Write(headerOf(key, a.data)); err != nil {
		return err
	}
	_, err := a.writer.Write(a.data)
	return err
}

func newCheckpoints(d disk, folder string, m *output.Manifest) *checkpoints {
	c := &checkpoints{
		disk: d, dir: filepath.Join(folder, layout.CheckpointDir), points: m.Points,
		appending: map[int]*appender{}, began: map[int]time.Time{},
	}
	twins := map[string]int{}
	for i := range m.Points {
		// Points that differ only in their names or sizes have a checkpoint each.
		identity := identityOf(&m.Points[i])
		if m.Points[i].Record && slices.ContainsFunc(m.Points[i].Loops, func(l output.Loop) bool { return l.Kicks }) {
			identity += " kicks" // which older checkpoints of the same point lack
		}
		key := layout.Checksum(fmt.Appendf(nil, "%d %d %s %s %d", m.Version, m.Revision, identity, m.Shard, twins[identity]))
		twins[identity]++
		c.keys = append(c.keys, key[:32])
	}
	return c
}

// identityOf is equal for two points if their trajectories of the same number are.
func identityOf(p *output.Point) string {
	return fmt.Sprintf("%s %s %x %x", p.Hash, p.Method, p.Dt, p.SaveEvery)
}

func (c *checkpoints) path(point int, suffix string) string {
	return filepath.Join(c.dir, c.keys[point]+suffix)
}

func (c *checkpoints) Load(point int) (*ensemble.Tally, error) {
	for data, err := range readFrames(c.path(point, sumsSuffix), c.keys[point]) {
		if err != nil {
			return nil, unlessDamaged(err)
		}
		if tally := new(ensemble.Tally); tally.UnmarshalBinary(data) == nil {
			return tally, nil
		}
	}
	return nil, nil
}

func (c *checkpoints) Save(point int, tally *ensemble.Tally) error {
	c.mutex.Lock()
	rows, durable := c.appending[point], time.Since(c.began[point]) > worthSyncing
	delete(c.appending, point)
	c.mutex.Unlock()
	if rows != nil {
		if err := finish(rows.writer, rows.file, durable); err != nil {
			// Stay failed, so that no later tally claims the rows that were lost.
			c.mutex.Lock()
			c.appending[point] = rows
			c.mutex.Unlock()
			return err
		}
	}
	data, err := tally.MarshalBinary()
	if err != nil {
		return err
	}
	return c.replace(c.path(point, sumsSuffix), frame(c.keys[point], data), durable)
}

func (c *checkpoints) Append(point int, trajectories []ensemble.Trajectory) error {
	rows, err := c.appender(point)
	if err != nil {
		return err
	}
	first := trajectories[0].State*c.points[point].Repeats + trajectories[0].Repeat
	trajectories = trajectories[:keptEnd(&c.points[point], first, first+len(trajectories))-first]
	for len(trajectories) > 0 {
		n := rowsInFrame(trajectories)
		if err := rows.append(c.keys[point], trajectories[:n], len(c.points[point].Loops)); err != nil {
			return err
		}
		trajectories = trajectories[n:]
	}
	return nil
}

func (c *checkpoints) appender(point int) (*appender, error) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.appending[point] == nil {
		file, err := os.OpenFile(c.path(point, rowsSuffix), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
		if err != nil {
			return nil, err
		}
		c.appending[point] = &appender{file: file, writer: c.buffered(file)}
		c.began[point] = cmp.Or(c.began[point], time.Now())
	}
	return c.appending[point], nil
}

func (c *checkpoints) Rewind(point, first, end int) (bool, error) {
	path, size, next := c.path(point, rowsSuffix), int64(0), first
	kept := keptEnd(&c.points[point], first, end)
	for data, err := range readFrames(path, c.keys[point]) {
		if err := unlessDamaged(err); err != nil {
			return false, err
		}
		from, to := rowsIn(data, c.points[point].Repeats)
		if err != nil || from != next || to > kept {
			break
		}
		size, next = size+frameSize(data), to
	}
	if next != kept || first == end {
		return false, c.forget(point)
	}
	if size == 0 {
		return true, os.WriteFile(path, nil, 0o666)
	}
	if info, err := os.Stat(path); err != nil || info.Size() == size {
		return true, err
	}
	return true, os.Truncate(path, size)
}

func (c *checkpoints) forget(point int) error {
	return cmp.Or(remove(c.path(point, sumsSuffix)), remove(c.path(point, rowsSuffix)))
}

// stored returns a point's tally, which must be there.
func (c *checkpoints) stored(point int) (*ensemble.Tally, error) {
	tally, err := c.Load(point)
	if err == nil && tally == nil {
		err = fmt.Errorf("%s: %w", c.path(point, sumsSuffix), errDamaged)
	}
	return tally, err
}

// rows reads a point's first n trajectories, a few at a time. They are valid until the next few.
func (c *checkpoints) rows(point, n int) iter.Seq2[[]ensemble.Trajectory, error] {
	return func(yield func([]ensemble.Trajectory, error) bool) {
		path, lacking := c.path(point, rowsSuffix), n
		if n == 0 {
			return
		}
		var some []ensemble.Trajectory
		for data, err := range readFrames(path, c.keys[point]) {
			if err == nil {
				some, err = decodeRows(some, data)
			}
			if err != nil {
				yield(nil, fmt.Errorf("%s: %w", path, err))
				return
			}
			if lacking -= len(some); !yield(some, nil) || lacking == 0 {
				return
			}
		}
		yield(nil, fmt.Errorf("%s: %w", path, errDamaged))
	}
}

// read is the source of a finished run's tables.
func (c *checkpoints) read(point int) (*ensemble.Summary, iter.Seq2[[]ensemble.Trajectory, error], error) {
	tally, err := c.stored(point)
	if err != nil {
		return nil, nil, err
	}
	summary := tally.Summary()
	return summary, c.rows(point, keptEnd(&c.points[point], 0, summary.N)), nil
}

// list enters a shard's checkpoints in its manifest, for they are its results.
func (c *checkpoints) list(m *output.Manifest) error {
	for i := range m.Points {
		m.Points[i].Trajectories = 0
		if !layout.Exists(c.path(i, sumsSuffix)) {
			continue // None of the point's chunks fall to this shard.
		}
		tally, err := c.stored(i)
		if err != nil {
			return err
		}
		first, end := tally.Range()
		m.Points[i].Trajectories = end - first
		for _, suffix := range []string{sumsSuffix, rowsSuffix} {
			if m.Files[layout.CheckpointDir+"/"+c.keys[i]+suffix], err = layout.FileChecksum(c.path(i, suffix)); err != nil {
				return err
			}
		}
	}
	return nil
}

// prune deletes the checkpoints of other experiments.
func (c *checkpoints) prune() error {
	entries, err := os.ReadDir(c.dir)
	if err != nil {
		return unlessMissing(err)
	}
	ours := regexp.MustCompile(`^[0-9a-f]{32}\.(sums|rows|sums\.new)$`)
	keys := slices.Sorted(slices.Values(c.keys))
	for _, entry := range entries {
		key, _, _ := strings.Cut(entry.Name(), ".")
		if _, current := slices.BinarySearch(keys, key); !current && ours.MatchString(entry.Name()) {
			err = errors.Join(err, remove(filepath.Join(c.dir, entry.Name())))
		}
	}
	return err
}

// close gives up the rows that no tally covers.
func (c *checkpoints) close() {
	for _, rows := range c.appending {
		release(rows.file)
	}
	clear(c.appending)
}
