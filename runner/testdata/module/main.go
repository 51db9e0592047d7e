// This program is built in a module of its own. It prints the final fidelities of the qutrit, at a coarser step.
package main

import (
	"context"
	"fmt"
	"io/fs"
	"log"

	"github.com/qcool-project/qcool/experiments"
	"github.com/qcool-project/qcool/physics"
	"github.com/qcool-project/qcool/runner"
	"github.com/qcool-project/qcool/spec"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func main() {
	text := must(fs.ReadFile(experiments.Files(), "qutrit.toml"))
	s := must(spec.Parse("qutrit.toml", text, "ensemble.repeats=1", "simulation.method=split", "simulation.dt=0.005"))
	plans := []*physics.Plan{must(must(s.Point("free")).Plan()), must(must(s.Point("ideal")).Plan())}
	for _, result := range must(runner.Run(context.Background(), plans, runner.Options{})) {
		fmt.Println(result.Final())
	}
}
