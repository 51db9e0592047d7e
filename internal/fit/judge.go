package fit

import (
	"context"
	"slices"

	"github.com/qcool-project/qcool/internal/adequacy"
)

// Judge tests whether the fitted model describes the records, and sets the Verdict. The problem must still be open. A
// fit that has not converged gets none, since it may fail for its values alone.
func (o *Outcome) Judge(ctx context.Context) (err error) {
	if o.Failure != "" {
		return nil
	}
	p, all := o.problem, o.Records()
	records := make([]adequacy.Record, len(all))
	for i, r := range all {
		plan, err := p.plan(r.source, p.overridesAt(r.source, o.X), r.source.stepping)
		if err != nil {
			return err
		}
		records[i] = adequacy.Record{Name: r.nameAmong(all), Plan: plan, Shots: r.Shots, Count: r.Count}
	}
	o.Verdict, err = adequacy.Judge(ctx, records)
	return err
}

// nameAmong tells a record from the others by its point, or else by its file.
func (r Record) nameAmong(all []Record) string {
	samePoint := func(other Record) bool { return other.source != r.source && other.Point == r.Point }
	switch {
	case len(all) == 1:
		return ""
	case slices.ContainsFunc(all, samePoint):
		return r.Path
	}
	return r.Point
}
