package engine

import (
	"errors"
	"maps"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/plant"
	"github.com/qcool-project/qcool/internal/simd"
)

func mustBatch(t *testing.T, c *ClosedLoop, first, count int) *Batch {
	t.Helper()
	b, err := NewBatch(c, first, count)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func mustRead(t *testing.T, b *Batch, observable int) []float64 {
	t.Helper()
	row, err := b.Read(observable)
	if err != nil {
		t.Fatal(err)
	}
	return row
}

// stepAgainst takes a batch to its end, and holds what it reads on the way to the block that a Run gave.
func stepAgainst(t *testing.T, b *Batch, want *Block) {
	t.Helper()
	for step := range b.plan.Steps {
		for i := range b.probes {
			row := mustRead(t, b, i)
			if row != nil && step%b.plan.SaveSteps == 0 && !simd.Same(row[:want.Count],
				want.Values(step/b.plan.SaveSteps, i)) {
				t.Fatalf("observable %d has other bits at step %d", i, step)
			}
		}
		if err := b.Step(); err != nil {
			t.Fatal(err)
		}
		got := b.Record(0)[1]
		if got != want.Records[1].DY[0][step] {
			t.Fatalf("the record has other bits at step %d", step)
		}
	}
}

func TestABatchThatIsSteppedFromOutsideGivesTheBytesOfARun(t *testing.T) {
	runs := variety()
	maps.Copy(runs, largeVariety(t))
	for name, setup := range runs {
		t.Run(name, func(t *testing.T) {
			c := compile(t, setup)
			count := min(c.chunk, 20)
			want, err := new(Worker).Run(t.Context(), []*ClosedLoop{c}, 5, count, nil)
			b := mustBatch(t, c, 100, 3)
			if err = errors.Join(err, b.Step(), b.Reset(5, count)); err != nil {
				t.Fatal(err)
			}
			if _, err := b.Finish(); err == nil {
				t.Error("a batch was finished at its start")
			}
			stepAgainst(t, b, want[0])
			got, err := b.Finish()
			if err != nil || b.Step() == nil {
				t.Fatalf("got %v at the end, or a step beyond it", err)
			}
			sameTrajectories(t, "stepped", c, want[0], got)
		})
	}
}

// The second plant is given the first one's drives and records, and nothing else: it has other noise, and no
// controller.
func TestASecondPlantFollowsAFirstAndGetsItsStates(t *testing.T) {
	for name, setup := range variety() {
		law := setup.Model.Loops[0].Controller.Law
		if setup.Simulation.State == model.VectorState || setup.Random != nil || law == "noise" || law == "program" {
			continue // its drives and records do not tell its state
		}
		t.Run(name, func(t *testing.T) {
			const count = 32
			n := setup.Model.H0.Dim()
			c := compile(t, setup, from(model.GaussianKet(rand.New(rand.NewPCG(1, 2)), n)...))
			first := mustBatch(t, c, 0, count)
			second := mustBatch(t, c, 1000, count).Plant()
			records := make([][]float64, len(c.records))
			for step := range c.plan.Steps {
				err := first.Step()
				for k := range records {
					records[k] = first.Record(k)
				}
				second.Drive(first.applied)
				dark := second.(plant.Follower).Follow(step, records)
				if dark != nil || err != nil {
					t.Fatal(dark, err)
				}
			}
			got, want := make([]complex128, n*n), make([]complex128, n*n)
			second.(plant.Amplitudes).SumStates(got)
			first.Plant().(plant.Amplitudes).SumStates(want)
			near(t, "the distance of the sums of the states", cmplxs.Distance(got, want, 2), 0, 1e-9*count)
			for q := range plant.Quantity(4) {
				near(t, "the distance of a quantity",
					floats.Distance(second.Read(q), first.Plant().Read(q), math.Inf(1)), 0, 1e-9)
			}
		})
	}
}
