package physics

import (
	"fmt"
	"slices"
	"strings"
)

// The limits of a Setup.
const (
	MaxDimension = 4096
	MaxLoops     = 64
)

// Prepare validates a setup, fills in its defaults and derives what a simulation needs. It does not change the setup.
// Its errors are of type *SettingError. An assumption that fails is not an error: see [Check].
func Prepare(setup Setup) (*Plan, error) {
	p := &Plan{Setup: setup}
	model := &p.Setup.Model
	model.Loops = slices.Clone(model.Loops)
	slices.SortStableFunc(model.Loops, func(a, b Loop) int { return strings.Compare(a.Name, b.Name) })
	if err := p.run(
		p.prepareWaivers, p.prepareModel, p.prepareEnsemble, p.prepareObservables, p.prepareOutput,
		p.prepareLoops, p.prepareFrame, p.prepareMethod, p.prepareGrid,
	); err != nil {
		return nil, err
	}
	return p, nil
}

// run stops at the first stage that fails, since each relies on those before.
func (p *Plan) run(stages ...func() error) error {
	for _, stage := range stages {
		if err := stage(); err != nil {
			return err
		}
	}
	return nil
}

func (p *Plan) prepareWaivers() error {
	for _, name := range p.Setup.Waive {
		if err := oneOf("assumptions.waive", name, nameA1, nameA2, nameA3, nameUnique); err != nil {
			return err
		}
	}
	return nil
}

func (p *Plan) prepareMethod() error {
	method := &p.Setup.Simulation.Method
	obstacle := p.splitObstacle()
	switch {
	case *method == "" && obstacle == "":
		*method = Split
	case *method == "":
		*method = Rouchon
	case *method == Split && obstacle != "":
		return refuse("simulation.method", `"split" needs homodyne detection of Hermitian operators that commute, but %s; use "rouchon"`, obstacle)
	}
	return oneOf("simulation.method", *method, Split, Rouchon)
}

// splitObstacle says why the measurement cannot be taken exactly, or returns "" if it can.
func (p *Plan) splitObstacle() string {
	for k, loop := range p.Setup.Model.Loops {
		switch {
		case loop.Detection != Homodyne:
			return fmt.Sprintf("the detection is %q", loop.Detection)
		case !p.Loops[k].Hermitian:
			return loop.key("L") + " is not Hermitian"
		case p.Frame.Level[k] == nil:
			return loop.key("L") + " does not commute with the other loops' L"
		}
	}
	return ""
}

func (p *Plan) dim() int { return p.Setup.Model.H0.Dim() }

func (p *Plan) waives(name string) bool { return slices.Contains(p.Setup.Waive, name) }

func (p *Plan) warn(format string, args ...any) {
	p.Warnings = append(p.Warnings, fmt.Sprintf(format, args...))
}
