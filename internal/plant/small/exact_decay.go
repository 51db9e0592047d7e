package small

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/internal/simd/blockexp"
	"github.com/qcool-project/qcool/physics/operator"
)

// exactDecay is exp(t ΣD[V]) on the real rows of a density matrix's lower triangle. It is usually sparse, or falls into
// blocks: loss of photons never mixes the diagonals of ρ.
type exactDecay struct {
	onRows *simd.RowMap
	// small takes its place for a small matrix.
	small *simd.SmallMap
}

// An exact decay's generator may have mostEntries, and its exponential may take mostWork multiplications.
const mostEntries, mostWork = 2e6, 2e9

// AffordsExactDecay reports whether the map of a stiff plan's dissipators can be worked out within about a second.
func AffordsExactDecay(plan *model.Plan) bool {
	const longestStep = 0.05
	var channels []*model.Operator
	for _, s := range plant.Stages(plan) {
		if s.Kind == plant.Dissipate || s.Kind == plant.Lose {
			channels = append(channels, s.Op.WithoutPhase())
		}
	}
	if slices.ContainsFunc(channels, (*model.Operator).Varies) {
		return false
	}
	d := newCompiler(plan).dissipation(channels, nil)
	return d.entries() <= mostEntries && blockexp.New(d.rows(longestStep*plan.Setup.Simulation.Duration)).Work() <= 8*mostWork
}

// exactDecay returns nil if the channels vary, or if the map would take too long to work out or to apply.
func (c *compiler) exactDecay(channels []*model.Operator, t float64) *exactDecay {
	if slices.ContainsFunc(channels, (*model.Operator).Varies) {
		return nil
	}
	return c.exponential(c.dissipation(channels, nil), t, c.n <= fewStates || c.plan.Stiff != nil)
}

// idleScheme is the whole step of an idle plan.
func (c *compiler) idleScheme() scheme {
	stages := []stage{c.exponential(c.wholeGenerator(), c.dt, true)}
	return scheme{
		start: func(*system) [2][]stage { return [2][]stage{stages, stages} }, normaliseEvery: normalInterval,
		omissions: make([]omission, len(c.plan.Loops)),
	}
}

func (c *compiler) wholeGenerator() dissipation {
	motion := c.plan.Motion()
	return c.dissipation(motion.Unobserved, c.inFrame(motion.H.Constant.Centred().Matrix()))
}

// AffordsIdleMap reports whether a plan's constant master equation can be solved over any step within about a second.
func AffordsIdleMap(plan *model.Plan) bool {
	d := newCompiler(plan).wholeGenerator()
	return d.entries() <= mostEntries && blockexp.New(d.rows(plan.Setup.Simulation.Duration)).Work() <= 8*mostWork
}

// exponential returns nil if the map would be dear, unless it must always be taken.
func (c *compiler) exponential(d dissipation, t float64, always bool) *exactDecay {
	if !always && d.entries() > mostEntries {
		return nil
	}
	generator := blockexp.New(d.rows(t))
	if !always && generator.Work() > mostWork {
		return nil
	}
	change := generator.Change(c.leastEntry())
	if c.n <= simd.SmallMatrix {
		return &exactDecay{small: simd.NewTriangleChange(c.n, entriesOf(change))}
	}
	onRows := simd.NewRowMap(plusIdentity(change))
	if !always && onRows.Work() > d.seriesWork() {
		return nil
	}
	return &exactDecay{onRows: onRows}
}

func entriesOf(rows []simd.SparseRow) func(to, from int) float64 {
	entries := map[[2]int]float64{}
	for _, row := range rows {
		for at, from := range row.From {
			entries[[2]int{row.To, from}] = row.Values[at]
		}
	}
	return func(to, from int) float64 { return entries[[2]int{to, from}] }
}

// plusIdentity changes rows that each have their diagonal entry.
func plusIdentity(rows []simd.SparseRow) []simd.SparseRow {
	for _, row := range rows {
		at, _ := slices.BinarySearch(row.From, row.To)
		row.Values[at]++
	}
	return rows
}

