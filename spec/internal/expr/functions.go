package expr

import (
	"math"
	"math/cmplx"
	"slices"
	"sync"

	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/physics"
)

// Function is one row of the language's table, from which the reference is generated too.
type Function struct {
	Group, Name, Arguments, Help string

	least, most int // arguments; −1 for any number
	apply       func(*call) Value
}

// Usage returns the function's name and arguments.
func (f Function) Usage() string { return f.Name + "(" + f.Arguments + ")" }

const (
	onNumbers = "Numbers"
	onSite    = "On a site"
	overSites = "Over sites"
	matrices  = "Matrices"
	spectral  = "Spectral"
	states    = "States"
	arrays    = "Arrays"
	measures  = "Observables"
	onReals   = "Real numbers"
	chance    = "Random numbers"
	inProgram = "In a program"
)

// takesVarying reports whether the function deals with arguments that vary by itself.
func (f Function) takesVarying() bool {
	return f.Group == onReals || f.Group == chance || f.Group == inProgram || f.Group == arrays
}

// Functions returns the table of functions.
func Functions() []Function {
	rows := constantFunctions()
	numbers := slices.IndexFunc(rows, func(f Function) bool { return f.Group != onNumbers })
	return slices.Concat(rows[:numbers], realFunctions(), waveformFunctions(), rows[numbers:], arrayFunctions(),
		randomFunctions(), programFunctions())
}

