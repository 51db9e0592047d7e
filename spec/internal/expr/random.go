package expr

import (
	"math"

	"github.com/qcool-project/qcool/physics/operator"
)

// randomHermitian draws from close to the Gaussian unitary ensemble, with a spectrum that tends to fill [−1, 1].
// Specs depend on its every bit, so it uses integer arithmetic and correctly rounded operations alone.
func randomHermitian(c *call) Value {
	seed, err := c.args[0].Integer()
	c.check(0, err)
	n, state := c.size(1), splitMix(seed)
	if c.keep(fitsDense(n)); c.err != nil {
		return Value{}
	}
	onDiagonal, offDiagonal := math.Sqrt(float64(4*n)), math.Sqrt(float64(8*n))
	data := make([]complex128, n*n)
	for i := range n {
		data[i*n+i] = complex(state.bell()/onDiagonal, 0)
		for j := i + 1; j < n; j++ {
			re := state.bell() / offDiagonal
			im := state.bell() / offDiagonal
			data[i*n+j], data[j*n+i] = complex(re, im), complex(re, -im)
		}
	}
	return Operator(operator.New(n, data))
}

// splitMix is the SplitMix64 generator of Steele, Lea and Flood.
type splitMix uint64

func (s *splitMix) next() uint64 {
	*s += 0x9e3779b97f4a7c15
	z := uint64(*s)
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// bell returns the centred sum of twelve uniform numbers, which has variance 1.
func (s *splitMix) bell() float64 {
	sum := int64(-6 << 32)
	for range 6 {
		z := s.next()
		sum += int64(z>>32) + int64(z&(1<<32-1))
	}
	return float64(sum) / (1 << 32)
}

// normal draws by the ratio of uniforms, of Kinderman and Monahan. The logarithm only accepts or rejects, and is worked
// out here, so that no machine's own can tip that.
func (s *splitMix) normal() float64 {
	const width = 1.7155277699214135 // √(8/e)
	for {
		u := float64(s.next()>>11+1) / (1 << 53)
		v := float64(int64(s.next()>>11)-1<<52) / (1 << 53)
		x := width * v / u
		if x*x <= -4*portableLog(u) {
			return x
		}
	}
}

// portableLog sums the series of 2·atanh((m − 1)/(m + 1)) for a mantissa m from 1/2 to 1.
func portableLog(x float64) float64 {
	mantissa, exponent := math.Frexp(x)
	z := (mantissa - 1) / (mantissa + 1)
	sum := 0.0
	for k := 33; k > 0; k -= 2 {
		sum = float64(sum*z*z) + 2/float64(k)
	}
	return float64(sum*z) + float64(float64(exponent)*math.Ln2)
}
