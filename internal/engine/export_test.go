package engine

import "github.com/qcool-project/qcool/internal/model"

// PrepareFrom is that of package planner, which imports this one. TestMain hands it in.
var PrepareFrom func(model.Setup, *model.Catalog) (*model.Plan, error)

func Prepare(setup model.Setup) (*model.Plan, error) { return PrepareFrom(setup, Catalog()) }

// PrepareStructured plans state vectors for the plant of large systems, however small the system is.
func PrepareStructured(setup model.Setup) (*model.Plan, error) {
	catalog := Catalog()
	catalog.PrefersStructure = func(*model.Plan) bool { return true }
	setup.Simulation.State = model.VectorState
	return PrepareFrom(setup, catalog)
}
