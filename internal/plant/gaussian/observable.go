package gaussian

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/boson"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/internal/simd/calc"
)

func (c *compiled) Mean(o *model.Operator) plant.Quantity {
	var forms []*mat.Dense
	var coefficients []*formula.Expr
	for _, part := range o.Parts() {
		forms, coefficients = append(forms, part.Op.Polynomial().Quadratic(c.modes)), append(coefficients, part.Coefficient)
	}
	code := calc.Compile(coefficients...)
	return c.offer(func(p *Plant, variables calc.Variables) ([]float64, func(matrix)) {
		machine := code.Bind(p.Lanes, variables)
		var parts []quadratic
		for i, g := range forms {
			parts = append(parts, p.quadratic(g))
			machine.Row(i)
		}
		return p.Rows(1), func(out matrix) {
			p.expect(out, &parts[0])
			machine.Run(p.now)
			for i := 1; i < len(parts); i++ {
				p.expect(p.term, &parts[i])
				p.multiply(out, out, 1, p.term, ofRow(machine.Row(i)))
			}
		}
	})
}

// quadratic is rᵀAr + bᵀr + c, whose mean is mᵀ(Am + b) + c + Tr AV.
type quadratic struct {
	a, trace *simd.Matrix
	b, c     matrix
}

func (p *Plant) quadratic(g *mat.Dense) quadratic {
	n, size := 2*p.modes, p.flow.size
	a, trace := make([]float64, n*n), make([]float64, size*size)
	for at := range a {
		a[at] = g.At(at/n, at%n) / 2
		trace[at/n*size+at%n] = a[at]
	}
	return quadratic{
		simd.PackScalar(a, n, p.Width), simd.PackScalar(trace, len(trace), p.covariance.width),
		p.constant(n, 1, g.RawRowView(n)[:n]...), p.constant(1, 1, g.At(n, n)/2),
	}
}

func (p *Plant) expect(out matrix, q *quadratic) {
	slope := p.spareMean.part(0, 0, 2*p.modes, 1)
	p.combine(slope, q.b, q.a, p.mean)
	p.combine(p.spareNumber, q.c, q.trace, p.covariance)
	p.multiply(out, p.spareNumber, 1, slope.transposed(), p.mean)
}

// Fidelity is exp(−½δᵀW⁻¹δ)/√det W, where δ is the distance of the means and W the sum of the covariances.
func (c *compiled) Fidelity() plant.Quantity {
	n, target := 2*c.modes, c.plan.Setup.Output.TargetMoments
	return c.offer(func(p *Plant, _ calc.Variables) ([]float64, func(matrix)) {
		mean := p.constant(n, 1, target.Mean...)
		covariance := p.constant(n, n, mat.DenseCopyOf(target.Covariance).RawMatrix().Data...)
		factors := p.newFactors(covariance)
		return p.Rows(1), func(out matrix) {
			factors.update(p)
			distance := p.spareMean.part(0, 0, n, 1)
			p.multiply(distance, p.mean.part(0, 0, n, 1), -1, mean, p.one)
			p.multiply(out, p.zero, -0.5, factors.logDeterminant, p.one)
			for k := n - 1; k >= 0; k-- {
				last := distance.entry(k, 0)
				p.multiply(p.term, p.zero, 1, last, factors.inverses.entry(k, 0))
				p.multiply(out, out, -0.5, p.term, last)
				rest := distance.part(0, 0, k, 1)
				p.multiply(rest, rest, -1, factors.gains.part(k, 0, 1, k).transposed(), last)
			}
			p.exp(out, out)
		}
	})
}

// factors holds what eliminating the variables of W = V + added gives, from the last one down.
type factors struct {
	added matrix
	// Row k of gains says how far the earlier variables follow variable k, and inverses holds 1 over its variance.
	gains, inverses, logDeterminant matrix
	settled                         bool
}

func (p *Plant) newFactors(added matrix) *factors {
	n, width := 2*p.modes, p.covariance.width
	return &factors{
		added: added, gains: p.matrix(n, n, width), inverses: p.matrix(n, 1, width),
		logDeterminant: p.matrix(1, 1, width),
	}
}

func (f *factors) update(p *Plant) {
	if f.settled {
		return
	}
	n := 2 * p.modes
	w := p.spare[1].part(0, 0, n, n)
	p.add(w, f.added, p.covariance.part(0, 0, n, n))
	clear(f.logDeterminant.data)
	for k := n - 1; k >= 0; k-- {
		p.log(p.spareNumber, w.entry(k, k))
		p.add(f.logDeterminant, f.logDeterminant, p.spareNumber)
		p.eliminate(w, k, f.gains.part(k, 0, 1, k).transposed(), p.spareColumn.part(0, 0, k, 1), f.inverses.entry(k, 0))
	}
	f.settled = p.settled
}

func (c *compiled) Nonlinear(o model.Observable) plant.Quantity {
	if o.Kind == model.Purity {
		return c.offer(purity)
	}
	var modes []int
	for _, site := range o.Sites {
		modes = append(modes, site-1)
	}
	value := boson.Entropy
	if o.Kind == model.Negativity {
		value = boson.Negativity
	}
	return c.offer(func(p *Plant, _ calc.Variables) ([]float64, func(matrix)) {
		n, settled := 2*c.modes, false
		v := mat.NewDense(n, n, nil)
		return p.Rows(1), func(out matrix) {
			for lane := 0; lane < p.Count && !settled; lane++ {
				if lane > 0 && !c.ownCovariances {
					out.data[lane] = out.data[0]
					continue
				}
				v.Apply(func(i, j int, _ float64) float64 { return p.covariance.entry(i, j).data[lane] }, v)
				out.data[lane] = value(v, modes)
			}
			settled = p.settled
		}
	})
}

// purity is 1/√det 2V.
func purity(p *Plant, _ calc.Variables) ([]float64, func(matrix)) {
	factors, offset := p.newFactors(p.zero), p.constant(1, 1, -math.Ln2*float64(p.modes))
	return p.Rows(1), func(out matrix) {
		factors.update(p)
		p.multiply(out, offset, -0.5, factors.logDeterminant, p.one)
		p.exp(out, out)
	}
}
