package stepsize

import (
	"cmp"
	"math"
	"slices"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/text/decimal"
)

const (
	// These bound the number of frequencies above 0.
	fewestFrequencies, mostFrequencies = 4, 1 << 20
	// mostByDefault keeps the memory of a long run bounded.
	mostByDefault = 1 << 13
	// slack forgives the rounding of a value that is meant to be a limit.
	slack = 1 + 1e-6
)

// resolveStretch counts the times of the analysis in steps, and fills in its defaults.
func (p draft) resolveStretch() error {
	o, s := &p.Setup.Output, p.Setup.Simulation
	p.Stretch = model.Stretch{Steps: p.Steps}
	if o.SteadyAfter != nil {
		from := math.Ceil(*o.SteadyAfter/s.Dt - 1e-6)
		late := from >= float64(p.Steps) && !p.Setup.Exact()
		if late || !(*o.SteadyAfter < s.Duration) {
			return model.Refuse(model.SteadyKey, "%.12g leaves nothing to average, since the run ends at %.12g; "+
				"choose an earlier time, or a longer run", *o.SteadyAfter, s.Duration)
		}
		p.Stretch = model.Stretch{From: int(from), Steps: p.Steps - int(from)}
	}
	if !o.Spectral() {
		return nil
	}
	err := p.awaitEstimates()
	if err != nil {
		return err
	}
	return p.resolveFrequencies()
}

// awaitEstimates refuses the spectrum or the correlation of an estimate that does not exist when the stretch starts.
func (p draft) awaitEstimates() error {
	o := &p.Setup.Output
	for k, loop := range p.Setup.Model.Loops {
		name, lp := loop.Observable("estimate"), &p.Loops[k]
		holds := func(pair [2]string) bool { return slices.Contains(pair[:], name) }
		paired := slices.ContainsFunc(o.Correlations, holds)
		exists := (lp.StartStep + lp.PeriodSteps - 1) / lp.PeriodSteps * lp.PeriodSteps
		if (paired || slices.Contains(o.Spectra, name)) && exists > p.Stretch.From {
			return model.Refuse(model.SteadyKey, "must be at least %.12g, since %s has no value before that",
				p.StepTime(exists), name)
		}
	}
	return nil
}

func (p draft) resolveFrequencies() error {
	o, s, dt := &p.Setup.Output, &p.Stretch, p.Setup.Simulation.Dt
	length := float64(s.Steps) * dt
	finest, widest := 2*math.Pi/length, math.Pi/dt
	switch {
	case s.Steps < 2*fewestFrequencies:
		key := model.SpectraKey
		if len(o.Spectra) == 0 {
			key = model.CorrelationsKey
		}
		return model.Refuse(key, "needs at least %d steps, and has %d; choose a longer run, or an earlier %s",
			2*fewestFrequencies, s.Steps, model.SteadyKey)
	case o.Resolution > 0 && o.Resolution*slack < finest:
		return model.Refuse(model.ResolutionKey, "%.6g needs a stretch of 2π/resolution = %.6g, and the run has %.6g "+
			"from t = %.6g on; choose at least %.3g, or a longer run",
			o.Resolution, 2*math.Pi/o.Resolution, length, p.StepTime(s.From), finest*1.005)
	case o.Resolution > widest/fewestFrequencies*slack:
		return model.Refuse(model.ResolutionKey, "%.6g leaves fewer than %d frequencies up to π/dt = %.6g; choose less",
			o.Resolution, fewestFrequencies, widest)
	case o.Bandwidth > widest*slack:
		return model.Refuse(model.BandwidthKey, "%.6g is beyond π/dt = %.6g, the most that the step dt = %.6g can "+
			"show; choose less, or a shorter step", o.Bandwidth, widest, dt)
	}
	motion := min(p.fastestMotion(), widest)
	s.Resolution, s.Bandwidth = o.Resolution, o.Bandwidth
	if s.Resolution == 0 {
		s.Resolution = defaultResolution(length, motion, cmp.Or(s.Bandwidth, widest))
	}
	if s.Bandwidth == 0 {
		s.Bandwidth = p.defaultBandwidth(motion, widest)
	}
	count := math.Floor(s.Bandwidth / s.Resolution * slack)
	if count < fewestFrequencies || count > mostFrequencies {
		key := model.BandwidthKey
		if o.Bandwidth == 0 {
			key = model.ResolutionKey
		}
		return model.Refuse(key, "a bandwidth of %.6g holds %.0f multiples of the resolution %.6g, and must hold "+
			"from %d to %d", s.Bandwidth, count, s.Resolution, fewestFrequencies, mostFrequencies)
	}
	s.Frequencies, s.Bin = int(count)+1, binSteps(widest/s.Bandwidth)
	s.Lags = int(math.Pi/s.Resolution/(float64(s.Bin)*dt)*slack) + 1
	return nil
}

