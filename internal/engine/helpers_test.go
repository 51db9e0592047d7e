package engine

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/physics/operator"
)

type matrix = operator.Matrix

func square(entries ...complex128) *matrix {
	return operator.New(int(math.Sqrt(float64(len(entries)))), entries)
}

func pauliX() *matrix   { return square(0, 1, 1, 0) }
func pauliY() *matrix   { return square(0, -1i, 1i, 0) }
func pauliZ() *matrix   { return square(1, 0, 0, -1) }
func lowering() *matrix { return square(0, 0, 1, 0) } // takes basis state 0 to 1

// onSite puts a qubit's operator on one of several, counted from 0.
func onSite(op *matrix, site, sites int) *matrix {
	return operator.Identity(1 << site).Kron(op).Kron(operator.Identity(1 << (sites - site - 1)))
}

func matrices(all []*model.Operator) (plain []*matrix) {
	for _, o := range all {
		plain = append(plain, o.Matrix())
	}
	return plain
}

func projector(ket ...complex128) *matrix {
	var entries []complex128
	for _, a := range ket {
		for _, b := range ket {
			entries = append(entries, a*cmplx.Conj(b))
		}
	}
	return normalised(square(entries...))
}

func normalised(rho *matrix) *matrix { return rho.Scale(1 / rho.Trace()) }
func mean(o, rho *matrix) float64    { return real(o.Mul(rho).Trace()) }
func around(a, rho *matrix) *matrix  { return a.Mul(rho).Mul(a.Dag()) }
func times(x float64, m *matrix) *matrix {
	return m.Scale(complex(x, 0))
}

// randomMatrix has a norm of about 2.
func randomMatrix(n int, seed uint64) *matrix {
	return times(1/math.Sqrt(2*float64(n)), operator.New(n, model.GaussianKet(rand.New(rand.NewPCG(seed, 1)), n*n)))
}

func randomHermitian(n int, seed uint64) *matrix {
	m := randomMatrix(n, seed)
	return times(math.Sqrt(0.5), m.Add(m.Dag()))
}

func oneLoop(h0, l, f0 *matrix) model.Setup {
	return model.Setup{Model: model.Model{
		H0: model.Dense(h0), Loops: []model.Loop{{L: model.Dense(l), F0: model.Dense(f0)}},
	}}
}

func qutrit() model.Setup {
	h := operator.Diagonal(-1, 2, 3)
	return oneLoop(h, h, square(0, 1, 1, 1, 0, 1, 1, 1, 0))
}

func heisenberg(sites int, jz float64) *matrix {
	h := times(0, operator.Identity(1<<sites))
	for i := range sites {
		for _, term := range []*matrix{pauliX(), pauliY(), times(math.Sqrt(jz), pauliZ())} {
			h = h.Add(onSite(term, i, sites).Mul(onSite(term, (i+1)%sites, sites)))
		}
	}
	return h
}

func triangle() model.Setup {
	h := heisenberg(3, 2)
	band := make([]complex128, 64)
	for i := range 7 {
		band[9*i+1], band[9*i+8] = 4, 4
	}
	_, basis := h.Eigen()
	return oneLoop(h, h, around(basis, square(band...)))
}

// twisted is a complex model of dimension n in a random basis. Its lowest level is double, and H0 splits it.
func twisted(n int) model.Setup {
	levels, energies := make([]float64, n), make([]float64, n)
	for i := range n {
		levels[i], energies[i] = 1+0.1*float64(i%3), math.Sin(float64(3*i))
	}
	levels[0], levels[1] = -0.7, -0.7
	u := evolution(randomHermitian(n, 1), 2)
	return oneLoop(around(u, operator.Diagonal(energies...)),
		around(u, operator.Diagonal(levels...)), times(2, randomHermitian(n, 2)))
}

// An edit changes a setup. The ones that concern a loop change every loop.
type edit func(s *model.Setup)

func edited(s model.Setup, edits ...edit) model.Setup {
	s.Model.Loops = slices.Clone(s.Model.Loops)
	for _, e := range edits {
		e(&s)
	}
	return s
}

func loops(change func(l *model.Loop)) edit {
	return func(s *model.Setup) {
		for k := range s.Model.Loops {
			change(&s.Model.Loops[k])
		}
	}
}

func under(law string) edit  { return loops(func(l *model.Loop) { l.Controller.Law = law }) }
func eta(e float64) edit     { return loops(func(l *model.Loop) { l.Efficiency = e }) }
func gamma(g float64) edit   { return loops(func(l *model.Loop) { l.Controller.Gamma = g }) }
func delayed(d float64) edit { return loops(func(l *model.Loop) { l.Controller.Delay = d }) }
func counting() edit         { return loops(func(l *model.Loop) { l.Detection = model.Counting }) }
func heating() edit          { return loops(func(l *model.Loop) { l.Controller.Goal = model.Heat }) }

