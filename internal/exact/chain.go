package exact

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
)

// chain holds the values of the memory that have been met so far, and takes states on them from tick to tick. A state
// holds a packed matrix for each node in turn, and lacks those of later nodes.
type chain struct {
	*grid
	ctx     context.Context
	workers []*worker
	// size is that of one packed matrix.
	size int

	modes  [][]float64
	nodes  []node
	groups []group
	// These find a mode by its values, a node by its place, and a group by the values that are read.
	modeOf, groupOf map[string]int32
	nodeOf          map[place]int32
	// results are the automaton's, and rules holds the last rule for each tick of its cycle.
	results []*formula.Expr
	rules   []*rule
	// rulesVary says that the results depend on the time.
	rulesVary bool
	classes   classes
	// work counts multiplications, and stored the numbers in moves.
	work, stored float64
	stripes      []stripe

	// endings holds the outcomes with which ticks have ended: for each event, that which the programs see and that
	// which is kept. Widest is the most branches that a state has had.
	endings  [][]float64
	endingOf map[string]int32
	widest   int
	// reported holds the mean of each event's outcome at the start of the present tick, if that is to be saved.
	reported []float64
}

// node is one value of all variables.
type node struct {
	values []float64
	class  *class
}

// group holds the nodes that differ only in what no later run reads, and so move alike.
type group struct {
	nodes []int32
	// entered says that it has had a chance above the floor.
	entered bool
	// endings are those that its nodes can have in the present tick, in ascending order.
	endings []int32
}

// worker is what one goroutine needs.
type worker struct {
	*mover
	state *bundle
	// terms holds, for each of a group's endings in turn, entry i of term n at i·Terms + n. Traces holds each term's.
	terms, traces []float64
}

// stripe is what some groups add to the next state and to the tallies. The stripes do not depend on the workers, so
// neither do the sums.
type stripe struct {
	next, tallies []float64
	missed, work  float64
}

func newChain(ctx context.Context, g *grid, workers int) *chain {
	a := g.automaton
	c := &chain{
		grid: g, ctx: ctx, size: g.model.N * g.model.N, results: a.results(), rules: make([]*rule, a.cycle),
		modeOf: map[string]int32{}, groupOf: map[string]int32{}, nodeOf: map[place]int32{}, classes: newClasses(g),
	}
	c.endingOf, c.reported = map[string]int32{}, slices.Repeat([]float64{model.NoOutcome}, len(a.events))
	c.rulesVary = usesTime(c.results...)
	for range min(workers, mostStripes) {
		c.workers = append(c.workers, &worker{mover: newMover(g)})
	}
	return c
}

// ready gives a worker its room when it is first needed, since that of a large system is large.
func (c *chain) ready(w *worker) *worker {
	if w.state == nil {
		w.state, w.traces = &bundle{first: c.model.NewState(c.sampled)}, make([]float64, c.sampled.Terms)
	}
	return w
}

// start returns the first state. A first value that is no node is shared among some.
func (c *chain) start(rho []float64) []float64 {
	var values []float64
	var formulas []*formula.Expr
	for _, v := range c.automaton.variables {
		values, formulas = append(values, v.start), append(formulas, constant(v.start))
	}
	first, _ := c.workers[0].from(newRule(c.automaton, formulas), values)
	c.resolve(first)
	x := make([]float64, len(c.nodes)*c.size)
	for i, target := range first.targets {
		addScaled(x[int(target)*c.size:], first.weights[i*c.sampled.Terms], rho)
	}
	return x
}

// resolve gives some moves their targets, and adds the nodes that are new.
func (c *chain) resolve(m *moves) {
	modes := make([]int32, len(m.modes))
	for i, values := range m.modes {
		key := bits(values, c.quanta)
		_, known := c.modeOf[key]
		if !known {
			c.modeOf[key], c.modes = int32(len(c.modes)), append(c.modes, values)
		}
		modes[i] = c.modeOf[key]
	}
	m.targets = make([]int32, len(m.places))
	for i, p := range m.places {
		p.mode = modes[p.mode]
		target, known := c.nodeOf[p]
		if !known {
			target = c.addNode(p)
		}
		m.targets[i] = target
	}
	m.places, m.modes = nil, nil
}

func (c *chain) addNode(p place) int32 {
	values, read, index := slices.Clone(c.modes[p.mode]), []float64{}, int32(len(c.nodes))
	for d := range c.axes {
		values = append(values, c.axes[d].value(p.at[d]))
	}
	for i, v := range c.automaton.variables {
		if v.read {
			read = append(read, values[i])
		}
	}
	key := bits(read, nil)
	_, known := c.groupOf[key]
	if !known {
		c.groupOf[key], c.groups = int32(len(c.groups)), append(c.groups, group{})
	}
	g := &c.groups[c.groupOf[key]]
	g.nodes, c.nodes, c.nodeOf[p] = append(g.nodes, index), append(c.nodes, node{values: values}), index
	return index
}

