package control

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/linear"
	"github.com/qcool-project/qcool/internal/model/lqg"
	"github.com/qcool-project/qcool/internal/model/program"
)

// lqgLaw is the Kalman filter and the regulator of package lqg, for the model that the setup's twin holds.
func lqgLaw() *model.Law {
	return &model.Law{
		Name: "lqg", Help: "The Kalman filter and the linear law with the least steady `output.minimize` + effort·f².",
		Drive: model.Graded, Uses: []string{"controller.period", model.ReadsKey},
		Own: []model.Number{{
			Key: model.EffortKey, Range: model.Positive(), Fallback: "required", Help: "The price of f².",
		}},
		Design: designLQG, Write: writeGiven,
		Refuses: func(l *model.Loop) error {
			if l.Controller.Period == 0 {
				return model.Refuse(l.Key("controller.period"),
					`is required under the law "lqg", whose gains are those for one period`)
			}
			if l.Controller.Own[model.EffortKey] == 0 {
				return model.Refuse(l.Key(model.EffortKey), `is required under the law "lqg"; it is the price of f²`)
			}
			return nil
		},
	}
}

func designLQG(p, believed *model.Plan) error {
	cost, err := lqgCost(believed)
	if err != nil {
		return err
	}
	teams, err := findTeams(p)
	if err != nil {
		return err
	}
	if p.Setup.Model.Events != nil {
		p.Warn(`the law "lqg" is designed as if there were no events`)
	}
	for _, t := range teams {
		err = t.design(believed, cost)
		if err != nil {
			return err
		}
		t.warnOfOthers()
	}
	return nil
}

// lqgCost returns the form of the objective.
func lqgCost(believed *model.Plan) (*mat.Dense, error) {
	s, name := &believed.Setup, believed.Setup.Output.Minimize
	o := s.Model.H0
	switch {
	case name == "":
		return nil, model.Refuse(model.MinimizeKey, `the law "lqg" needs a cost; name an observable in output.minimize`)
	case name == model.Energy:
	case len(s.Observables) == 0 || s.Observables[0].Operator == nil:
		return nil, model.Refuse(model.MinimizeKey, `the law "lqg" minimises the mean of an operator, and %q is none; `+
			"name energy, or a Hermitian operator under [observables]", name)
	default:
		o = s.Observables[0].Operator
	}
	key := "observables." + name
	degree, term := o.Constant.Polynomial().Degree()
	switch {
	case o.Dim() != believed.Dim():
		return nil, model.Refuse(key, `is a matrix, but the law "lqg" needs a cost that is made of a, adag and num`)
	case o.Varies():
		return nil, model.Refuse(key, `varies, but the law "lqg" needs a cost that is constant`)
	case degree > 2:
		return nil, model.Refuse(key, `has the term %s, but the law "lqg" needs a cost that is at most quadratic`, term)
	}
	n, cost := 2*s.Modes(), o.Constant.Polynomial().Quadratic(s.Modes())
	var eigen mat.EigenSym
	curvature := mat.NewSymDense(n, mat.DenseCopyOf(linear.Block(cost, 0, 0, n, n)).RawMatrix().Data)
	if !eigen.Factorize(curvature, false) || eigen.Values(nil)[0] < -1e-12*mat.Norm(curvature, 1) {
		return nil, model.Refuse(model.MinimizeKey,
			`%s falls without bound as some quadrature grows, so the law "lqg" `+
				"has no least value to aim at", name)
	}
	return cost, nil
}

// team is some loops that read the same records at the same times. Each then knows what the others decide, so they are
// one controller with several outputs.
type team struct {
	plan           *model.Plan
	members, reads []int
	period         float64
}

func findTeams(p *model.Plan) (teams []*team, _ error) {
	for k, loop := range p.Setup.Model.Loops {
		if p.Loops[k].Law.Design == nil {
			continue
		}
		reads, err := readLoops(p.Setup.Model.Loops, k)
		if err != nil {
			return nil, err
		}
		period := loop.Controller.Period
		at := slices.IndexFunc(teams, func(t *team) bool { return t.period == period && slices.Equal(t.reads, reads) })
		if at < 0 {
			at, teams = len(teams), append(teams, &team{plan: p, reads: reads, period: period})
		}
		teams[at].members = append(teams[at].members, k)
	}
	return teams, nil
}

