package runner_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/qcool-project/qcool/physics"
	"github.com/qcool-project/qcool/physics/loop"
	"github.com/qcool-project/qcool/physics/operator"
	"github.com/qcool-project/qcool/runner"
	"github.com/qcool-project/qcool/spec"
)

// This builds the qutrit in code, and cools it from a moving average of the record.
func ExampleRun() {
	energy := operator.Diagonal(-1, 2, 3)
	plan, err := physics.Prepare(physics.Setup{
		Model: physics.Model{H0: energy, Loops: []physics.Loop{{
			L:          energy,
			F0:         operator.New(3, []complex128{0, 1, 1, 1, 0, 1, 1, 1, 0}),
			Controller: physics.Controller{Gamma: 1.5},
			Estimator:  physics.Estimator{Kind: physics.Window, Window: 1},
		}}},
		Ensemble:   physics.Ensemble{States: 1000, Seed: 1},
		Simulation: physics.Simulation{Duration: 40},
	})
	if err != nil {
		log.Fatal(err)
	}
	if diagnosis := physics.Check(plan); !diagnosis.OK {
		log.Fatal(diagnosis.Assumptions)
	}
	results, err := runner.Run(context.Background(), []*physics.Plan{plan}, runner.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fidelity := results[0].Curve("fidelity")
	final, _ := results[0].Final()
	fmt.Printf("%d trajectories go from %.1f to %.1f\n", results[0].N, fidelity.Mean[0], final)
	// Output: 1000 trajectories go from 0.3 to 1.0
}

// This runs one point of a spec, and gives up after an hour.
func ExampleRun_spec() {
	s, err := spec.Load("../experiments/quickstart.toml", "ensemble.states=500", "simulation.duration=40")
	if err != nil {
		log.Fatal(err)
	}
	point, err := s.Point("ideal")
	if err != nil {
		log.Fatal(err)
	}
	plan, err := point.Plan()
	if err != nil {
		log.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(context.Background(), time.Hour)
	results, err := runner.Run(ctx, []*physics.Plan{plan}, runner.Options{Workers: 2})
	cancel()
	if err != nil {
		log.Fatal(err)
	}
	mean, sem := results[0].Final()
	fmt.Printf("%s: %.1f ± %.1f\n", point.Label, mean, sem)
	// Output: ideal: 1.0 ± 0.0
}

// This filters a record of a qubit's Z. From I/2, the lower level has the weight 1/(1 + exp(4y)).
func ExampleReplay() {
	z := operator.Diagonal(1, -1)
	plan, err := physics.Prepare(physics.Setup{
		Model:      physics.Model{H0: z, Loops: []physics.Loop{{L: z, Controller: physics.Controller{Law: physics.Off}}}},
		Ensemble:   physics.Ensemble{Initial: physics.Mixed},
		Simulation: physics.Simulation{Duration: 0.3, Dt: 0.1},
	})
	if err != nil {
		log.Fatal(err)
	}
	record := loop.Record{DY: [][]float64{{-0.25, 0.125, -0.375}}}
	result, err := runner.Replay(context.Background(), plan, record, 0)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", result.Curve("fidelity").Mean)
	// Output: [0.5000 0.7311 0.6225 0.8808]
}
