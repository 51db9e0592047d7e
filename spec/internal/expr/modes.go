package expr

import (
	"errors"
	"fmt"
	"math/cmplx"
	"slices"

	"github.com/qcool-project/qcool/internal/model/boson"
	"github.com/qcool-project/qcool/internal/model/op"
)

// Where the sites are modes with no cutoff, operators are polynomials, and states and unitaries are Gaussian.

// gaussian is a state between two unitaries, either of which may be nil for I. With no state it is the unitary left.
type gaussian struct {
	state       *boson.State
	left, right *boson.Unitary
	// ket says that the state is one, so a unitary acts from the left alone.
	ket bool
}

func ofGaussian(g gaussian) Value { return Value{kind: gaussianValue, gaussian: &g} }

func (g *gaussian) String() string {
	switch {
	case g.state == nil:
		return "a Gaussian unitary"
	case g.ket:
		return "a Gaussian ket"
	}
	return "a Gaussian density matrix"
}

// GaussianState returns the state that a value on modes stands for.
func (v Value) GaussianState() (*boson.State, error) {
	g := v.gaussian
	switch {
	case g == nil || g.state == nil:
		return nil, fmt.Errorf("expected a Gaussian state, found %s; build one from basis(0, …), coherent(…), "+
			"thermal_state(…), kron(…), displace(…) and squeeze(…)", v)
	case g.left == nil && g.right == nil:
		return g.state, nil
	case g.left == nil || g.right == nil || !g.right.Equal(g.left.Dag()):
		return nil, errors.New("this is no state; a unitary U acts on a density matrix as U*RHO*dag(U)")
	}
	return g.left.Apply(g.state), nil
}

// modes returns their number, or 0 if the sites have sizes.
func (c *call) modes() int {
	dims, err := c.scope.Dims()
	if err != nil || dims[0] != op.Unbounded {
		return 0
	}
	return len(dims)
}

// onModes returns the form that a function takes on modes.
func (f Function) onModes(c *call) func(*call) Value {
	if !slices.Contains([]string{onSite, overSites, matrices, spectral, states}, f.Group) || c.modes() == 0 {
		return f.apply
	}
	own := map[string]func(*call) Value{
		"a":    func(c *call) Value { return ofMatrix(c.lowering()) },
		"adag": func(c *call) Value { return ofMatrix(c.lowering().Dag()) },
		"num":  func(c *call) Value { return ofMatrix(c.lowering().Dag().Mul(c.lowering())) },
		"displace": func(c *call) Value {
			g := c.lowering().Dag().Scale(c.scalar(1))
			return c.exponential(g.Sub(g.Dag()))
		},
		"squeeze": func(c *call) Value {
			g := c.lowering().Mul(c.lowering()).Scale(cmplx.Conj(c.scalar(1)) / 2)
			return c.exponential(g.Sub(g.Dag()))
		},
		"coherent":      func(c *call) Value { return ofGaussian(gaussian{state: boson.Coherent(c.scalar(0)), ket: true}) },
		"thermal_state": func(c *call) Value { return ofGaussian(gaussian{state: boson.Thermal(c.occupation())}) },
		"basis":         vacuum, "kron": besideEachOther, "proj": gaussianProjector, "dag": gaussianDag,
		"expm": gaussianExpm, "thermal": gibbs, "next": f.apply, "prev": f.apply,
	}[f.Name]
	if own != nil {
		return own
	}
	return func(c *call) Value {
		c.keep(fmt.Errorf("%s has no meaning for Gaussian states, whose operators are made of a, adag and num", f.Name))
		return Value{}
	}
}

func (c *call) lowering() *op.Op { return op.OnModes(boson.Lowering(c.site(0, c.dims()))) }

func (c *call) exponential(g *op.Op) Value {
	degree, term := g.Polynomial().Degree()
	h := g.Scale(1i)
	switch {
	case degree > 2:
		c.fail(0, "the exponential of the term %s is not Gaussian", term)
	case !h.Finite() || !h.Hermitian():
		c.fail(0, "for Gaussian states an exponential must be a unitary, expm(-1i*H)")
	}
	if c.err != nil {
		return Value{}
	}
	return ofGaussian(gaussian{left: new(boson.Turn(h.Polynomial(), c.modes()))})
}

func gaussianExpm(c *call) Value {
	if c.args[0].isNumber() {
		return expm(c)
	}
	if c.args[0].Size() != op.Unbounded {
		c.fail(0, "expected an operator on the modes, found %s", c.args[0].Value)
		return Value{}
	}
	return c.exponential(c.args[0].matrix)
}

