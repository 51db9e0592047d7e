package loop_test

import (
	"fmt"
	"log"

	"github.com/qcool-project/qcool/physics"
	"github.com/qcool-project/qcool/physics/loop"
	"github.com/qcool-project/qcool/physics/operator"
)

// With γ = 0.6 the qutrit's drive turns on at s ≥ 3.4 and off at s ≤ 2.8, and stays as it is in between.
func ExampleSwitch() {
	const dt = 0.1 // the sample time
	energy := operator.Diagonal(-1, 2, 3)
	plan, err := physics.Prepare(physics.Setup{
		Model: physics.Model{H0: energy, Loops: []physics.Loop{{
			L:          energy,
			F0:         operator.New(3, []complex128{0, 1, 1, 1, 0, 1, 1, 1, 0}),
			Controller: physics.Controller{Gamma: 0.6},
			Estimator:  physics.Estimator{Kind: physics.Window, Samples: 2},
		}}},
		Simulation: physics.Simulation{Duration: 1, Dt: dt},
	})
	if err != nil {
		log.Fatal(err)
	}
	controller, err := loop.NewSwitch(plan, 0)
	if err != nil {
		log.Fatal(err)
	}
	for _, current := range []float64{3, 5, 1, -2} {
		on := controller.Step(current * dt)
		estimate, _ := controller.Estimate()
		fmt.Printf("s = %4.1f, drive on: %v\n", estimate, on)
	}
	// Output:
	// s =  3.0, drive on: false
	// s =  4.0, drive on: true
	// s =  3.0, drive on: true
	// s = -0.5, drive on: false
}
