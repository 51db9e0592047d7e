package unravel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/stat"

	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/plant/large/ket"
	"github.com/qcool-project/qcool/internal/simd"
	"github.com/qcool-project/qcool/physics/operator"
)

// sites builds operators on sites of these sizes.
type sites []int

func (s sites) on(site int, entries ...complex128) *op.Op {
	return op.OnSite(op.Dense(operator.New(s[site%len(s)], entries)), s, site%len(s))
}
func (s sites) x(site int) *op.Op { return s.on(site, 0, 1, 1, 0) }
func (s sites) z(site int) *op.Op { return s.on(site, 1, 0, 0, -1) }

func (s sites) a(site int) *op.Op {
	d := s[site]
	entries := make([]complex128, d*d)
	for k := 1; k < d; k++ {
		entries[(k-1)*d+k] = complex(math.Sqrt(float64(k)), 0)
	}
	return s.on(site, entries...)
}
func (s sites) num(site int) *op.Op { return s.a(site).Dag().Mul(s.a(site)) }

func fixedSum(a *op.Op) Sum { return Sum{{Op: a}} }

func newWork(s *Integrator, set simd.Set) *Work {
	return s.NewWork(ket.NewWork(s.Space, set, simd.Aligned))
}

func fastest() simd.Set { return slices.Max(simd.Available()) }

// coefficients are 1, a smooth function of the time, and a drive that is on in the first half of the run.
func coefficients(time float64) []float64 {
	return []float64{1, 0.3 + math.Cos(2*time), math.Floor(1.9999 - 2*time + 1e-4)}
}

func (s Sum) at(n int, c []float64) *operator.Matrix {
	total := op.Identity(n, 0)
	for _, t := range s {
		total = total.Add(t.Op.Scale(complex(t.weight(c), 0)))
	}
	return total.Matrix()
}

// master integrates the master equation up to t = 1 by the midpoint rule. It also gives each channel's mean record.
func master(m Model, start []complex128) (rho *operator.Matrix, records []float64) {
	const steps = 1000
	n := len(start)
	rho, records = op.Outer(start, start).Matrix(), make([]float64, len(m.Channels))
	for step := range steps {
		c := coefficients((float64(step) + 0.5) / steps)
		g, jumps := m.H.at(n, c).Scale(-1i), []*operator.Matrix{}
		for _, channel := range m.Channels {
			l := channel.L.at(n, c)
			g, jumps = g.Sub(l.Dag().Mul(l).Scale(0.5)), append(jumps, l)
		}
		slope := func(rho *operator.Matrix) *operator.Matrix {
			d := g.Mul(rho).Add(g.Mul(rho).Dag())
			for _, l := range jumps {
				d = d.Add(l.Mul(l.Mul(rho).Dag()))
			}
			return d.Scale(1.0 / steps)
		}
		middle := rho.Add(slope(rho).Scale(0.5))
		for k, l := range jumps {
			signal := l.Add(l.Dag())
			if m.Channels[k].Counting {
				signal = l.Dag().Mul(l)
			}
			records[k] += real(signal.Mul(middle).Trace()) / steps
		}
		rho = rho.Add(slope(middle))
	}
	return rho, records
}