func gibbs(c *call) Value {
	if c.args[0].Size() != op.Unbounded {
		c.fail(0, "expected an operator on the modes, found %s", c.args[0].Value)
		return Value{}
	}
	h, beta := c.args[0].matrix, c.real(1)
	degree, term := h.Polynomial().Degree()
	switch {
	case degree > 2:
		c.fail(0, "the thermal state of the term %s is not Gaussian", term)
	case !h.Finite() || !h.Hermitian():
		c.fail(0, "expected a Hermitian operator")
	case !(beta > 0):
		c.fail(1, "modes with no cutoff have a thermal state only for a β above 0, not %g", beta)
	}
	if c.err != nil {
		return Value{}
	}
	state := boson.Gibbs(h.Polynomial(), c.modes(), beta)
	if state == nil {
		c.fail(0, "this operator does not confine every mode, so it has no thermal state")
		return Value{}
	}
	return ofGaussian(gaussian{state: state})
}

func vacuum(c *call) Value {
	if len(c.args) != c.modes() {
		c.fail(0, "basis takes one label for each site: %d here, not %d", c.modes(), len(c.args))
	}
	for i := range c.args {
		if c.real(i) != 0 {
			c.fail(i, "a state with a definite number of quanta is Gaussian only if that is 0")
		}
	}
	return ofGaussian(gaussian{state: boson.Vacuum(c.modes()), ket: true})
}

func (c *call) gaussianState(i int) *boson.State {
	state, err := c.args[i].GaussianState()
	c.check(i, err)
	if err != nil {
		return boson.Vacuum(1)
	}
	return state
}

func besideEachOther(c *call) Value {
	if c.args[0].gaussian == nil {
		c.fail(0, "with Gaussian states kron joins only states; an operator names its modes, as in a(1)*adag(2)")
		return Value{}
	}
	all := gaussian{state: c.gaussianState(0), ket: true}
	for i := 0; i < len(c.args) && c.err == nil; i++ {
		if i > 0 {
			all.state = all.state.Beside(c.gaussianState(i))
		}
		if all.state.Modes() > c.modes() {
			c.fail(i, "the factors have more modes than the system's %d", c.modes())
		}
		all.ket = all.ket && c.err == nil && c.args[i].gaussian.ket
	}
	return ofGaussian(all)
}

func gaussianProjector(c *call) Value {
	state := c.gaussianState(0)
	if c.err == nil && !c.args[0].gaussian.ket {
		c.fail(0, "expected a ket, found %s", c.args[0].Value)
	}
	return ofGaussian(gaussian{state: state})
}

func gaussianDag(c *call) Value {
	g := c.args[0].gaussian
	if g == nil {
		return dag(c)
	}
	if g.state != nil {
		c.fail(0, "a Gaussian state has no bra; proj(…) makes a density matrix of a ket")
		return Value{}
	}
	return ofGaussian(gaussian{left: new(g.left.Dag())})
}

// gaussianProduct multiplies two values of that kind.
func gaussianProduct(a, b gaussian) (Value, error) {
	chain := func(u, v *boson.Unitary) *boson.Unitary {
		switch {
		case u == nil:
			return v
		case v == nil:
			return u
		}
		return new(u.Mul(*v))
	}
	switch {
	case a.ket || a.state != nil && b.state != nil:
		return Value{}, fmt.Errorf("cannot multiply %s by %s", &a, &b)
	case a.modes() != b.modes():
		return Value{}, fmt.Errorf("the unitary acts on all %d modes, but the state has %d; join states with kron(…)",
			max(a.modes(), b.modes()), min(a.modes(), b.modes()))
	case a.state != nil:
		a.right = chain(a.right, b.left)
		return ofGaussian(a), nil
	case b.ket:
		b.state = a.left.Apply(b.state)
	default:
		b.left = chain(a.left, b.left)
	}
	return ofGaussian(b), nil
}

func (g *gaussian) modes() int {
	if g.state != nil {
		return g.state.Modes()
	}
	return g.left.Modes()
}

func (g *gaussian) finite() bool {
	return (g.left == nil || g.left.Finite()) && (g.right == nil || g.right.Finite()) &&
		(g.state == nil || g.state.Finite())
}

// fewLadders refuses a product of polynomials that is far beyond what a Gaussian model can use.
func fewLadders(a, b *op.Op) error {
	const highest, mostTerms = 8, 1 << 20
	first, _ := a.Polynomial().Degree()
	second, _ := b.Polynomial().Degree()
	if first+second > highest || a.Dim() == op.Unbounded && a.Count()*b.Count() > mostTerms {
		return fmt.Errorf("this product has terms of %d ladder operators, and Gaussian states allow 2", first+second)
	}
	return nil
}