// constantFunctions take constants. Where they make sense of arguments that vary, applyVarying extends them.
func constantFunctions() []Function {
	return []Function{
		{onNumbers, "sqrt", "Z", "square root; `sqrt(-1)` is `1i`", 1, 1, elementary(math.Sqrt, cmplx.Sqrt)},
		{onNumbers, "exp", "Z", "exponential", 1, 1, elementary(math.Exp, cmplx.Exp)},
		{onNumbers, "log", "Z", "natural logarithm", 1, 1, elementary(math.Log, cmplx.Log)},
		{onNumbers, "log10", "Z", "logarithm to base 10", 1, 1, elementary(scalar(formula.OpLog10), cmplx.Log10)},
		{onNumbers, "sin", "Z", "sine, of radians", 1, 1, elementary(math.Sin, cmplx.Sin)},
		{onNumbers, "cos", "Z", "cosine", 1, 1, elementary(math.Cos, cmplx.Cos)},
		{onNumbers, "tan", "Z", "tangent", 1, 1, elementary(math.Tan, cmplx.Tan)},
		{onNumbers, "asin", "Z", "inverse sine", 1, 1, elementary(scalar(formula.OpAsin), cmplx.Asin)},
		{onNumbers, "acos", "Z", "inverse cosine", 1, 1, elementary(scalar(formula.OpAcos), cmplx.Acos)},
		{onNumbers, "atan", "Z", "inverse tangent", 1, 1, elementary(math.Atan, complexAtan)},
		{onNumbers, "sinh", "Z", "hyperbolic sine", 1, 1, elementary(math.Sinh, cmplx.Sinh)},
		{onNumbers, "cosh", "Z", "hyperbolic cosine", 1, 1, elementary(math.Cosh, cmplx.Cosh)},
		{onNumbers, "abs", "Z", "magnitude", 1, 1, func(c *call) Value { return Scalar(complex(cmplx.Abs(c.scalar(0)), 0)) }},
		{onNumbers, "real", "Z", "real part, also of each entry of an operator or a ket", 1, 1, entrywise(realPart, (*op.Op).Real)},
		{onNumbers, "imag", "Z", "imaginary part, likewise", 1, 1, entrywise(imagPart, (*op.Op).Imag)},
		{onNumbers, "conj", "Z", "complex conjugate, likewise", 1, 1, entrywise(cmplx.Conj, (*op.Op).Conj)},
		{onNumbers, "min", "X, …", "the least of real numbers, or of the entries of one array", 1, -1, extreme(math.Min)},
		{onNumbers, "max", "X, …", "the greatest, likewise", 1, -1, extreme(math.Max)},

		{onSite, "X", "SITE", "Pauli matrix, on a site of size 2", 1, 1, pauli(spinX)},
		{onSite, "Y", "SITE", "Pauli matrix", 1, 1, pauli(spinY)},
		{onSite, "Z", "SITE", "Pauli matrix: +1 on basis state 0", 1, 1, pauli(spinZ)},
		{onSite, "Sx", "SITE", "spin (d − 1)/2, on a site of size d", 1, 1, local(spinX)},
		{onSite, "Sy", "SITE", "spin", 1, 1, local(spinY)},
		{onSite, "Sz", "SITE", "spin: basis state 0 is the highest", 1, 1, local(spinZ)},
		{onSite, "Sp", "SITE", "Sx + i·Sy, which lowers the basis label", 1, 1, local(spinUp)},
		{onSite, "Sm", "SITE", "Sx − i·Sy, which raises the basis label", 1, 1, local(spinDown)},
		{onSite, "a", "SITE", "boson annihilation, which lowers the basis label", 1, 1, local(annihilation)},
		{onSite, "adag", "SITE", "boson creation", 1, 1, local(func(d int) *op.Op { return annihilation(d).Dag() })},
		{onSite, "num", "SITE", "boson number: the basis label", 1, 1, local(occupation)},
		{onSite, "ketbra", "SITE, J, K", "the operator that takes label K to label J; labels count from 0", 3, 3, ketbra},
		{onSite, "displace", "SITE, ALPHA", "the displacement exp(α·adag − conj(α)·a)", 2, 2, displace},
		{onSite, "squeeze", "SITE, Z", "the squeezing operator exp((conj(z)·a² − z·adag²)/2)", 2, 2, squeeze},

		{overSites, "pauli", "'LETTERS'", "a product of Pauli matrices, as in `pauli('XZI')`: one of I, X, Y and Z for each site, with site 1 leftmost", 1, 1, pauliString},
		{overSites, "sum", "i = A..B, TERM", "the sum for i from A to B; 0 if B < A. `sum(ARRAY)` adds the entries of an array", 1, 1, nil},
		{overSites, "prod", "i = A..B, FACTOR", "the product, with A's factor on the left; 1 if B < A", 0, 0, nil},
		{overSites, "each", "i = A..B, ITEM", "one item for each i, in a list or among a function's arguments", 0, 0, nil},
		{overSites, "next", "SITE", "the site after; after the last comes 1", 1, 1, neighbour(1)},
		{overSites, "prev", "SITE", "the site before; before 1 comes the last", 1, 1, neighbour(-1)},

		{matrices, "diag", "Z, …", "the diagonal matrix of some numbers, or of a ket's amplitudes", 1, -1, diag},
		{matrices, "tridiag", "OFF[, SIZE]", "OFF above the diagonal, and its conjugate below; SIZE defaults to N", 1, 2, tridiag},
		{matrices, "eye", "SIZE", "an identity of any size, for `kron`", 1, 1, func(c *call) Value { return ofMatrix(op.Identity(c.size(0), 1)) }},
		{matrices, "kron", "A, …", "the Kronecker product of operators or of kets; `I` takes the size that is left", 1, -1, kron},
		{matrices, "dag", "A", "the conjugate transpose; of a ket, its bra", 1, 1, dag},
		{matrices, "expm", "A", "the matrix exponential", 1, 1, expm},
		{matrices, "random_hermitian", "SEED[, SIZE]", "a random Hermitian matrix with a norm near 1, the same on every machine and in every version", 1, 2, randomHermitian},
		{matrices, "load", "'FILE'", "an operator, a ket or an array from a .npy, .npz, .mat, .mtx, .csv or .txt " +
			"file, relative to the spec; `FILE:NAME` picks one array of several. Only a parameter, memory or a " +
			"program may load a matrix that is not square", 0, 0, nil},

		{spectral, "in_eigenbasis", "A, B", "U·B·U†, where U's columns are the eigenvectors of a Hermitian A, ascending, and canonical within a level", 2, 2, inEigenbasis},
		{spectral, "projector", "A, LEVEL", "the projector on a level of a Hermitian A; the lowest is 1", 2, 2, projector},

		{states, "basis", "LABEL, …", "a product ket, with one label a site, from 0", 1, -1, basis},
		{states, "vector", "Z, …", "the ket with these amplitudes; it joins kets end to end", 1, -1, func(c *call) Value { return Ket(c.numbers(true)) }},
		{states, "coherent", "ALPHA[, SIZE]", "the coherent state, cut off at SIZE levels and normalised; SIZE defaults to N", 1, 2, coherent},
		{states, "thermal_state", "NBAR[, SIZE]",
			"an oscillator's thermal state with the mean occupation NBAR, cut off likewise", 1, 2, thermalState},
		{states, "thermal", "A, BETA", "exp(−BETA·A), scaled to trace 1", 2, 2, thermal},
		{states, "proj", "KET", "the normalised projector on a ket", 1, 1, proj},

		{measures, "purity", "", "Tr ρ²", 0, 0, measure(physics.Purity)},
		{measures, "entropy", "SITE, …", "the von Neumann entropy of some sites, in bits", 1, -1, measure(physics.Entropy)},
		{measures, "negativity", "SITE, …", "(‖ρ^Γ‖₁ − 1)/2, with some sites transposed", 1, -1, measure(physics.Negativity)},
	}
}

