package prepare

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/op"
)

const stateKey = "simulation.state"

// chooseState decides between vectors and density matrices. A state stays pure only if it starts so and nothing is
// lost. Otherwise a vector must sample what is lost, which no law or observable may then depend on.
func (p draft) chooseState() error {
	state := &p.Setup.Simulation.State
	*state = cmp.Or(*state, model.AutoState)
	if err := oneOf(stateKey, *state, model.AutoState, model.MatrixState, model.VectorState); err != nil {
		return err
	}
	p.Density = p.Setup.NeedsDensity()
	p.Sampled = !p.Density && !p.Setup.StaysPure()
	if n := p.Dim(); n > op.MaxDense {
		return p.refuseMatrices(n)
	}
	key, what := p.NeedsMatrix()
	if p.Sampled && key != "" {
		return model.Refuse(key, `%s needs the conditional density matrix, and %s = "vector" samples pure states in its place; `+
			`leave one of the two out%s`, what, stateKey, filterAdvice(key))
	}
	return nil
}

// filterAdvice names the other way out, if a key is a controller's.
func filterAdvice(key string) string {
	if strings.HasPrefix(key, "observables.") {
		return ""
	}
	return ", or give the controller a [filter]"
}

// refuseMatrices names what would need a matrix that is too large.
func (p draft) refuseMatrices(n int) error {
	key, what := p.NeedsMatrix()
	switch method := p.Setup.Simulation.Method; {
	case p.Density:
		key, what = stateKey, `"matrix" needs density matrices`
	case p.Sampled && key != "":
		what += " needs the conditional density matrix, since the state is not pure"
	case p.Setup.Output.MeanState:
		key, what = "output.mean_state", "the mean state is a density matrix"
	case p.catalog.Method(method) != nil && p.catalog.Method(method) != p.catalog.Methods[0]:
		key, what = "simulation.method", fmt.Sprintf("%q needs full matrices", method)
	default:
		return nil
	}
	return model.Refuse(key, "%s, and the dimension %d is over the limit of %d for such a matrix", what, n, op.MaxDense)
}

// warnOfHiddenDisorder warns of each controller that learns, from the state, the random numbers that moved it.
func (p draft) warnOfHiddenDisorder() error {
	hidden := p.hiddenDisorder()
	for k := range p.Loops {
		key, what := p.StateReader(k)
		if key != "" && hidden != nil && p.Setup.Filter == nil {
			p.Warn("%s: %s reads the true state, which depends on each shot's %s; a real controller "+
				"sees only the record, so it may do worse. Add the table [filter] to simulate that",
				key, what, strings.Join(hidden, " and "))
		}
	}
	return nil
}

// hiddenDisorder lists the random numbers in the equation of motion. Those that only a program, a threshold or an
// observable uses move the state, if at all, through a drive that the controller knows.
func (p draft) hiddenDisorder() (names []string) {
	coefficients := p.Setup.Coefficients()
	for _, r := range p.Setup.Random {
		for _, c := range coefficients {
			threshold := strings.HasSuffix(c.Key, ".on_at") || strings.HasSuffix(c.Key, ".off_at")
			if c.Formula.Uses(r.Var()) && !r.Constant() && !threshold && !strings.HasPrefix(c.Key, "observables.") {
				names = append(names, r.Var())
				break
			}
		}
	}
	return names
}