func reading(kind string, window float64) edit {
	return loops(func(l *model.Loop) { l.Estimator = model.Estimator{Kind: kind, Window: window} })
}

func grid(method string, dt, duration, saveEvery float64) edit {
	return func(s *model.Setup) {
		s.Simulation = model.Simulation{
			Method: method, State: s.Simulation.State, Dt: dt, Duration: duration, SaveEvery: saveEvery,
		}
	}
}

func from(ket ...complex128) edit { return func(s *model.Setup) { s.Ensemble.Ket = ket } }
func starting(kind model.Initial) edit {
	return func(s *model.Setup) { s.Ensemble.Initial = kind }
}

func decaying(jumps ...*matrix) edit {
	return func(s *model.Setup) {
		s.Model.Dissipators = nil
		for _, v := range jumps {
			s.Model.Dissipators = append(s.Model.Dissipators, model.Dense(v))
		}
	}
}
func holding(state model.State) edit { return func(s *model.Setup) { s.Simulation.State = state } }
func keeping(o model.Output) edit    { return func(s *model.Setup) { s.Output = o } }

func observing(all ...model.Observable) edit {
	return func(s *model.Setup) { s.Observables = all }
}

func bothMethods() []string { return []string{"rouchon", "split"} }

func compile(tb testing.TB, s model.Setup, edits ...edit) *ClosedLoop {
	tb.Helper()
	plan, err := Prepare(edited(s, edits...))
	if err != nil {
		tb.Fatal(err)
	}
	return Compile(plan)
}

// outcome is an ensemble: its blocks, each from an engine of its own.
type outcome struct {
	*ClosedLoop
	blocks []*Block
}

func simulate(tb testing.TB, p *ClosedLoop, count int) outcome {
	tb.Helper()
	o := outcome{ClosedLoop: p}
	for first := 0; first < count; first += p.chunk {
		blocks, err := new(Worker).Run(tb.Context(), []*ClosedLoop{p}, first, min(count-first, p.chunk), nil)
		if err != nil {
			tb.Fatal(err)
		}
		o.blocks = append(o.blocks, blocks[0])
	}
	return o
}

func (o outcome) last() int { return o.plan.SavedTimes() - 1 }

// values returns an observable of every trajectory at one saved time.
func (o outcome) values(name string, time int) []float64 {
	var all []float64
	for _, b := range o.blocks {
		all = append(all, b.Values(time, slices.Index(Observables(o.plan), name))...)
	}
	return all
}

// estimated is a mean with its standard error.
type estimated struct{ mean, sem float64 }

func summarise(values []float64) estimated {
	// Rounding can make the variance of equal values negative.
	m, variance := stat.MeanVariance(values, nil)
	return estimated{m, math.Sqrt(max(variance, 0) / float64(len(values)))}
}

func (o outcome) mean(name string, time int) estimated { return summarise(o.values(name, time)) }

// agree fails unless two numbers are within four combined standard errors, plus an allowance for the step's bias.
func agree(t *testing.T, what string, got, want estimated, bias float64) {
	t.Helper()
	if !(math.Abs(got.mean-want.mean) <= 4*math.Hypot(got.sem, want.sem)+bias) {
		t.Errorf("%s: got %.5f ± %.5f, want %.5f ± %.5f", what, got.mean, got.sem, want.mean, want.sem)
	}
}

func exactly(x float64) estimated { return estimated{mean: x} }

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Fatalf("%s: got %.15g, want %.15g", what, got, want)
	}
}

// lindblad solves ρ′ = −i[H, ρ] + ΣD[c]ρ.
func lindblad(h *matrix, jumps []*matrix, rho *matrix, t float64) *matrix {
	return square(propagator(h, jumps, t).Apply(rho.Data())...)
}

// propagator is the exponential of that equation's generator, which is built column by column.
func propagator(h *matrix, jumps []*matrix, t float64) *matrix {
	n := h.Dim()
	generator := make([]complex128, n*n*n*n)
	for column := range n * n {
		unit := make([]complex128, n*n)
		unit[column] = 1
		e := square(unit...)
		rate := h.Mul(e).Sub(e.Mul(h)).Scale(-1i)
		for _, c := range jumps {
			g := c.Dag().Mul(c)
			rate = rate.Add(around(c, e)).Sub(times(0.5, g.Mul(e).Add(e.Mul(g))))
		}
		for row, z := range rate.Data() {
			generator[row*n*n+column] = z
		}
	}
	return times(t, square(generator...)).Expm()
}

// evolution returns exp(−iHt).
func evolution(h *matrix, t float64) *matrix { return h.Scale(complex(0, -t)).Expm() }

// largestExactDecay is the dimension up to which the dissipators always take their exact map.
const largestExactDecay = 12
