// Package wigner works out the Wigner function of an oscillator's density matrix.
//
// The quadratures are x = (a + a†)/√2 and p = (a − a†)/(i√2), and the function's integral over both is 1.
package wigner

import (
	"math"
	"math/cmplx"
)

// MostLevels is the most that a state may occupy. With more, exp(−x² − p²) underflows where the state lies.
const MostLevels = 256

// State is a density matrix in the Fock basis, by row and then by column.
type State [][]complex128

// NewState returns a matrix of zeros.
func NewState(levels int) State {
	s := make(State, levels)
	for n := range s {
		s[n] = make([]complex128, levels)
	}
	return s
}

// AddEntry adds what an entry of a larger system's matrix gives to the reduced state of one site. That site's label
// grows by 1 with each stride of the index.
func (s State) AddEntry(stride, row, column int, z complex128) {
	m, n := row/stride%len(s), column/stride%len(s)
	if row-m*stride == column-n*stride {
		s[m][n] += z
	}
}

// Occupied counts the levels up to the last that the function could show.
func (s State) Occupied() int { return s.holding(1e-12) }

// holding counts the lowest levels that hold all but some of the weight.
func (s State) holding(allBut float64) int {
	for n := len(s) - 1; n > 0; n-- {
		allBut -= real(s[n][n])
		if allBut < 0 {
			return n + 1
		}
	}
	return 1
}

// Radius returns the distance from the origin beyond which the function is too small to see.
func (s State) Radius() float64 {
	const tail = 1.3 // beyond the classical turning point
	return math.Sqrt(float64(2*s.holding(0.005)-1)) + tail
}

// Grid returns the function by p and then by x, where each takes the multiples of a step from −half to half.
func (s State) Grid(step float64, half int) [][]float64 {
	grid := make([][]float64, 2*half+1)
	for i := range grid {
		grid[i] = make([]float64, len(grid))
	}
	ring := newRing(s[:s.Occupied()])
	for i := range half + 1 {
		for j := range i + 1 { // The square's symmetries give eight places the same radius.
			ring.moveTo(step * math.Hypot(float64(i), float64(j)))
			for _, at := range [...][2]int{{i, j}, {i, -j}, {-i, j}, {-i, -j}, {j, i}, {j, -i}, {-j, i}, {-j, -i}} {
				grid[half+at[1]][half+at[0]] = ring.value(math.Atan2(float64(at[1]), float64(at[0])))
			}
		}
	}
	return grid
}

// ring is the function on a circle round the origin, as a Fourier series in the angle.
type ring struct {
	state     State
	harmonics []complex128
	// roots holds √n.
	roots []float64
}

func newRing(s State) *ring {
	r := &ring{s, make([]complex128, len(s)), make([]float64, len(s)+1)}
	for n := range r.roots {
		r.roots[n] = math.Sqrt(float64(n))
	}
	return r
}

// moveTo sets the radius. With z = 2·radius², the entry (n, n + k) adds to harmonic k with the weight
// (−1)ⁿ √(zᵏ n!/(n + k)!) exp(−z/2) Lₙᵏ(z). That never exceeds 1, and Laguerre's recurrence gives it for each n.
func (r *ring) moveTo(radius float64) {
	z := 2 * radius * radius
	first := math.Exp(-z / 2)
	for k := range r.harmonics {
		var sum complex128
		before, weight := 0.0, first
		for n := range len(r.state) - k {
			sum += r.state[n][n+k] * complex(weight, 0)
			next := (z-float64(2*n+k+1))*weight - r.roots[n]*r.roots[n+k]*before
			before, weight = weight, next/(r.roots[n+1]*r.roots[n+k+1])
		}
		r.harmonics[k] = sum
		first *= math.Sqrt(z) / r.roots[k+1]
	}
}

func (r *ring) value(angle float64) float64 {
	turn := cmplx.Rect(1, angle)
	var sum complex128
	for k := len(r.harmonics) - 1; k > 0; k-- {
		sum = (sum + r.harmonics[k]) * turn
	}
	return real(r.harmonics[0]+2*sum) / math.Pi
}