// readLoops returns the loops that one reads, in order.
func readLoops(loops []model.Loop, k int) (reads []int, _ error) {
	names, key := loops[k].Controller.Reads, loops[k].Key(model.ReadsKey)
	if names == nil {
		names = []string{loops[k].Name}
	}
	var known []string
	for _, l := range loops {
		known = append(known, l.Name)
	}
	for _, name := range names {
		j := slices.Index(known, name)
		switch {
		case j < 0 && known[0] == "":
			return nil, model.Refuse(key, "no loop is named %q; the only one has no name, so leave this out", name)
		case j < 0:
			return nil, model.Refuse(key, "no loop is named %q; there is %s", name, model.ListLoops(known))
		case loops[j].Detection == model.Counting:
			return nil, model.Refuse(loops[j].Key("system.detection"),
				`the law "lqg" reads homodyne currents, not clicks`)
		}
		reads = append(reads, j)
	}
	if reads == nil {
		return nil, model.Refuse(key, "must name at least one loop")
	}
	slices.Sort(reads)
	return reads, nil
}

// problem leaves out the drives of other loops, but for those that are on all the time and for wires with no delay.
func (t *team) problem(believed *model.Plan, cost *mat.Dense) *lqg.Problem {
	known := *believed
	known.Loops, known.Setup.Model.Loops = slices.Clone(known.Loops), slices.Clone(known.Setup.Model.Loops)
	values := map[string]float64{}
	for k, lp := range known.Loops {
		loop := &known.Setup.Model.Loops[k]
		loop.Detection, loop.Controller.Direct = model.Homodyne, nil // A record that is not read is only a loss.
		if !slices.Contains(t.members, k) && !t.foresees(k) {
			known.Loops[k].Law = offLaw()
		} else if lp.Law.Drive == model.Gated {
			values[linear.Control(k).Name()] = 1
		}
	}
	system, n := linear.Of(&known), 2*known.Setup.Modes()
	var kept []int
	for i := range system.Size() {
		if i < n || slices.Contains(t.reads, i-n) {
			kept = append(kept, i)
		}
	}
	forceOf := func(all []float64) []float64 {
		return linear.Pick(mat.NewVecDense(len(all), all), kept, []int{0}).RawMatrix().Data
	}
	idle := system.At(func(c *formula.Expr) float64 { return c.At(values, 0) })
	p := &lqg.Problem{Cost: cost, Period: t.period, System: linear.Term{
		Drift: linear.Pick(idle.Drift, kept, kept), Noise: linear.Pick(idle.Noise, kept, kept),
		Force: forceOf(idle.Force),
	}}
	for _, k := range t.members {
		push, c := linear.New(system.Modes, system.Loops), known.Setup.Model.Loops[k].Controller
		push.AddHamiltonian(known.Drive(k), formula.Const(1))
		p.Drives = append(p.Drives, lqg.Drive{Force: forceOf(push.Terms[0].Force), Effort: c.Own[model.EffortKey],
			Delay: c.Delay})
	}
	return p
}

// foresees reports whether what another loop does is a part of the model.
func (t *team) foresees(k int) bool {
	law := t.plan.Loops[k].Law
	if law.Drive == model.Wired {
		return t.plan.Setup.Model.Loops[k].Controller.Delay == 0
	}
	return law.Drive == model.Undriven || law.Drive == model.Gated && !law.Decides()
}

func (t *team) warnOfOthers() {
	var own, others []string
	for k, loop := range t.plan.Setup.Model.Loops {
		if slices.Contains(t.members, k) {
			own = append(own, loop.Name)
		} else if !t.foresees(k) {
			others = append(others, loop.Name)
		}
	}
	if others != nil {
		t.plan.Warn(`%sthe law "lqg" is designed as if %s did not drive, so it is the best only if they act on other `+
			"modes; loops under it are designed together if they have the same period and reads",
			model.LoopsPrefix(own...), model.ListLoops(others))
	}
}

