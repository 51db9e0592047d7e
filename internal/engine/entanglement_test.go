package engine

import (
	"fmt"
	"math"
	"testing"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/physics/operator"
)

// atStart returns the purity, and the entropy and negativity of some sites, of a model's initial states. The model's
// frame is a random one.
func atStart(t *testing.T, dims, sites []int, count int, edits ...edit) (purity, entropy, negativity estimated) {
	t.Helper()
	n := 1
	for _, d := range dims {
		n *= d
	}
	setup := twisted(n)
	setup.Model.Dims = dims
	o := simulate(t, compile(t, edited(setup, edits...), grid("split", 0.01, 0.01, 0.01), observing(
		model.Observable{Name: "p", Kind: model.Purity},
		model.Observable{Name: "s", Kind: model.Entropy, Sites: sites},
		model.Observable{Name: "n", Kind: model.Negativity, Sites: sites})), count)
	return o.mean("p", 0), o.mean("s", 0), o.mean("n", 0)
}

func TestEntanglementOfKnownStates(t *testing.T) {
	w, pairAndOne := []complex128{0, 1, 1, 0, 1, 0, 0, 0}, []complex128{1, 0, 0, 0, 0, 0, 0, 1i, 0, 0, 0, 0}
	for name, c := range map[string]struct {
		dims, sites         []int
		ket                 []complex128
		entropy, negativity float64
	}{
		"Bell":                {[]int{2, 2}, []int{1}, []complex128{1, 0, 0, 1i}, 1, 0.5},
		"product":             {[]int{2, 3}, []int{2}, []complex128{1, 2i, 3, 2, 4i, 6}, 0, 0},
		"W":                   {[]int{2, 2, 2}, []int{2}, w, math.Log2(3) - 2.0/3, math.Sqrt2 / 3},
		"W, two sites":        {[]int{2, 2, 2}, []int{1, 3}, w, math.Log2(3) - 2.0/3, math.Sqrt2 / 3},
		"two qutrits":         {[]int{3, 3}, []int{1}, []complex128{1, 0, 0, 0, 1, 0, 0, 0, 1}, math.Log2(3), 1},
		"a pair's member":     {[]int{2, 3, 2}, []int{3}, pairAndOne, 1, 0.5},
		"the site in between": {[]int{2, 3, 2}, []int{2}, pairAndOne, 0, 0},
	} {
		for _, efficiency := range []float64{1, 0.5} { // as a vector and as a matrix
			purity, entropy, negativity := atStart(t, c.dims, c.sites, 2, from(c.ket...), eta(efficiency))
			what := fmt.Sprint(name, " at η = ", efficiency)
			near(t, what+": purity", purity.mean, 1, 1e-12)
			near(t, what+": entropy", entropy.mean, c.entropy, 1e-12)
			near(t, what+": negativity", negativity.mean, c.negativity, 1e-12)
		}
	}
}

func TestEntanglementOfAWernerState(t *testing.T) {
	const p = 0.6
	purity, entropy, negativity := atStart(t, []int{2, 2}, []int{2}, 2, func(s *model.Setup) {
		s.Ensemble.Density = times(p, projector(0, 1, -1, 0)).Add(times((1-p)/4, operator.Identity(4)))
	})
	near(t, "purity", purity.mean, (1+3*p*p)/4, 1e-12)
	near(t, "entropy", entropy.mean, 1, 1e-12)
	near(t, "negativity", negativity.mean, (3*p-1)/4, 1e-12)
}

func TestRandomStatesHaveTheirKnownMeans(t *testing.T) {
	_, entropy, _ := atStart(t, []int{2, 2}, []int{1}, 4096, starting(model.Haar))
	agree(t, "Page's entropy", entropy, exactly(1/(3*math.Ln2)), 0)
	purity, _, _ := atStart(t, []int{2, 2}, []int{1}, 4096, starting(model.Ginibre))
	agree(t, "Hilbert–Schmidt purity", purity, exactly(8.0/17), 0)
}

func TestMeanStateAgreesWithTheObservables(t *testing.T) {
	probe := randomHermitian(9, 40)
	for _, efficiency := range []float64{1, 0.5} {
		o := simulate(t,
			compile(t, twisted(9), eta(efficiency), grid("split", 0.01, 1, 1), keeping(model.Output{MeanState: true}),
				observing(model.Observable{Name: "probe", Operator: model.Dense(probe)})), 50)
		near(t, "Tr Oρ", mean(probe, square(o.blocks[0].StateSum[81:]...))/50, o.mean("probe", 1).mean, 1e-12)
	}
}
