package main

import "fmt"

// smallRouchonKernels take a whole step of Rouchon's on two or three states, without a loop.
func smallRouchonKernels() []kernel {
	args := arguments{name: "SmallStep", floats: "Drift Spread", tables: "table",
		rows: "Mean Noise DY Weight State Out Populations Signal",
		doc: `sets DY = Drift·Mean + Spread·Noise, and applies M = k + ie + Weight·G to State, where k is each
state's [Parabola] and G has no diagonal. A vector becomes Mψ, and Out may be State. A density matrix becomes
the lower triangle of MρM† + wρ, with a w for each entry. It also gives the Populations, and as Signal what
Average would give of them.`}
	var kernels []kernel
	for _, n := range []int{2, 3} {
		for _, kind := range []string{"Imag", "Complex"} {
			add := func(name string, body func(*smallStep) []vec) {
				kernels = append(kernels,
					kernel{name: fmt.Sprint(name, kind, n), args: args, unroll: unroll{1, 1, 2}, body: func(b builder) {
						s := newSmallStep(b, n, kind == "Complex")
						s.finish(body(s))
					}})
			}
			add("smallVector", (*smallStep).vector)
			add("smallMatrix", (*smallStep).matrix)
		}
	}
	return kernels
}

// The words of a SmallStep's table: first those of each state, and then those of each entry, row by row.
const (
	stateIntercept, stateSlope, stateRest, stateTurn, stateSignal, stateWords = 0, 1, 2, 3, 4, 5
	entryReal, entryImag, entryLost, entryWords                               = 0, 1, 2, 3
)

// A signed is ±v. Signs are followed while the code is written, so they cost no instruction. The zero value stands for
// 0.
type signed struct {
	v    vec
	sign int
}

func (x signed) times(sign int) signed { return signed{x.v, x.sign * sign} }

// parts is a complex number.
type parts struct{ re, im signed }

func positive(re, im vec) parts { return parts{signed{re, 1}, signed{im, 1}} }

func (z parts) conjugate() parts { return parts{z.re, z.im.times(-1)} }

// turned is z times i or −i.
func (z parts) turned(sign int) parts { return parts{z.im.times(-sign), z.re.times(sign)} }

func (z parts) scaled(sign int) parts { return parts{z.re.times(sign), z.im.times(sign)} }

// accumulate adds c·x to sum. A sum that was 0 takes the sign of x.
func (b builder) accumulate(sum *signed, c vec, x signed) {
	switch {
	case x.sign == 0:
	case sum.sign == 0:
		*sum = signed{b.mul(c, x.v), x.sign}
	case sum.sign == x.sign:
		b.addProduct(sum.v, c, x.v)
	default:
		b.subProduct(sum.v, c, x.v)
	}
}

type smallStep struct {
	builder
	n          int
	hasReal    bool
	constants  cursor
	weight     place
	dy         vec
	state, out cursor
	// pushes holds Weight·Im G below the diagonal. A complex G leaves no registers for that.
	pushes map[[2]int]vec
}

func newSmallStep(b builder, n int, hasReal bool) *smallStep {
	s := &smallStep{
		builder: b, n: n, hasReal: hasReal, constants: b.table("table"),
		weight: b.row("Weight"), pushes: map[[2]int]vec{},
	}
	s.state, s.out = b.rows("State").cursor, b.rows("Out").cursor
	s.dy = b.mul(b.scalar("Drift"), b.memory(b.row("Mean")))
	b.addProduct(s.dy, b.scalar("Spread"), b.memory(b.row("Noise")))
	b.store(b.row("DY"), s.dy)
	return s
}

func (s *smallStep) ofState(i, at int) vec {
	return s.splat(s.constants.at((i*stateWords + at) * word))
}

func (s *smallStep) ofEntry(i, j, at int) vec {
	return s.splat(s.constants.at((s.n*stateWords + (i*s.n+j)*entryWords + at) * word))
}

func (s *smallStep) factor(i int) vec {
	k := s.clone(s.ofState(i, stateIntercept))
	s.addProduct(k, s.ofState(i, stateSlope), s.dy)
	s.horner(k, k, s.ofState(i, stateRest))
	return k
}