// defaultResolution shares a long stretch between a finer resolution and more segments to average over.
func defaultResolution(length, motion, bandwidth float64) float64 {
	const fewestSegments, scale = 2, 32
	finest := 2 * math.Pi / length
	segments := max(fewestSegments, math.Sqrt(length*min(motion, bandwidth))/scale)
	ideal := max(segments*finest, min(4*motion, bandwidth)/mostByDefault)
	return max(min(roundUp(ideal), bandwidth/fewestFrequencies), finest)
}

// defaultBandwidth holds the model's motion twice over, and twice again for correlations, which a bin blurs. It grows
// to the usual number of frequencies, but at the default resolution only while that costs little beside the steps.
func (p draft) defaultBandwidth(motion, widest float64) float64 {
	const usual, cheap, carriers = 200, 1.0 / 8, 1.0 / 4
	o, resolution := &p.Setup.Output, p.Stretch.Resolution
	needed, ample := 2*motion, usual*resolution
	if len(o.Correlations) > 0 {
		needed *= 2
	}
	if p.Setup.Uses(formula.Time) { // The bound knows nothing of a drive's own frequencies, but the step does.
		needed = max(needed, carriers*widest)
	}
	if o.Resolution == 0 {
		ample = min(ample, cheap*widest)
	}
	count := max(math.Floor(max(needed, ample)/resolution*slack), 4*fewestFrequencies)
	return decimal.Tidy(min(count, mostByDefault, math.Floor(widest/resolution*slack)) * resolution)
}

// roundUp returns the next number with a few plain digits.
func roundUp(x float64) float64 {
	unit := math.Pow10(int(math.Floor(math.Log10(x))))
	for _, digits := range []float64{1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 8} {
		if digits*unit >= x {
			return decimal.Tidy(digits * unit)
		}
	}
	return decimal.Tidy(10 * unit)
}

// fastestMotion is a rough bound on the model's frequencies and rates.
func (p draft) fastestMotion() float64 {
	m := p.Motion()
	size := func(o *model.Operator) float64 { return p.Envelope(o.Map((*op.Op).Centred)).NormBound() }
	fastest := 2 * size(m.H)
	for k, channel := range m.Observed {
		fastest += 2 * size(channel.Op) * size(channel.Op)
		if m.Drives[k] != nil {
			fastest += 2 * size(m.Drives[k])
		}
		period := p.Setup.Model.Loops[k].Controller.Period
		if period > 0 {
			fastest += 1 / period
		}
	}
	for _, w := range m.Wires {
		fastest += 2 * size(w.Op) * size(w.Op)
	}
	for _, v := range m.Unobserved {
		fastest += size(v) * size(v)
	}
	if math.IsNaN(fastest) {
		return math.Inf(1)
	}
	return fastest
}

// binSteps returns the steps in a sample, given how many would just hold the bandwidth. Half as many keep what lies
// beyond it from folding back. A long bin is a multiple of 4, so that observables need not be read at every step.
func binSteps(most float64) int {
	bin := max(int(most*slack/2), 1)
	if bin >= 16 {
		return bin &^ 3
	}
	return bin
}