// validDelays bounds the values that are on their way: all of them, and those that are states of the regulator.
func (t *team) validDelays() error {
	const mostKept, mostStates = 2000, 200
	loops, shortest := t.plan.Setup.Model.Loops, math.Inf(1)
	for _, k := range t.members {
		shortest = min(shortest, loops[k].Controller.Delay)
	}
	kept, states := 0.0, 0.0
	for _, k := range t.members {
		delay := loops[k].Controller.Delay
		kept, states = kept+delay/t.period, states+(delay-shortest)/t.period
		if kept > mostKept || states > mostStates {
			return model.Refuse(loops[k].Key("controller.delay"),
				`is %.6g periods, and under the law "lqg" the delays may `+
					"add up to %d, and what they exceed the shortest by to %d; take a longer period",
				delay/t.period, mostKept, mostStates)
		}
	}
	return nil
}

func (t *team) design(believed *model.Plan, cost *mat.Dense) error {
	err := t.validDelays()
	if err != nil {
		return err
	}
	loops, problem := t.plan.Setup.Model.Loops, t.problem(believed, cost)
	c, err := problem.Design()
	if err != nil {
		return model.Refuse(loops[t.members[0]].Key("controller.law"), `the law "lqg" finds no steady gains, since %v`,
			err)
	}
	design := model.Design{Team: t.members, Reads: t.reads, Limit: problem.Limit()}
	for i, j := range t.reads {
		gains := mat.NewVecDense(c.Kalman.RawMatrix().Rows, nil)
		gains.ScaleVec(loops[j].RecordScale()*t.period, c.Kalman.ColView(i))
		design.Kalman = append(design.Kalman, gains.RawVector().Data)
	}
	shared, outputs := t.write(c, believed.Setup.Ensemble)
	for i, k := range t.members {
		own := *shared
		own.F, design.Regulator = outputs[i], mat.Row(nil, i, c.Regulator)
		loops[k].Controller.Program, t.plan.Loops[k].Design = &own, new(design)
		if mat.Norm(c.Decide.RowView(i), 1) == 0 {
			t.plan.Warn(`%sthe law "lqg" leaves f at 0, since F0 cannot lower %s`, loops[k].Prefix(),
				t.plan.Setup.Output.Minimize)
		}
	}
	return nil
}

// write returns the program that each member runs, and each one's f. The estimate starts at the mean of a Gaussian
// start.
func (t *team) write(c *lqg.Controller, start model.Ensemble) (*program.Program, []*formula.Expr) {
	b, n := program.NewBuilder(t.period), c.Kalman.RawMatrix().Rows
	first := make([]float64, n+1+len(c.Past))
	if start.Moments != nil {
		copy(first[:n], start.Moments.Mean)
	}
	v, keep := make([]*formula.Expr, len(first)), make([]func(*formula.Expr) *formula.Expr, len(first))
	for i := range v {
		switch {
		case i < n:
			v[i], keep[i] = b.Cell("lqg", first[i])
		case i > n:
			v[i], keep[i] = b.Cell("f", 0)
		}
	}
	v[n] = formula.Const(1)
	expected := transform(c.Predict, v)
	var innovations []*formula.Expr
	for i, j := range t.reads {
		loop := &t.plan.Setup.Model.Loops[j]
		sample := formula.Scale(loop.RecordScale()*t.period, formula.Var(program.Current(loop.Name)))
		innovations = append(innovations, formula.Sub(sample, expected[n+i]))
	}
	for i, correction := range transform(c.Kalman, innovations) {
		v[i] = keep[i](formula.Add(expected[i], correction))
	}
	outputs := transform(c.Decide, v)
	for i, value := range c.Past {
		if value.Periods == 1 {
			keep[n+1+i](outputs[value.Drive])
		} else {
			keep[n+1+i](v[n+i])
		}
	}
	return &b.Program, outputs
}

// transform multiplies a matrix and a vector of formulas.
func transform(m *mat.Dense, v []*formula.Expr) []*formula.Expr {
	product := make([]*formula.Expr, m.RawMatrix().Rows)
	for i := range product {
		product[i] = formula.Const(0)
		for j, x := range m.RawRowView(i) {
			product[i] = formula.Add(product[i], formula.Scale(x, v[j]))
		}
	}
	return product
}
