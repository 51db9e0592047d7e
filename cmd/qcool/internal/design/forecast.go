package design

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/ensemble"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/planner"
)

const (
	// goodFidelity is the mean fidelity at which the target counts as reached.
	goodFidelity = 0.9
	// A pilot has at least and at most this many trajectories.
	fewest, most = 64, 512
)

// pilot is the mean fidelity of a small ensemble.
type pilot struct {
	trajectories         int
	times, fidelity, sem []float64
}

// forecast says how long a plan takes to reach its target: from pilot runs of growing length while the budget lasts,
// and else from the rates at which the drive fills the target.
func forecast(ctx context.Context, plan *model.Plan, seconds float64) ([]string, error) {
	const longerPilots, shortest = 3, -10
	duration, guess := plan.Setup.Simulation.Duration, guessTime(plan, 1)
	length := duration
	if guess > 0 && !math.IsInf(guess, 1) {
		// Halving or doubling the duration keeps it commensurate with the delay and the period.
		length = math.Ldexp(duration, max(int(math.Ceil(math.Log2(1.5*guess/duration))), shortest))
	}
	var last *pilot
	for range 1 + longerPilots {
		trial, cost := affordable(plan, length, seconds)
		if trial == nil {
			break
		}
		results, err := ensemble.Run(ctx, []*model.Plan{trial}, ensemble.Options{})
		if err != nil {
			return nil, err
		}
		curve := results[0].Curve("fidelity")
		last = &pilot{results[0].N, results[0].Times, curve.Mean, curve.SEM}
		if seconds -= cost; slices.Max(last.fidelity) >= goodFidelity {
			break
		}
		length *= 4
	}
	var text string
	var time float64
	if last != nil {
		text, time = last.outcome()
	} else {
		text, time = fromGuess(guess)
	}
	if time <= duration {
		return []string{text}, nil
	}
	lines := []string{text}
	if !math.IsInf(time, 1) {
		lines = append(lines, fmt.Sprintf("  That is beyond the duration of %.6g.", duration))
	}
	if guess > duration {
		lines = append(lines, "  "+strongerDrive(plan, guess))
	}
	return lines, nil
}

// strongerDrive says how much more drive would bring the time within the duration, or else as near as it can come.
func strongerDrive(plan *model.Plan, guess float64) string {
	advice := "A stronger drive would not help much; other terms in F0 may."
	for _, factor := range []float64{3, 10, 30, 100} {
		if time := guessTime(plan, factor); time < guess/1.5 {
			guess = time
			advice = fmt.Sprintf("A drive %v times as strong (design.norm or controller.gain) should take roughly %s.", factor, rough(time))
		}
		if guess <= plan.Setup.Simulation.Duration {
			break
		}
	}
	return advice
}

// affordable returns a pilot of a given length and its predicted cost, or nil if even the smallest costs too much.
func affordable(plan *model.Plan, length, seconds float64) (*model.Plan, float64) {
	setup := plan.Setup.ForTrial()
	setup.Simulation.Method, setup.Simulation.Duration, setup.Simulation.Dt, setup.Simulation.SaveEvery = "", length, 0, 0
	setup.Ensemble.Repeats = 1
	trial, err := planner.Prepare(setup)
	if err != nil {
		return nil, 0
	}
	each := float64(trial.Steps) * engine.Estimate(trial).StepSeconds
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
	// The rate of the second half is extrapolated, unless the rise is within three standard errors.
	rise := p.fidelity[end] - p.fidelity[end/2]
	if !(rise > 3*math.Hypot(p.sem[end], p.sem[end/2])) {
		return fmt.Sprintf("The fidelity may never reach %v: %s, and was not clearly rising.", goodFidelity, sofar), math.Inf(1)
	}
	rate := math.Log1p(rise/(1-p.fidelity[end])) / (p.times[end] - p.times[end/2])
	time := p.times[end] + math.Log((1-p.fidelity[end])/(1-goodFidelity))/rate
	return fmt.Sprintf("The fidelity should take a time of about %s or more to reach %v: %s.", rough(time), goodFidelity, sofar), time
}

// guessTime estimates the time that the ideal switching law takes, with the drive multiplied by a factor. It returns 0
// for what does not search the space in that way.
func guessTime(plan *model.Plan, factor float64) float64 {
	loop := plan.Setup.Model.Loops[0]
	if len(plan.Loops) > 1 || !plan.Loops[0].Law.Switches || loop.Controller.Free() || plan.Setup.Output.Target != nil {
		return 0
	}
	return withDrive(plan, loop.F0.Matrix().Scale(complex(factor**loop.Controller.Gain, 0))).CaptureTime(goodFidelity)
}

// fromGuess returns a sentence, and the time to reach the target if that is known.
func fromGuess(guess float64) (string, float64) {
	switch {
	case guess == 0:
		return "A pilot would take too long, so the time to reach the target is not known.", 0
	case math.IsInf(guess, 1):
		return "The drive hardly reaches the target from some states, and a pilot would take too long.", guess
	}
	return fmt.Sprintf("The fidelity should take a time of roughly %s to reach %v with a perfect detector, judged by the drive's rates; "+
		"a pilot would take too long.", rough(guess), goodFidelity), guess
}

// rough writes a time with two digits, and with no exponent unless it is extreme.
func rough(time float64) string {
	if time >= 100 && time < 1e6 {
		unit := math.Pow10(int(math.Log10(time)) - 1)
		return fmt.Sprintf("%.0f", math.Round(time/unit)*unit)
	}
	return fmt.Sprintf("%.2g", time)
}