func TestMeansSolveTheMasterEquation(t *testing.T) {
	q, four, b := sites{2, 2, 2}, sites{2, 2, 2, 2}, sites{5, 2}
	exchange := b.a(0).Mul(b.a(1).Dag())
	cases := map[string]Model{
		"Pauli strings that do not commute, a drive and decay": {Dims: q, Steps: 20,
			H: Sum{{q.z(1).Scale(2), [2]int{2}}, {q.x(2), [2]int{1, 2}}, {Op: q.z(0).Scale(30)}},
			Channels: []Channel{
				{L: fixedSum(q.z(0).Mul(q.x(1)).Mul(q.z(2)).Shift(3))}, {L: Sum{{q.z(1).Scale(0.7), [2]int{1}}}},
				{L: fixedSum(q.a(2)), Counting: true}, {L: fixedSum(q.z(0).Scale(0.5)), Counting: true},
			}},
		"many levels in two steps": {
			Dims: q, Steps: 2, Channels: []Channel{{L: fixedSum(q.x(0).Add(q.x(1).Scale(0.6)).Add(q.z(2).Scale(1.3)))}},
		},
		"diagonal channels together": {Dims: b, Steps: 10, H: fixedSum(b.x(1).Add(b.a(0)).Add(b.a(0).Dag())),
			Channels: []Channel{
				{L: fixedSum(b.num(0).Scale(0.6))}, {L: Sum{{b.z(1), [2]int{1}}}},
				{L: fixedSum(b.num(0).Mul(b.z(1)).Scale(0.3).Shift(1))},
			}},
		"diagonal channels beside one that is not": {Dims: q, Steps: 10, Channels: []Channel{
			{L: fixedSum(q.z(1).Scale(0.7))}, {L: fixedSum(q.x(1).Mul(q.x(2)).Scale(0.7))},
			{L: fixedSum(q.z(0))}, {L: fixedSum(q.z(2).Add(q.z(0)).Scale(0.5))},
		}},
		"many clicks in two steps": {Dims: b, Steps: 2,
			H: fixedSum(exchange.Add(exchange.Dag()).Scale(2).Add(b.num(0).Scale(5))),
			Channels: []Channel{
				{L: fixedSum(b.a(0).Scale(1.5)), Counting: true}, {L: fixedSum(b.a(1)), Counting: true},
			}},
		"collective decay": {Dims: four, Steps: 2, H: fixedSum(four.x(0)), Channels: []Channel{
			{
				L: fixedSum(
					four.a(0).Add(four.a(1)).Add(four.a(2)).Add(four.a(3)).Add(four.x(1).Mul(four.x(3))).Add(
						four.z(2)).Scale(0.4)), Counting: true,
			},
		}},
		"a driven cavity with an offset": {Dims: b, Steps: 20,
			H: Sum{{Op: exchange.Add(exchange.Dag())}, {b.a(0).Add(b.a(0).Dag()), [2]int{2}}},
			Channels: []Channel{
				{L: fixedSum(b.a(0).Shift(0.2 + 0.3i))}, {L: Sum{{b.a(1), [2]int{1}}, {Op: b.z(1).Scale(0.4i)}}},
			}},
	}
	for name, m := range cases {
		t.Run(name, func(t *testing.T) {
			m.Dt = 1 / float64(m.Steps)
			s, space := Compile(m), sites(m.Dims)
			start := make([]complex128, s.Dim())
			start[1], start[2], start[len(start)-1] = 0.48, 0.6, 0.64
			rho, want := master(m, start)
			var observables []*Observable
			for _, a := range []*op.Op{
				space.num(0), space.z(1), space.x(1), space.a(0).Add(space.a(0).Dag()).Mul(space.x(len(space) - 1)),
			} {
				observables = append(observables, s.Observable(fixedSum(a)))
				want = append(want, real(a.Matrix().Mul(rho).Trace()))
			}
			w, random := newWork(s, fastest()), rand.New(rand.NewPCG(1, 2))
			samples := make([][]float64, len(want))
			for range trajectories {
				for i, x := range runOnce(w, m, start, random, observables) {
					samples[i] = append(samples[i], x)
				}
			}
			for i := range want {
				mean, deviation := stat.MeanStdDev(samples[i], nil)
				sem := deviation / math.Sqrt(trajectories)
				if !(math.Abs(mean-want[i]) <= 4*sem+1e-3) {
					t.Errorf("number %d is %.4f ± %.4f, want %.4f", i, mean, sem, want[i])
				}
			}
		})
	}
}

const trajectories = 3000

// runOnce returns each channel's whole record, and then the observables at the end.
func runOnce(w *Work, m Model, start []complex128, random *rand.Rand, observables []*Observable) []float64 {
	trajectory := w.Start(func(i int) complex128 { return start[i] }, random,
		slices.Repeat([]*rand.Rand{random}, len(m.Channels)))
	results, increments := make([]float64, len(m.Channels)+len(observables)), make([]float64, len(m.Channels))
	for step := range m.Steps {
		w.Step(trajectory, coefficients((float64(step)+0.5)*m.Dt), increments)
		for k, dy := range increments {
			results[k] += dy
		}
	}
	for i, o := range observables {
		results[len(m.Channels)+i] = w.Mean(o, trajectory, coefficients(1))
	}
	w.Kets.Return(trajectory.ket)
	return results
}

