package program

import (
	"testing"

	"github.com/qcool-project/qcool/internal/model/formula"
)

func TestBoundsFollowTheInputsAndTheFormulas(t *testing.T) {
	b := NewBuilder(1)
	kept := b.Remember("x", 0)
	for _, factor := range []float64{1, 2} {
		b.Memory[0].Next = formula.Scale(factor, formula.Var("current"))
		for _, high := range []float64{3, 5, 3} {
			got := b.Bounds(func(string) formula.Interval { return formula.Between(0, high) })(kept.Name())
			if got != formula.Between(0, factor*high) {
				t.Errorf("%v times up to %v lies in %v", factor, high, got)
			}
		}
	}
}
