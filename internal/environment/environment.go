// Package environment lets a caller take the decisions that a plan's programs hand over with external(…), in many
// trajectories at once. [Serve] offers that over a pair of streams.
package environment

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/ensemble/machine"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/stepsize"
)

// Options say how many trajectories there are, and what they may use.
type Options struct {
	Count, Workers int
	// Memory is in bytes, and 0 if it is not known.
	Memory float64
}

// Environment holds trajectories that go through their episodes together. In the first episode after a seed they are
// the first trajectories of a run with that seed. Each later episode has a seed of its own, which follows from that.
type Environment struct {
	plan    *model.Plan
	reward  reward
	actions []stepsize.Action
	// reported lists the observables that come with each decision, and tops is where those of the cutoffs start.
	reported []int
	tops     int
	groups   []*group
	workers  int

	seed    int64
	episode uint64
	// left counts the decisions that the episode still takes, and running says that one has begun and not failed.
	left    int
	running bool

	outcome Outcome
	warned  map[string]bool
	// unused lists the spec's keys that play no part.
	unused []string
}

// Outcome is what the caller sees at a decision. It lasts until the environment is next used.
type Outcome struct {
	// Observations is by trajectory and observation, Rewards by trajectory, and Reported by observable and trajectory.
	Observations, Rewards, Reported []float64
	// Truncated says that the episode is over.
	Truncated bool
	// Warnings holds those that have not been given before.
	Warnings []string
}

// group is the batch of some consecutive trajectories.
type group struct {
	*engine.Batch
	first, count int
	decision     engine.Decision
	reward       *rewardMachine
	// tops adds up the weight in each cutoff's top level.
	tops []float64
	err  error
}

// unsaved returns a copy of a plan for so many trajectories, without what only a results folder would hold. Its step
// and its plant stay those of a run.
func unsaved(plan *model.Plan, count int) *model.Plan {
	p := new(*plan)
	p.Setup = p.Setup.ForTrial()
	p.Setup.Observables, p.Setup.Ensemble.States = plan.Setup.Observables, count
	p.SaveSteps, p.Stretch = p.Steps, model.Stretch{}
	return p
}

// New takes the plan of an attended setup. If the plan does not suit, the error is a *model.SettingError.
func New(plan *model.Plan, o Options) (*Environment, error) {
	asking := plan.Setup.Model.Asking()
	if asking == nil {
		return nil, model.Refuse(plan.Setup.Model.Loops[0].Key(model.ProgramKey), "no program calls external(…), so "+
			`there is nothing to decide; under law = "program", write a line such as u = external([current])`)
	}
	e := &Environment{plan: unsaved(plan, o.Count), seed: plan.Setup.Ensemble.Seed, warned: map[string]bool{}}
	e.reward, e.unused = newReward(plan), unusedKeys(&plan.Setup)
	observations := 0
	for _, k := range asking {
		observations += len(plan.Setup.Model.Loops[k].Controller.Program.External.Observations)
		e.actions = append(e.actions, stepsize.Actions(plan, k)...)
	}
	e.tops = len(engine.Observables(plan))
	for i := range plan.Setup.Observables {
		e.reported = append(e.reported, e.tops-len(plan.Setup.Observables)+i)
	}
	err := e.startGroups(o, observations)
	if err != nil {
		return nil, err
	}
	e.outcome.Observations, e.outcome.Rewards = make([]float64, o.Count*observations), make([]float64, o.Count)
	e.outcome.Reported = make([]float64, o.Count*len(e.reported))
	return e, nil
}

func (e *Environment) startGroups(o Options, observations int) error {
	// To wake another core takes tens of microseconds, so each must get more work than that.
	const leastSeconds, copies = 5e-4, 3
	demand, count := engine.Estimate(e.plan), float64(o.Count)
	exchanged := copies * 8 * count * float64(observations+len(e.actions)+1+len(e.reported))
	need := float64(demand.SharedBytes) + math.Ceil(count/float64(demand.Chunk))*float64(demand.WorkerBytes) + exchanged
	if o.Memory > 0 && need > o.Memory {
		return fmt.Errorf("%d environments need about %s of memory, and this machine has %s for qcool; take fewer",
			o.Count, machine.Size(need), machine.Size(o.Memory))
	}
	loop := engine.Compile(e.plan)
	for first := 0; first < o.Count; first += demand.Chunk {
		g := &group{first: first, count: min(demand.Chunk, o.Count-first), tops: make([]float64, len(e.plan.Cutoffs))}
		var err error
		g.Batch, err = engine.NewBatch(loop, g.first, g.count)
		if err != nil {
			return err
		}
		g.reward, e.groups = e.reward.start(g.count), append(e.groups, g)
	}
	seconds := demand.StepSeconds * float64(e.period()) * count
	e.workers = max(1, int(min(float64(o.Workers), float64(len(e.groups)), seconds/leastSeconds)))
	return nil
}

