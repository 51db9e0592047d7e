package redesign

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/qcool-project/qcool/physics"
	"github.com/qcool-project/qcool/physics/loop"
	"github.com/qcool-project/qcool/runner"
)

const (
	// goodFidelity is the mean fidelity at which the target counts as reached.
	goodFidelity = 0.9
	// A pilot has at least and at most this many trajectories.
	fewest, most = 64, 512
)

// pilot is the mean fidelity of a small ensemble.
type pilot struct {
	trajectories    int
	times, fidelity []float64
}

// forecast says how long a plan takes to reach its target: from pilot runs of growing length while the budget lasts,
// and else from the rate of mixing.
func forecast(ctx context.Context, plan *physics.Plan, seconds float64) ([]string, error) {
	duration := plan.Setup.Simulation.Duration
	var last *pilot
	for length := duration; length <= 64*duration; length *= 4 {
		trial, cost := affordable(plan, length, seconds)
		if trial == nil {
			break
		}
		results, err := runner.Run(ctx, []*physics.Plan{trial}, runner.Options{})
		if err != nil {
			return nil, err
		}
		last = &pilot{results[0].N, results[0].Times, results[0].Curve("fidelity").Mean}
		if seconds -= cost; slices.Max(last.fidelity) >= goodFidelity {
			break
		}
	}
	var text string
	var time float64
	if last != nil {
		text, time = last.outcome()
	} else {
		text, time = fromMixing(plan)
	}
	lines := []string{text}
	if time > duration {
		lines = append(lines, fmt.Sprintf("  That is beyond the duration of %.6g. Raise simulation.duration, or try a larger design.norm or more controls.", duration))
	}
	return lines, nil
}

// affordable returns a pilot of a given length and its predicted cost, or nil if even the smallest costs too much.
func affordable(plan *physics.Plan, length, seconds float64) (*physics.Plan, float64) {
	setup := plan.Setup
	setup.Simulation = physics.Simulation{Duration: length}
	setup.Observables, setup.Output = nil, physics.Output{}
	setup.Ensemble.Repeats, setup.Ensemble.TargetSEM = 1, 0
	trial, err := physics.Prepare(setup)
	if err != nil {
		return nil, 0
	}
	each := float64(trial.Steps) * loop.Estimate(trial).StepSeconds
	for count := most; count >= fewest; count /= 2 {
		if cost := each * float64(count); cost <= seconds/2 || count == fewest && cost <= seconds {
			trial.Setup.Ensemble.States = count
			return trial, cost
		}
	}
	return nil, 0
}

// outcome returns a sentence, and the time to reach the target.
func (p *pilot) outcome() (string, float64) {
	if at := slices.IndexFunc(p.fidelity, func(f float64) bool { return f >= goodFidelity }); at >= 0 {
		return fmt.Sprintf("The fidelity should take a time of about %s to reach %v, as it did in a pilot of %d trajectories.",
			rough(p.times[at]), goodFidelity, p.trajectories), p.times[at]
	}
	end := len(p.times) - 1
	sofar := fmt.Sprintf("a pilot of %d trajectories reached %.2f by t = %.6g", p.trajectories, p.fidelity[end], p.times[end])
	// The rate of the second half is extrapolated, unless the rise is within two standard errors.
	rise := p.fidelity[end] - p.fidelity[end/2]
	if !(rise > 2*math.Sqrt(max(rise, 0)/float64(p.trajectories))) {
		return fmt.Sprintf("The fidelity may never reach %v: %s, and was hardly rising.", goodFidelity, sofar), math.Inf(1)
	}
	rate := math.Log1p(rise/(1-p.fidelity[end])) / (p.times[end] - p.times[end/2])
	time := p.times[end] + math.Log((1-p.fidelity[end])/(1-goodFidelity))/rate
	return fmt.Sprintf("The fidelity should take a time of about %s or more to reach %v: %s.", rough(time), goodFidelity, sofar), time
}

// fromMixing brackets the time. At best the target drains the other states as fast as the drive mixes; at worst each
// mixing is one attempt, which succeeds as often as the mixed state is found in the target.
func fromMixing(plan *physics.Plan) (string, float64) {
	rate, rank := plan.MixingRate(), 0
	for _, inside := range plan.Frame.Target {
		if inside {
			rank++
		}
	}
	if rate == 0 {
		return "The drive mixes too slowly for a time to be estimated, and a pilot would take too long.", math.Inf(1)
	}
	best := -math.Log(1-goodFidelity) / rate
	worst := best * float64(len(plan.Frame.Target)) / float64(rank)
	return fmt.Sprintf("The fidelity should take a time of roughly %s to %s to reach %v, judged by the gap; a pilot would take too long.",
		rough(best), rough(worst), goodFidelity), best
}

// rough writes a time with two digits, and with no exponent unless it is extreme.
func rough(time float64) string {
	if time >= 100 && time < 1e6 {
		unit := math.Pow10(int(math.Log10(time)) - 1)
		return fmt.Sprintf("%.0f", math.Round(time/unit)*unit)
	}
	return fmt.Sprintf("%.2g", time)
}
