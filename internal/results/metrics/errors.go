package metrics

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// The columns of the objective's average and of the errors of averages.
const (
	AverageObjective    = "average_objective"
	AverageSEM          = "average_fidelity_sem"
	AverageObjectiveSEM = "average_objective_sem"
	ReachedSEM          = "threshold_time_sem"
)

// OfErrors returns the errors of the time average, which is given, and of the threshold's time.
func OfErrors(in Input, averageSEM float64) []Metric {
	return []Metric{
		{AverageSEM, "standard error of average_fidelity", averageSEM},
		{ReachedSEM, "standard error of threshold_time; null if a curve lower by its error never gets there",
			in.crossingError()},
	}
}

// OfObjectiveError returns the cell for the error of average_objective.
func OfObjectiveError(sem float64) Metric {
	return Metric{AverageObjectiveSEM, "standard error of average_objective", sem}
}

// ShotColumns names the columns of a number of [per_shot]: its mean, the error of that, and its standard deviation.
func ShotColumns(name string) []string {
	return []string{"mean_shot." + name, "mean_shot_sem." + name, "std_shot." + name}
}

// OfShot returns the cells of one number of [per_shot].
func OfShot(name string, mean, sem, std float64) []Metric {
	columns := ShotColumns(name)
	return []Metric{
		{columns[0], "mean of this number of [per_shot]; null unless every trajectory has it", mean},
		{columns[1], "standard error of mean_shot", sem},
		{columns[2], "standard deviation of this number over the trajectories", std},
	}
}

// crossingError is half the time between the crossings of the curves one error above and below the mean, together with
// what a straight line between two saved times may miss.
func (in *Input) crossingError() float64 {
	if floats.HasNaN(in.SEM) {
		return math.NaN()
	}
	shifted := func(errors float64) float64 {
		curve := floats.AddScaledTo(make([]float64, len(in.Mean)), in.Mean, errors, in.SEM)
		return firstCrossing(in.Times, curve, in.Threshold)
	}
	return math.Hypot((shifted(-1)-shifted(1))/2, in.bendError())
}

// bendError is how far the crossing moves if a parabola takes the place of the line, but no more than half a piece.
func (in *Input) bendError() float64 {
	t, f := in.Times, in.Mean
	at := firstCrossing(t, f, in.Threshold)
	i := 0
	for i < len(t) && f[i] < in.Threshold {
		i++
	}
	if i == 0 || i == len(t) {
		return 0
	}
	most := (t[i] - t[i-1]) / 2
	if len(t) < 3 {
		return most
	}
	slope := func(k int) float64 { return (f[k] - f[k-1]) / (t[k] - t[k-1]) }
	k := max(i, 2)
	bend := (slope(k) - slope(k-1)) / (t[k] - t[k-2])
	return min(math.Abs(bend*(at-t[i-1])*(t[i]-at)/slope(i)), most)
}