// matrix returns a node's part of a state, or nil if it has none.
func (c *chain) matrix(x []float64, node int32) []float64 {
	if int(node)*c.size >= len(x) {
		return nil
	}
	return x[int(node)*c.size:][:c.size]
}

// choose returns the groups that a tick moves. If it is to grow, those are the ones whose chance is above the floor,
// and it also returns the chance of the others. Otherwise they are all that have been entered.
func (c *chain) choose(x []float64, grow bool) (active []int32, dropped float64) {
	for i := range c.groups {
		g, chance := &c.groups[i], 0.0
		for j := 0; grow && j < len(g.nodes); j++ {
			rho := c.matrix(x, g.nodes[j])
			for at := 0; at < len(rho); at += c.model.N + 1 {
				chance += math.Abs(rho[at])
			}
		}
		if chance > c.floor || !grow && g.entered {
			g.entered, active = true, append(active, int32(i))
		} else {
			dropped += chance
		}
	}
	return active, dropped
}

// ruleAt returns the rule of the run that ends a tick, with the moves of some groups.
func (c *chain) ruleAt(tick int, groups []int32) (*rule, error) {
	slot := &c.rules[tick%len(c.rules)]
	last := *slot
	if last == nil || c.rulesVary {
		formulas := c.automaton.at(tick, c.results)
		i := slices.IndexFunc(c.rules, func(r *rule) bool { return r != nil && r.is(formulas) })
		if i >= 0 {
			*slot = c.rules[i]
		} else {
			*slot, c.stored = newRule(c.automaton, formulas), 0
		}
	}
	r := *slot
	var missing []source
	for _, g := range groups {
		for _, ending := range c.groups[g].endings {
			s := source{g, ending}
			if r.known(s) == nil {
				missing, c.stored = append(missing, s), c.stored+float64(r.reserve(s))
			}
		}
	}
	if c.bytes()+movesBytes*float64(len(missing)) > mostBytes {
		return nil, errTooLarge
	}
	if last != nil && !c.sameReals(last, r) {
		last = nil
	}
	err := c.parallel(len(missing), len(missing) > 8, func(w *worker, i int) (err error) {
		r.moves[missing[i].ending][missing[i].group], err = c.movesOf(w, missing[i], r, last)
		return err
	})
	for i := 0; i < len(missing) && err == nil; i++ {
		m := r.known(missing[i])
		c.work, c.stored = c.work+probeWork*float64(len(r.operations)), c.stored+float64(len(m.weights)+movesBytes/8)
		if m.targets == nil {
			c.work += m.work
			c.resolve(m)
		}
	}
	if c.bytes() > mostBytes {
		return nil, errTooLarge
	}
	return r, err
}

// movesBytes is what the moves from a source take however few they are.
const movesBytes = 200

// bytes is about the memory that the chain takes.
func (c *chain) bytes() float64 {
	states := (mostStripes + 3) * float64(len(c.nodes)*(c.size+4))
	return 8*(c.stored+c.classes.stored+states) + c.branchBytes(float64(c.widest), float64(len(c.groups)))
}

// branchBytes is the memory that the branches of a state take, in each stripe that some groups can fill.
func (g *grid) branchBytes(branches, groups float64) float64 {
	return 40 * max(branches-1, 0) * float64(g.sampled.Terms*g.model.N*g.model.N+10) * min(groups, mostStripes)
}

// probeWork is about what looking for one group's branches takes for each operation of a rule, in multiplications.
const probeWork = 100

func (c *chain) sameReals(a, b *rule) bool {
	for i, real := range c.automaton.realResults {
		if real && !formula.Equal(a.formulas[i], b.formulas[i]) {
			return false
		}
	}
	return true
}

// movesOf works out a group's moves, unless they are those of the last rule: a threshold that moves with the time
// changes only the moves of the groups near it.
func (c *chain) movesOf(w *worker, s source, r, last *rule) (*moves, error) {
	values := c.nodes[c.groups[s.group].nodes[0]].values
	w.ending = c.endings[s.ending]
	var steady []float64
	if c.rulesVary {
		steady = w.steady(r, values)
	}
	known := last != nil && last.known(s) != nil
	if steady != nil && known && slices.Equal(last.known(s).steady, steady) {
		return last.known(s), nil
	}
	m, err := w.from(r, values)
	if err == nil {
		m.steady = steady
	}
	return m, err
}

// parallel does some tasks, on all workers if that is worth it. It returns the error of the first that fails.
func (c *chain) parallel(tasks int, worth bool, do func(w *worker, task int) error) error {
	failures := make([]error, tasks)
	var next atomic.Int64
	work := func(w *worker) {
		for task := int(next.Add(1)) - 1; task < tasks && c.ctx.Err() == nil; task = int(next.Add(1)) - 1 {
			failures[task] = do(w, task)
		}
	}
	var others sync.WaitGroup
	for i := 1; worth && i < min(len(c.workers), tasks); i++ {
		others.Go(func() { work(c.workers[i]) })
	}
	work(c.workers[0])
	others.Wait()
	return cmp.Or(c.ctx.Err(), cmp.Or(failures...))
}