// table is Functions by name, built once.
var table = sync.OnceValue(functionsByName) //nolint:gochecknoglobals // It never changes.

func functionsByName() map[string]Function {
	named := map[string]Function{}
	for _, f := range Functions() {
		named[f.Name] = f
	}
	return named
}

func lookup(name string) (Function, bool) {
	f, ok := table()[name]
	return f, ok
}

// IsFunction reports whether a name can be called.
func IsFunction(name string) bool {
	_, ok := lookup(name)
	return ok
}

// Known returns the names that every spec has, each with its meaning.
func Known() [][2]string {
	return [][2]string{
		{"pi", "3.14159…"},
		{"I", "the identity"},
		{"N", "the dimension"},
		{"sites", "the number of sites"},
		{"H0", "`system.H0`"},
		{"L", "`system.L`; within a loop, that loop's"},
		{"F0", "`system.F0`; within a loop, that loop's"},
		{"delta", "δ, the gap from the target level of L to its nearest neighbour; not within `system`"},
	}
}

// KnownNames returns the names in Known.
func KnownNames() []string {
	var names []string
	for _, known := range Known() {
		names = append(names, known[0])
	}
	return names
}

// elementary uses the real function wherever it is defined, which is the more exact.
func elementary(ofReal func(float64) float64, onComplex func(complex128) complex128) func(*call) Value {
	return func(c *call) Value {
		if arg := c.args[0]; arg.kind == matrixValue {
			c.fail(0, "expected a number, found %s; expm(A) is the exponential of an operator", arg.Value)
		}
		z := c.scalar(0)
		if y := ofReal(real(z)); imag(z) == 0 && !math.IsNaN(y) {
			return Scalar(complex(y, 0))
		}
		return Scalar(onComplex(z))
	}
}

// scalar returns a function of one real number as formulas work it out.
func scalar(of formula.Op) func(float64) float64 {
	return func(x float64) float64 { return of.Function().Scalar(x, 0, 0) }
}

// complexAtan stands in for cmplx.Atan, which gives NaN on the unit circle.
func complexAtan(z complex128) complex128 { return 0.5i * (cmplx.Log(1-1i*z) - cmplx.Log(1+1i*z)) }

func realPart(z complex128) complex128 { return complex(real(z), 0) }
func imagPart(z complex128) complex128 { return complex(imag(z), 0) }

func entrywise(f func(complex128) complex128, onOperator func(*op.Op) *op.Op) func(*call) Value {
	return func(c *call) Value {
		v, err := c.args[0].mapEntries(f, onOperator)
		c.check(0, err)
		return v
	}
}

func extreme(pick func(a, b float64) float64) func(*call) Value {
	return func(c *call) Value {
		x := c.real(0)
		for i := range c.args {
			x = pick(x, c.real(i))
		}
		return Scalar(complex(x, 0))
	}
}

func measure(kind physics.ObservableKind) func(*call) Value {
	return func(c *call) Value {
		o := &physics.Observable{Kind: kind}
		for i := range c.args {
			if site := c.site(i, c.dims()) + 1; slices.Contains(o.Sites, site) {
				c.fail(i, "site %d is named twice", site)
			} else {
				o.Sites = append(o.Sites, site)
			}
		}
		return Value{kind: measureValue, measure: o}
	}
}
