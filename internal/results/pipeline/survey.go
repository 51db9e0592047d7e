package pipeline

import (
	"cmp"
	"context"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/theory"
	"github.com/qcool-project/qcool/internal/results/expect"
	"github.com/qcool-project/qcool/spec"
)

// Survey is the one pass over a spec's points, which checking and running share. It plans each point, checks it against
// the theory, and shows both to visit; then it refuses a claim that no run could judge. It keeps no plan, since a sweep
// may have thousands. If the context ends it returns at once, and the functions may yet be called for one more point.
func Survey(ctx context.Context, s *spec.Spec, points []*spec.Point, checker *theory.Checker,
	plan func(i int) (*model.Plan, error), visit func(i int, plan *model.Plan, d theory.Diagnosis) error,
) ([]theory.Diagnosis, error) {
	return Abandonable(ctx, func() ([]theory.Diagnosis, error) {
		var badClaim error
		adviser := vectorAdviser{points: len(points)}
		diagnoses := make([]theory.Diagnosis, len(points))
		for i, point := range points {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			planned, err := plan(i)
			if err != nil {
				return nil, err
			}
			diagnoses[i] = checker.Check(planned)
			note := adviser.advise(ctx, point, planned)
			if note != "" {
				diagnoses[i].Warnings = append(diagnoses[i].Warnings, note)
			}
			if err := visit(i, planned, diagnoses[i]); err != nil {
				return nil, err
			}
			badClaim = cmp.Or(badClaim, expect.Validate(s, point.Label, planned))
		}
		return diagnoses, badClaim
	})
}

// Abandonable returns what work returns, or gives it up as soon as the context ends. It is for work that writes nothing,
// and that may spend minutes within one large matrix.
func Abandonable[T any](ctx context.Context, work func() (T, error)) (result T, err error) {
	type outcome struct {
		value T
		err   error
	}
	done := make(chan outcome, 1)
	go func() {
		value, err := work()
		done <- outcome{value, err}
	}()
	select {
	case o := <-done:
		return o.value, o.err
	case <-ctx.Done():
		return result, ctx.Err()
	}
}
