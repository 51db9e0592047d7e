package spec_test

import (
	"errors"
	"fmt"
	"log"

	"github.com/qcool-project/qcool/spec"
)

func ExampleLoad() {
	s, err := spec.Load("../experiments/qutrit.toml", "ensemble.states=100", "case.window.sweep.estimator.samples=[2000, 5000]")
	if err != nil {
		log.Fatal(err)
	}
	for _, point := range s.Points {
		plan, err := point.Plan()
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(point.Label, plan.Steps, "steps")
	}
	// Output:
	// free 200000 steps
	// ideal 200000 steps
	// ergodic 200000 steps
	// window[estimator.samples=2000] 200000 steps
	// window[estimator.samples=5000] 200000 steps
}

func ExampleError() {
	_, err := spec.Parse("qubit.toml", []byte(`
[system]
qubits = 1
H0 = "Z(1)"
efficency = 0.5`))
	if fault, ok := errors.AsType[*spec.Error](err); ok {
		fmt.Println(fault.File, fault.Line, fault.Key)
	}
	// Output: qubit.toml 5 system.efficency
}
