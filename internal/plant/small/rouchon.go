package small

import (
	"math"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/dense"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/physics/operator"
)

// rouchonTables is the step of Rouchon and Ralph, for loops k with C = Σ √ηₖ Lₖ dyₖ:
//
//	M  = I − (iH + ½ΣLₖ†Lₖ + ½ΣV†V)dt + C + ½C² − ½ΣηₖLₖ²dt
//	ρ′ ∝ MρM† + Σ(1 − ηₖ)LₖρLₖ†dt + ΣVρV†dt
//
// H0, F0 and a Hermitian L enter without their means, which change no physics but would swell the step's error.
// M is held as D + G. The diagonal D = k + ie takes all that it can; in the paper's models, that leaves only the drive
// for G, the part that needs products.
type rouchonTables struct {
	dt        float64
	detectors []detector
	// levelTable gives k from dy. vectorTable holds that, e and the first loop's signal, and matrixTable holds e with
	// the terms in 1 − η.
	levelTable  *simd.Parabolas
	vectorTable *simd.RouchonDiagonal
	matrixTable *simd.RouchonTriangle
	// G is constant + varying + Σ fₖ·drivers[k] + C + ½C². Measured is C and halfMeasured ½C, unless D holds all of
	// that.
	constant                        linear
	varying, measured, halfMeasured sum
	drivers                         []linear
	// anyDrive says that some loop has a drive.
	anyDrive bool
	// onlyDrive is the drive, if that is sparse and all there is to G. A vector then takes its step in one pass.
	onlyDrive *simd.Matrix
	// small, if not nil, takes the whole step in one kernel.
	small *simd.SmallRouchon
	// lost are the operators of the terms VρV†dt, and of the terms in 1 − η that matrixTable does not hold.
	lost []sum
}

func compileRouchon(c *compiler) scheme {
	loops := len(c.plan.Loops)
	t := &rouchonTables{dt: c.dt, drivers: make([]linear, loops)}
	diagonal := true
	for k, loop := range c.model.Loops {
		t.detectors = append(t.detectors, c.detector(k))
		diagonal = diagonal && loop.Detection == model.Homodyne && c.plan.Loops[k].Hermitian && c.frame.Level[k] != nil
	}
	s := scheme{normaliseEvery: max(1, normalInterval/loops)}
	var feedback []stage
	for _, w := range c.plan.Wires() {
		s.wired, feedback = append(s.wired, w.Loop), append(feedback, &lateTurn{c.rotation(w.Op), w.Loop})
	}
	s.start = func(sys *system) [2][]stage {
		step := append([]stage{t.start(sys)}, feedback...)
		return [2][]stage{step, step}
	}
	for _, d := range t.detectors {
		s.omissions = append(s.omissions, omission{offset: d.offset(1), rate: d.dark})
	}
	e, free := make([]float64, c.n), c.constant(c.model.H0).Centred().Scale(complex(0, -c.dt))
	reach := rowSum(free)
	if c.frame.Energies != nil {
		for i := range e {
			e[i] = imag(free.At(i, i))
		}
		free = free.Scale(0)
	}
	hamiltonian := plant.Varying(c.model.H0).Map((*op.Op).Centred)
	for k, loop := range c.plan.Loops {
		if loop.Law.Drive == model.Gated || loop.Law.Drive == model.Graded {
			drive := c.drive(k).Scale(complex(0, -c.dt))
			t.drivers[k], t.anyDrive, reach = c.pack(drive), true, reach+rowSum(drive)
			s.driveWork += c.work(t.drivers[k])
			hamiltonian = hamiltonian.Add(plant.Varying(c.plan.Drive(k)).Times(driveVariable(k), 1))
		}
		if diagonal {
			reach += squared(loop.Spread()) * c.dt
		}
	}
	rest := hamiltonian.Scale(complex(0, -c.dt)).Add(scaled(t.compileChannels(c, diagonal), -c.dt/2))
	generator := free.Add(c.inFrame(rest.Constant.Matrix()))
	var onlyDrive *operator.Matrix
	t.varying = c.sum(plant.Varying(rest))
	if !diagonal || rest.Varies() || generator.MaxAbs() > 0 {
		t.constant = c.pack(generator)
	} else if loops == 1 && t.anyDrive {
		onlyDrive = dense.WithoutNoise(c.drive(0).Scale(complex(0, -c.dt)))
		if t.drivers[0].left.Sparse() {
			t.onlyDrive = t.drivers[0].left
		}
	}
	if reach+rowSum(generator) > 1 || rest.Varies() {
		s.normaliseEvery = 1
	}
	t.tabulate(c, diagonal, e, onlyDrive)
	if t.small != nil {
		s.driveWork = 0 // It is done in every lane.
	}
	return s
}

