package folder

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/ensemble"
	"github.com/qcool-project/qcool/internal/results/layout"
	"github.com/qcool-project/qcool/output"
	"github.com/qcool-project/qcool/runner"
)

// Shards are all the finished shards of one run.
type Shards struct {
	// Experiment is the whole run's, for [Create].
	Experiment *Experiment
	// Dir is the folder of the shard whose spec that has.
	Dir   string
	parts []*output.Results
}

// OpenShards reads the folders of a run's shards, in any order. It refuses by name those that are unfinished, damaged,
// repeated or of another run, and says which are missing.
func OpenShards(dirs ...string) (*Shards, error) {
	var parts []*output.Results
	var faults []error
	for _, dir := range dirs {
		part, err := openShard(dir)
		if faults = append(faults, err); err == nil {
			parts = append(parts, part)
		}
	}
	if err := errors.Join(faults...); err != nil || len(parts) == 0 {
		return nil, cmp.Or(err, errors.New("there are no shards to merge"))
	}
	slices.SortStableFunc(parts, func(a, b *output.Results) int { return a.Manifest.Shard.Index - b.Manifest.Shard.Index })
	if err := refuseForeign(parts); err != nil {
		return nil, err
	}
	if err := refuseGaps(parts); err != nil {
		return nil, err
	}
	e, err := experimentOf(parts[0])
	if err != nil {
		return nil, err
	}
	m := &e.Manifest
	m.Shard, m.Timing, m.Expectations = runner.Shard{}, output.Timing{}, nil
	kernels, platforms := map[string]bool{}, map[string]bool{}
	for _, part := range parts {
		m.Timing.Workers += part.Manifest.Timing.Workers
		m.Timing.Trajectories += part.Manifest.Timing.Trajectories
		m.Timing.Seconds += part.Manifest.Timing.Seconds
		kernels[part.Manifest.Kernel], platforms[part.Manifest.Platform] = true, true
	}
	m.Kernel = strings.Join(slices.Sorted(maps.Keys(kernels)), ", ")
	m.Platform = strings.Join(slices.Sorted(maps.Keys(platforms)), ", ")
	return &Shards{e, parts[0].Dir, parts}, nil
}

func openShard(dir string) (*output.Results, error) {
	part, err := output.Open(dir)
	if err != nil {
		return nil, err
	}
	if part.Manifest.Shard.Count == 0 {
		return nil, fmt.Errorf("%s holds a whole run, not a shard", dir)
	}
	for _, name := range slices.Sorted(maps.Keys(part.Manifest.Files)) {
		if err := layout.Verify(dir, part.Manifest.Files, name); err != nil {
			return nil, fmt.Errorf("%w; run shard %s again", err, part.Manifest.Shard)
		}
	}
	return part, nil
}

// refuseForeign names the shards that differ from the most.
func refuseForeign(parts []*output.Results) error {
	var kinds [][]*output.Results
	for _, part := range parts {
		i := slices.IndexFunc(kinds, func(kind []*output.Results) bool { return foreignness(&kind[0].Manifest, &part.Manifest) == "" })
		if i < 0 {
			i, kinds = len(kinds), append(kinds, nil)
		}
		kinds[i] = append(kinds[i], part)
	}
	usual := slices.MaxFunc(kinds, func(a, b []*output.Results) int { return len(a) - len(b) })[0]
	var faults []error
	for _, part := range parts {
		if cause := foreignness(&usual.Manifest, &part.Manifest); cause != "" {
			faults = append(faults, fmt.Errorf("%s is not from the same run as %s: %s", part.Dir, usual.Dir, cause))
		}
	}
	return errors.Join(faults...)
}

// foreignness says why a shard does not belong with the usual one, or is empty if it does.
func foreignness(usual, m *output.Manifest) string {
	switch {
	case m.Shard.Count != usual.Shard.Count:
		return fmt.Sprintf("it is one of %d shards, not of %d", m.Shard.Count, usual.Shard.Count)
	case m.Revision != usual.Revision:
		return fmt.Sprintf("it comes from revision %d of qcool's numerics, whose numbers differ from revision %d's",
			m.Revision, usual.Revision)
	case len(m.Points) != len(usual.Points):
		return fmt.Sprintf("it has %d points, not %d", len(m.Points), len(usual.Points))
	}
	for i, p := range usual.Points {
		switch other := m.Points[i]; {
		case other.Label != p.Label:
			return fmt.Sprintf("it has the point %s in place of %s", other.Label, p.Label)
		case other.States != p.States:
			return fmt.Sprintf("%s has %d states, not %d", p.Label, other.States, p.States)
		case !samePoint(p, other):
			return change(&p, m.Points)
		}
	}
	return ""
}

// refuseGaps names the repeated and the missing among shards of one run, which are in order.
func refuseGaps(parts []*output.Results) error {
	var faults []error
	count, next := parts[0].Manifest.Shard.Count, 1
	missingBelow := func(index int) {
		if index == next+1 {
			faults = append(faults, fmt.Errorf("shard %d/%d is missing", next, count))
		} else if index > next {
			faults = append(faults, fmt.Errorf("shards %d/%d to %d/%d are missing", next, count, index-1, count))
		}
		next = index + 1
	}
	for i, part := range parts {
		shard := part.Manifest.Shard
		if shard.Index < next {
			faults = append(faults, fmt.Errorf("shard %s is repeated: %s and %s", shard, parts[i-1].Dir, part.Dir))
		}
		missingBelow(shard.Index)
	}
	missingBelow(count + 1)
	return errors.Join(faults...)
}

// Merge puts the shards' work into the store of a folder that was created for their experiment.
func (s *Shards) Merge(ctx context.Context, store ensemble.Store) error {
	sources := make([]*checkpoints, len(s.parts))
	for k, part := range s.parts {
		sources[k] = newCheckpoints(disk{}, part.Dir, &part.Manifest)
	}
	for i, point := range s.Experiment.Manifest.Points {
		if err := mergePoint(ctx, sources, i, storedRows(&point), store); err != nil {
			return fmt.Errorf("%s: %w", point.Label, err)
		}
	}
	return nil
}

func mergePoint(ctx context.Context, sources []*checkpoints, point, trajectories int, store ensemble.Store) error {
	type stretch struct {
		*checkpoints
		tally *ensemble.Tally
	}
	byFirst := map[int]stretch{}
	for _, source := range sources {
		if source.points[point].Trajectories == 0 {
			continue
		}
		tally, err := source.stored(point)
		if err != nil {
			return err
		}
		first, _ := tally.Range()
		byFirst[first] = stretch{source, tally}
	}
	if _, err := store.Rewind(point, 0, 0); err != nil {
		return err
	}
	var whole *ensemble.Tally
	for next := 0; next < trajectories; _, next = whole.Range() {
		part, ok := byFirst[next]
		if !ok {
			return fmt.Errorf("no shard holds trajectory %d", next)
		}
		entry := &part.points[point]
		for some, err := range part.rows(point, keptEnd(entry, next, next+entry.Trajectories)-next) {
			if err == nil {
				err = cmp.Or(ctx.Err(), store.Append(point, some))
			}
			if err != nil {
				return err
			}
		}
		if whole == nil {
			whole = part.tally
		} else if err := whole.Append(part.tally); err != nil {
			return err
		}
	}
	if whole == nil {
		return errors.New("it has no trajectories")
	}
	return store.Save(point, whole)
}