// ring is a cluster ring with decay, and drives by coefficient 2.
func ring(qubits int) Model {
	q := sites(slices.Repeat([]int{2}, qubits))
	m := Model{Dims: q, Dt: 0.02, Steps: 50}
	for k := range qubits {
		m.H = append(m.H, Term{q.z(k), [2]int{2}})
		m.Channels = append(m.Channels, Channel{L: fixedSum(q.z(k).Mul(q.x(k + 1)).Mul(q.z(k + 2)))},
			Channel{L: fixedSum(q.a(k).Scale(0.1)), Counting: true})
	}
	return m
}

func TestEverySetGivesTheSameBits(t *testing.T) {
	m := ring(12)
	q := sites(m.Dims)
	m.Dt, m.Steps = 0.25, 4
	m.H = append(m.H, Term{Op: q.x(0).Mul(q.x(11))}, Term{q.x(5), [2]int{1}})
	m.Channels = append(m.Channels, Channel{L: fixedSum(q.a(1))}, Channel{L: fixedSum(q.z(1).Add(q.z(9)))},
		Channel{L: fixedSum(q.a(3).Scale(3)), Counting: true})
	s := Compile(m)
	var want []float64
	for _, set := range simd.Available() {
		got := runOnce(newWork(s, set), m, slices.Repeat([]complex128{1}, s.Dim()),
			rand.New(rand.NewPCG(1, 2)), []*Observable{s.Signal(m.Channels[0])})
		if want == nil {
			want = got
		} else if !slices.Equal(got, want) {
			t.Errorf("%v gives %v, and the Go twins %v", set, got, want)
		}
	}
}

// Measuring a qubit along n for a time t multiplies the mean Bloch vector's part across n by exp(−2t). Two axes that do
// not commute must take their turns as a palindrome, since any other order errs at first order.
func TestChannelsThatDoNotCommuteTakeAPalindrome(t *testing.T) {
	const dt = 0.5
	q := sites{2}
	tilted := q.x(0).Add(q.z(0)).Scale(math.Sqrt2 / 2)
	m := Model{Dims: q, Dt: dt, Steps: 1, Channels: []Channel{{L: fixedSum(q.z(0))}, {L: fixedSum(tilted)}}}
	s := Compile(m)
	w, random := newWork(s, fastest()), rand.New(rand.NewPCG(1, 2))
	observables := []*Observable{s.Observable(fixedSum(q.x(0)))}
	var x []float64
	for range trajectories {
		x = append(x, runOnce(w, m, []complex128{1, 0}, random, observables)[len(m.Channels)])
	}
	want := (1 - math.Exp(-2*dt)) / 2 * math.Exp(-dt)
	mean, deviation := stat.MeanStdDev(x, nil)
	sem := deviation / math.Sqrt(trajectories)
	if !(math.Abs(mean-want) <= 4*sem) {
		t.Errorf("x is %.4f ± %.4f, want %.4f", mean, sem, want)
	}
}

// Whatever a joint measurement draws, it must multiply each amplitude by exp Σ(L·dy − L²dt).
func TestDiagonalChannelsFollowTheirRecords(t *testing.T) {
	q, c := qubits(9), []float64{1, -1.7}
	m := Model{Dims: q, Dt: 0.1, Steps: 1, Channels: []Channel{
		{L: Sum{{q.z(0), [2]int{1}}}}, {L: fixedSum(q.num(8))}, {L: Sum{{q.field(0.3, q.z).Shift(1), [2]int{1}}}},
	}}
	w, want := newWork(Compile(m), fastest()), slices.Repeat([]complex128{1}, 512)
	trajectory, dy := begin(w, m, want, 1), make([]float64, len(m.Channels))
	w.Step(trajectory, c, dy)
	for k, channel := range m.Channels {
		for i, entry := range channel.L[0].Op.DiagonalEntries() {
			level := channel.L[0].weight(c) * real(entry)
			want[i] *= complex(math.Exp(level*dy[k]-level*level*m.Dt), 0)
		}
	}
	cmplxs.Scale(complex(1/cmplxs.Norm(want, 2), 0), want)
	got := distance(w.Kets.Amplitudes(w.State(trajectory)), want)
	if !(got < 1e-12) {
		t.Errorf("the state is off by %.2g", got)
	}
}