// compileChannels compiles C and the lost terms, and returns ΣL†L + ΣV†V + ΣηL². If D holds the loops, it leaves them
// out.
func (t *rouchonTables) compileChannels(c *compiler, diagonal bool) *model.Operator {
	loss, measured := c.nothing(), c.nothing()
	lose := func(v *model.Operator, share float64) {
		loss = loss.Add(rateOf(v))
		if share > 0 {
			t.lost = append(t.lost, c.sum(scaled(v, math.Sqrt(share*c.dt))))
		}
	}
	for _, v := range c.model.Dissipators {
		lose(v, 1)
	}
	for k := 0; k < len(t.detectors) && !diagonal; k++ {
		d, given := &t.detectors[k], c.model.Loops[k].L
		l := &model.Operator{Constant: given.Constant.Shift(complex(-d.centre, 0)), Terms: given.Terms}
		lose(l, 1-d.efficiency)
		if d.clicks == nil {
			dy := formula.Sub(incrementVariable(k), formula.Const(d.offset(c.dt)))
			measured = measured.Add(l.Times(formula.Scale(d.root, dy), 0))
			loss = loss.Add(scaled(l.Mul(l), d.efficiency))
		}
	}
	t.measured, t.halfMeasured = c.sum(measured), c.sum(scaled(measured, 0.5))
	return loss
}

// tabulate fills the tables of D. On a level, 1 + C + ½C² is (1 + C)²/2 + ½. The drive is nil unless it is all of G.
func (t *rouchonTables) tabulate(c *compiler, diagonal bool, e []float64, drive *operator.Matrix) {
	lambda := func(k, i int) float64 {
		if !diagonal {
			return 0
		}
		return c.level(k, i) - t.detectors[k].centre
	}
	var factors []simd.Parabola
	var signals []float64
	for _, level := range c.levels {
		var slopes []float64
		intercept, rest := 1.0, 0.5
		for k, d := range t.detectors {
			l := lambda(k, level.first)
			slopes = append(slopes, d.root*l/math.Sqrt2)
			intercept -= d.root * l * d.offset(t.dt)
			rest -= (1 + d.efficiency) * l * l * t.dt / 2
		}
		factors = append(factors, simd.Parabola{Intercept: intercept / math.Sqrt2, Slopes: slopes, Rest: rest})
		signal := 0.0
		if c.frame.Level[0] != nil {
			signal = 2 * c.level(0, level.first)
		}
		signals = append(signals, signal)
	}
	t.levelTable = simd.NewParabolas(factors)
	t.vectorTable = simd.NewRouchonDiagonal(c.levelSizes(), factors, signals, e)
	unread := func(i, j int) (sum float64) {
		for k, d := range t.detectors {
			sum += (1 - d.efficiency) * lambda(k, i) * lambda(k, j) * t.dt
		}
		return sum
	}
	if c.density {
		// This is the part of DᵢD̄ⱼ + Σ(1 − η)λᵢλⱼdt that does not depend on the record.
		t.matrixTable = simd.NewRouchonTriangle(c.levelSizes(), c.column, e, func(i, j int) float64 {
			return e[i]*e[j] + unread(i, j)
		})
	}
	if drive != nil && t.lost == nil {
		t.small = simd.NewSmallRouchon(factors, signals, e, drive.Data(), unread)
	}
}