// push is a part of Weight·G at (i, j) or (j, i), whichever is below the diagonal. G is anti-Hermitian.
func (s *smallStep) push(i, j, part int) vec {
	at := [2]int{max(i, j), min(i, j)}
	v, kept := s.pushes[at]
	if !kept {
		v = s.mul(s.ofEntry(at[0], at[1], part), s.memory(s.weight))
		if !s.hasReal {
			s.pushes[at] = v
		}
	}
	return v
}

// eachTerm goes through row i of M, or with the sign −1 of its conjugate. The row's product with x is the sum of
// c·apply(x[j]) over the calls.
func (s *smallStep) eachTerm(i int, k vec, sign int, term func(j int, c vec, apply func(parts) parts)) {
	turn := func(z parts) parts { return z.turned(sign) }
	term(i, k, func(z parts) parts { return z })
	term(i, s.ofState(i, stateTurn), turn)
	for j := range s.n {
		if j == i {
			continue
		}
		term(j, s.push(i, j, entryImag), turn)
		if s.hasReal {
			term(j, s.push(i, j, entryReal), func(z parts) parts { return z.scaled(max(-1, min(i-j, 1))) })
		}
	}
}

func (s *smallStep) addTerm(sum *parts, c vec, z parts) {
	s.accumulate(&sum.re, c, z.re)
	s.accumulate(&sum.im, c, z.im)
}

// entry is where a tile holds row i and column j. A column has an odd number of entries.
func (s *smallStep) entry(tile cursor, i, j int) (re, im place) {
	at := (i + j*(s.n|1)) * 2 * imag
	return tile.at(at), tile.at(at + imag)
}

// vector returns the populations, as matrix does.
func (s *smallStep) vector() (populations []vec) {
	psi := make([]parts, s.n)
	for i := range psi {
		re, im := s.entry(s.state, i, 0)
		psi[i] = positive(s.load(re), s.load(im))
	}
	for i := range psi {
		var z parts
		s.eachTerm(i, s.factor(i), 1, func(j int, c vec, apply func(parts) parts) { s.addTerm(&z, c, apply(psi[j])) })
		re, im := s.entry(s.out, i, 0)
		s.store(re, z.re.v)
		s.store(im, z.im.v)
		population := s.mul(z.re.v, z.re.v)
		s.addProduct(population, z.im.v, z.im.v)
		populations = append(populations, population)
	}
	return populations
}

// rho reads any entry from the lower triangle.
func (s *smallStep) rho(i, j int) parts {
	if i < j {
		return s.rho(j, i).conjugate()
	}
	re, im := s.entry(s.state, i, j)
	if i == j {
		return parts{re: signed{s.memory(re), 1}}
	}
	return positive(s.memory(re), s.memory(im))
}

// matrix makes one row of Mρ at a time, and from it that row of the result.
func (s *smallStep) matrix() (populations []vec) {
	var k []vec
	for i := range s.n {
		k = append(k, s.factor(i))
	}
	for i := range s.n {
		row := make([]parts, s.n)
		s.eachTerm(i, k[i], 1, func(l int, c vec, apply func(parts) parts) {
			for j := range row {
				s.addTerm(&row[j], c, apply(s.rho(l, j)))
			}
		})
		for j := range i + 1 {
			var z parts
			s.addTerm(&z, s.ofEntry(i, j, entryLost), s.rho(i, j))
			s.eachTerm(j, k[j], -1, func(l int, c vec, apply func(parts) parts) {
				term := apply(row[l])
				if i == j {
					term.im = signed{}
				}
				s.addTerm(&z, c, term)
			})
			re, im := s.entry(s.out, i, j)
			s.store(re, z.re.v)
			if i == j {
				z.im.v, populations = s.zero(), append(populations, s.memory(re))
			}
			s.store(im, z.im.v)
		}
	}
	return populations
}

func (s *smallStep) finish(populations []vec) {
	out := s.rows("Populations")
	var total, signal vec
	for i, population := range populations {
		p := s.clone(population)
		s.store(out.at(i*imag), p)
		if i == 0 {
			total, signal = p, s.mul(s.ofState(i, stateSignal), p)
			continue
		}
		s.update(opAdd, total, p)
		s.addProduct(signal, s.ofState(i, stateSignal), p)
	}
	s.update(opDiv, signal, total)
	s.store(s.row("Signal"), signal)
}