// period is in steps.
func (e *Environment) period() int { return e.plan.Loops[e.plan.Setup.Model.Asking()[0]].PeriodSteps }

// decisions counts those of an episode. The first ends the first period, and none is left to take at the duration.
func (e *Environment) decisions() int { return e.plan.Steps/e.period() - 1 }

// Seed makes the next episode the first of a seed.
func (e *Environment) Seed(seed int64) { e.seed, e.episode, e.running = seed, 0, false }

// Reset starts the next episode, and goes to its first decision. The rewards are 0.
func (e *Environment) Reset() (*Outcome, error) {
	seed := e.seed
	if e.episode > 0 {
		seed = laterSeed(e.seed, e.episode)
	}
	e.episode++
	e.left = e.decisions()
	return e.advance(func(g *group) error {
		clear(e.outcome.Rewards[g.first:][:g.count])
		err := g.ResetWithSeed(seed, g.first, g.count)
		if err != nil {
			return err
		}
		return e.await(g)
	})
}

func laterSeed(seed int64, episode uint64) int64 {
	var key [32]byte
	binary.LittleEndian.PutUint64(key[:], uint64(seed))
	binary.LittleEndian.PutUint64(key[8:], episode)
	copy(key[16:], "episode")
	return int64(rand.NewChaCha8(key).Uint64())
}

// ErrAction is within the error for actions that are refused, after which the environment is as it was.
var ErrAction = errors.New("action")

// Step takes the actions, by trajectory and action, and goes through one period. After the last step of an episode it
// ignores them, and is a [Environment.Reset].
func (e *Environment) Step(actions []float64) (*Outcome, error) {
	if !e.running {
		return nil, errors.New("no episode is under way; call reset")
	}
	err := e.vet(actions)
	if err != nil {
		return nil, err
	}
	if e.left == 0 {
		return e.Reset()
	}
	e.left--
	outcome, err := e.advance(func(g *group) error {
		for i, row := range g.decision.Actions {
			for lane := range g.count {
				row[lane] = actions[(g.first+lane)*len(e.actions)+i]
			}
		}
		err := e.await(g)
		if err != nil {
			return err
		}
		return g.reward.read(g.Batch, e.outcome.Rewards[g.first:][:g.count])
	})
	if err == nil {
		e.warnOfActions(actions)
	}
	return outcome, err
}

func (e *Environment) vet(actions []float64) error {
	// The bounds from which a program's checks are left out hold up to this size.
	const largest = 1e100
	width := len(e.actions)
	if len(actions) != width*len(e.outcome.Rewards) {
		return fmt.Errorf("%w: there are %d numbers, for the shape (%d, %d)",
			ErrAction, len(actions), len(e.outcome.Rewards), width)
	}
	i := slices.IndexFunc(actions, func(x float64) bool { return !(math.Abs(x) <= largest) })
	if i >= 0 {
		return fmt.Errorf("%w[%d, %d] is %g, and must be finite and at most %g in size",
			ErrAction, i/width, i%width, actions[i], largest)
	}
	return nil
}

// advance does some work on every group. Of several errors it returns that of the first trajectories.
func (e *Environment) advance(work func(*group) error) (*Outcome, error) {
	share := func(worker int) {
		for i := worker; i < len(e.groups); i += e.workers {
			e.groups[i].err = work(e.groups[i])
		}
	}
	var others sync.WaitGroup
	for worker := 1; worker < e.workers; worker++ {
		others.Go(func() { share(worker) })
	}
	share(0)
	others.Wait()
	var err error
	for _, g := range e.groups {
		err = cmp.Or(err, g.err)
	}
	e.running = err == nil
	if err != nil {
		return nil, err
	}
	e.outcome.Truncated, e.outcome.Warnings = e.left == 0, nil
	e.warnOfCutoffs()
	return &e.outcome, nil
}

// await takes a group to its next decision, and fills its part of the outcome but for the rewards.
func (e *Environment) await(g *group) error {
	err := g.Await(&g.decision)
	if err != nil {
		return err
	}
	width, all := len(g.decision.Observations), len(e.outcome.Rewards)
	for i, row := range g.decision.Observations {
		for lane, x := range row[:g.count] {
			e.outcome.Observations[(g.first+lane)*width+i] = x
		}
	}
	for i, observable := range e.reported {
		row, err := g.Peek(observable)
		if err != nil {
			return err
		}
		copy(e.outcome.Reported[i*all+g.first:], row[:g.count])
	}
	for i := range g.tops {
		row, err := g.Peek(e.tops + i)
		if err != nil {
			return err
		}
		g.tops[i] = floats.Sum(row[:g.count])
	}
	return nil
}
