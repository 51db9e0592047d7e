package tune

import (
	"strings"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
)

// implied returns the value that a loop's key has in a plan, by default or by inheritance. It returns nil if the key
// is of another kind, or if the loops that it reaches differ.
func implied(plan *model.Plan, key string) *float64 {
	believed, inFilter := strings.CutPrefix(key, model.InFilter(""))
	if inFilter && plan.Belief != nil {
		plan, key = plan.Filter(), believed
	}
	name, setting := "", strings.TrimPrefix(key, "system.")
	if rest, ofLoop := strings.CutPrefix(key, "loop."); ofLoop {
		name, setting, _ = strings.Cut(rest, ".")
	}
	var value *float64
	for _, l := range plan.Setup.Model.Loops {
		// A loop that is repeated has a number after its name.
		if index, ok := strings.CutPrefix(l.Name, name); name != "" && (!ok || strings.Trim(index, "0123456789") != "") {
			continue
		}
		v, used := loopSetting(&l, setting, plan.Setup.Simulation.Dt)
		if !used {
			continue
		}
		if v = tidy(v); value != nil && *value != v {
			return nil
		}
		value = &v
	}
	return value
}

// loopSetting returns one of a prepared loop's numbers, and whether its law and estimator use it.
func loopSetting(l *model.Loop, setting string, dt float64) (value float64, used bool) {
	catalog := engine.Catalog()
	for _, row := range catalog.Numbers() {
		if strings.TrimPrefix(row.Key, "system.") != setting || !catalog.Users(row.Key).Include(l.Controller.Law, l.Estimator.Kind) {
			continue
		}
		switch x, given := row.Get(l); {
		case given:
			return x, true
		case row.Default != nil:
			return *row.Default, true
		case row.Fallback == "dt":
			return dt, true
		}
	}
	return 0, false
}
