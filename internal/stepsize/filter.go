package stepsize

import (
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/simd"
)

// A filter takes the system's steps. Its model bounds them as it would in a closed loop of its own.

const inFilter = " in [filter]"

// plants returns the plan, and that of its filter if it has one.
func (p draft) plants() []draft {
	filter := p.Filter()
	if filter == nil {
		return []draft{p}
	}
	return []draft{p, {filter}}
}

// withFilter tightens what has been found for the system by what the filter's model needs.
func (p draft) withFilter(system choice) (choice, error) {
	filter := p.Filter()
	if filter == nil {
		return system, nil
	}
	own, err := draft{filter}.findStep(system.limit)
	if err != nil {
		return own, model.InFilterError(err)
	}
	both := choice{system.limit, new(*system.coefficients), system.measured && own.measured}
	if own.dt < system.dt {
		both.limit = limit{own.dt, own.cause + inFilter}
	}
	both.coefficients.courses = slices.Concat(system.coefficients.courses, own.coefficients.courses)
	return both, nil
}

// warnOfCoarseFilter warns of a given step that is too long for the filter's model in a way of its own.
func (p draft) warnOfCoarseFilter() {
	filter := p.Filter()
	if filter == nil {
		return
	}
	draft{filter}.warnOfCoarseStep()
	for _, warning := range filter.Warnings {
		if !slices.Contains(p.Warnings, warning) {
			p.Warn("in [filter], %s", warning)
		}
	}
}

// filterSeconds returns the time that the filter adds to a step of a trial, in which it cannot be sampled.
func (p draft) filterSeconds() float64 {
	filter := p.Filter()
	if filter == nil {
		return 0
	}
	return simd.Tile * engine.PlantCost(filter).Seconds
}

// affordableSteps returns how many steps of a trial the filter allows.
func (p draft) affordableSteps() int {
	const seconds = 0.5
	return int(min(max(seconds/p.filterSeconds(), 1), math.MaxInt32))
}
