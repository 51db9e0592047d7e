package physics_test

import (
	"fmt"
	"log"

	"github.com/qcool-project/qcool/physics"
	"github.com/qcool-project/qcool/physics/operator"
)

func ExampleCheck() {
	energy := operator.Diagonal(-1, 2, 3)
	drive := operator.New(3, []complex128{0, 1, 1, 1, 0, 1, 1, 1, 0})
	plan, err := physics.Prepare(physics.Setup{
		Model:      physics.Model{H0: energy, Loops: []physics.Loop{{L: energy, F0: drive}}},
		Simulation: physics.Simulation{Duration: 20},
	})
	if err != nil {
		log.Fatal(err)
	}
	for _, verdict := range physics.Check(plan).Assumptions {
		fmt.Println(verdict.Name, verdict.OK, verdict.Detail)
	}
	// Output:
	// A1 true L is Hermitian
	// A2 true [H0, L] = 0
	// A3 true Tr L/N = 1.33333 is below λ2 = 2
	// unique true the Liouvillian has rank N² − 1 = 8
}
