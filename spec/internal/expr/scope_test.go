package expr

import (
	"fmt"
	"testing"

	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/numeric"
	"github.com/qcool-project/qcool/spec/internal/matrixfile"
)

// system is a scope with some sites, and a few names and one file.
type system struct {
	dims  []int
	limit int
}

func sitesOf(dims ...int) system { return system{dims, MaxDimension} }

func (s system) Dims() ([]int, error) { return s.dims, nil }
func (s system) Limit() int           { return s.limit }

func (s system) Lookup(name string) (Value, error) {
	if name == "t" || name == "current" {
		return Formula(formula.Var(name)), nil
	}
	z, ok := map[string]int{"sites": len(s.dims), "N": numeric.Product(s.dims), "a": 3, "X": 5, "Ω": 7}[name]
	if !ok {
		return Value{}, fmt.Errorf("unknown name %q", name)
	}
	return Scalar(complex(float64(z), 0)), nil
}

func (s system) Load(path string, _ bool) (Value, error) {
	if path != "ket.npy" {
		return Value{}, fmt.Errorf("cannot read %s", path)
	}
	return Ket([]complex128{3, 4i}), nil
}

func (s system) Table(_ string, how Reading) (Waveform, error) {
	return how.Waveform("ramp.csv", matrixfile.Columns{X: []float64{0, 2}, Re: []float64{1, 5}})
}

func (s system) evaluate(text string) (Value, error) {
	n, err := Parse(&Source{Text: text, Line: 1})
	if err != nil {
		return Value{}, err
	}
	return Eval(n, s)
}

// entries returns a value's numbers: one, a ket's, or an operator's row by row.
func (s system) entries(t *testing.T, text string) []complex128 {
	t.Helper()
	v, err := s.evaluate(text)
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	if v.IsScalar() {
		return []complex128{v.number}
	}
	if ket, ok := v.Amplitudes(); ok {
		return ket
	}
	m, err := v.Matrix(func() (int, error) { return numeric.Product(s.dims), nil })
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return m.Data()
}