func (d *exactDecay) apply(s *system, _ moment) {
	if d.small != nil {
		s.applySmall(d.small, nil, s.Tiles)
		return
	}
	s.Kernels.Scatter(d.onRows, &simd.Scatter{Tiles: s.Tiles, Src: s.reals(s.data), Dst: s.reals(s.spare[0])})
	s.adopt(s.Tiles)
	s.touched(s.Tiles)
}

// dissipation is ΣD[V], as a sum of terms AρB†.
type dissipation struct {
	*space
	terms [][2]sparseMatrix
}

type sparseMatrix struct {
	*operator.Matrix
	columns [][]int
}

func sparse(m *operator.Matrix) sparseMatrix { return sparseMatrix{m, usedColumns(m)} }

func (m sparseMatrix) entries() int { return len(slices.Concat(m.columns...)) }

// dissipation adds the motion under a Hamiltonian in the frame, unless that is nil.
func (c *compiler) dissipation(channels []*model.Operator, h *operator.Matrix) dissipation {
	identity, damping := sparse(operator.Identity(c.n)), operator.Identity(c.n).Scale(0)
	d := dissipation{space: c.space}
	if h != nil {
		damping = h.Scale(-1i)
	}
	for _, channel := range channels {
		v := sparse(c.inFrame(channel.Matrix()))
		d.terms, damping = append(d.terms, [2]sparseMatrix{v, v}), damping.Sub(v.Dag().Mul(v.Matrix).Scale(0.5))
	}
	half := sparse(damping)
	d.terms = append(d.terms, [2]sparseMatrix{half, identity}, [2]sparseMatrix{identity, half})
	return d
}

// entries bounds the number of the generator's entries.
func (d dissipation) entries() (count int) {
	for _, term := range d.terms {
		count += term[0].entries() * term[1].entries()
	}
	return count
}

// seriesWork is roughly what a [seriesDecay] would take, in the units of [simd.RowMap.Work].
func (d dissipation) seriesWork() (work int) {
	for _, term := range d.terms {
		work += 8 * d.n * (term[0].entries() + 4*d.n)
	}
	return work
}

// rows returns t times the generator. The imaginary parts of the diagonal have empty rows.
func (d dissipation) rows(t float64) (rows []simd.SparseRow) {
	var re, im []summand
	for j := range d.n {
		for i := j; i < d.n; i++ {
			re, im = re[:0], im[:0]
			d.visit(i, j, func(from int, z complex128) {
				noise := 1e-15 * cmplx.Abs(z)
				if math.Abs(real(z)) > noise {
					re = append(re, summand{from, t * real(z)})
				}
				if math.Abs(imag(z)) > noise && i != j {
					im = append(im, summand{from, t * imag(z)})
				}
			})
			to := d.entry(i, j) / simd.Tile
			rows = append(rows, rowOf(to, re), rowOf(to+1, im))
		}
	}
	return rows
}

// visit shows what the real rows add to the rate of the entry in row i and column j.
func (d dissipation) visit(i, j int, add func(from int, z complex128)) {
	for _, term := range d.terms {
		for _, k := range term[0].columns[i] {
			for _, l := range term[1].columns[j] {
				z := term[0].At(i, k) * cmplx.Conj(term[1].At(j, l))
				from := d.entry(max(k, l), min(k, l)) / simd.Tile
				add(from, z)
				add(from+1, z*complex(0, float64(cmp.Compare(k, l))))
			}
		}
	}
}

type summand struct {
	from  int
	value float64
}

// rowOf adds up like summands, and leaves out those that cancel.
func rowOf(to int, summands []summand) simd.SparseRow {
	slices.SortStableFunc(summands, func(a, b summand) int { return cmp.Compare(a.from, b.from) })
	row, sum, size := simd.SparseRow{To: to}, 0.0, 0.0
	for i, s := range summands {
		sum, size = sum+s.value, size+math.Abs(s.value)
		if i+1 < len(summands) && summands[i+1].from == s.from {
			continue
		}
		if math.Abs(sum) > 1e-15*size {
			row.From, row.Values = append(row.From, s.from), append(row.Values, sum)
		}
		sum, size = 0, 0
	}
	return row
}
