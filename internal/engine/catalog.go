package engine

import (
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/prepare"
	"github.com/qcool-project/qcool/internal/plant/large/ket"
)

// The rows of these tables join a descriptor, which the rest of qcool reads, to the code that runs it.

func laws() []lawRow {
	return []lawRow{switchingRow(), offRow(), onRow(), lyapunovRow(), noiseRow(), directRow(), programRow()}
}

func estimators() []estimatorRow {
	return []estimatorRow{idealRow(), ergodicRow(), windowRow(), exponentialRow()}
}

func methods() []methodRow { return []methodRow{splitRow(), rouchonRow()} }

// Catalog returns the descriptors of all that the engine can run.
func Catalog() *model.Catalog {
	c := model.Catalog{PrefersStructure: prefersStructure, Lanczos: ket.Lanczos}
	for _, row := range laws() {
		c.Laws = append(c.Laws, &row.Law)
	}
	for _, row := range estimators() {
		c.Estimators = append(c.Estimators, &row.EstimatorKind)
	}
	for _, row := range methods() {
		row.Step = reaching(row.Step)
		c.Methods = append(c.Methods, &row.Method)
	}
	for _, row := range builtins() {
		c.Builtins = append(c.Builtins, row.Builtin)
	}
	return &c
}

// Prepare makes the plan of a setup. See [prepare.Plan].
func Prepare(setup model.Setup) (*model.Plan, error) { return prepare.Plan(setup, Catalog()) }

// Observables names what a plan saves: the built-in observables from "fidelity" on, the laws', then the user's.
func Observables(plan *model.Plan) []string {
	names := Catalog().Saved(plan.Setup.Model.Loops)
	for _, o := range plan.Setup.Observables {
		names = append(names, o.Name)
	}
	return names
}

// rowNamed returns the row of a descriptor that a plan holds.
func rowNamed[Row interface{ name() string }](rows []Row, name string) Row {
	return rows[slices.IndexFunc(rows, func(r Row) bool { return r.name() == name })]
}

func (r lawRow) name() string       { return r.Name }
func (r estimatorRow) name() string { return r.Name }
func (r methodRow) name() string    { return r.Name }
