package fit

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/qcool-project/qcool/internal/fit/maximum"
	"github.com/qcool-project/qcool/internal/format/record"
	"github.com/qcool-project/qcool/spec"
)

// requireClosedForm asks for a value to within a fiftieth of its error, and for that error to within 1%.
func requireClosedForm(t *testing.T, o *Outcome, key string, want, wantError float64) {
	t.Helper()
	value, uncertainty := estimate(t, o, key)
	if !(math.Abs(value-want) < wantError/50 && math.Abs(uncertainty/wantError-1) < 0.01) {
		t.Errorf("%s is %g ± %g, want %g ± %g", key, value, uncertainty, want, wantError)
	}
}

func requireLikelihood(t *testing.T, o *Outcome, want float64) {
	t.Helper()
	if !(math.Abs(o.LogLikelihood-want) < 2e-3) {
		t.Errorf("the log-likelihood is %.4f, want %.4f", o.LogLikelihood, want)
	}
}

func normals(seed uint64, shots, samples int, mean, spread float64) [][]float64 {
	random, all := rand.New(rand.NewPCG(seed, 0)), make([][]float64, shots)
	for i := range all {
		for range samples {
			all[i] = append(all[i], mean+spread*random.NormFloat64())
		}
	}
	return all
}

// On an eigenstate the samples are independent and normal, with the mean 2√η·T/S and the variance T/S².
func TestAnEigenstateGivesTheScaleAndEfficiencyOfItsMoments(t *testing.T) {
	const ranges = "[fit]\nsystem.efficiency = [0.01, 1]\nrecord.scale = [1, 1e3]"
	for _, c := range []struct {
		shots, samples int
		sampleTime     float64
	}{{300, 40, 0.7}, {1, 9001, 0.02}, {35000, 2, 0.02}} {
		shots := normals(1, c.shots, c.samples, 2*math.Sqrt(0.4)*c.sampleTime/30, math.Sqrt(c.sampleTime)/30)
		o := mustFit(t, rabiQubit{0, 1, 0.9}.spec()+ranges, byRows(c.sampleTime), Input{Path: writeShots(t, shots)})
		mean, spread := stat.PopMeanStdDev(slices.Concat(shots...), nil)
		n, scale := float64(c.shots*c.samples), math.Sqrt(c.sampleTime)/spread
		root, noisiness := mean*scale/(2*c.sampleTime), spread*spread/(mean*mean)
		efficiency := root * root
		requireClosedForm(t, o, "record.scale", scale, scale/math.Sqrt(2*n))
		requireClosedForm(t, o, "system.efficiency", efficiency, efficiency*math.Sqrt((4*noisiness+2)/n))
		requireLikelihood(t, o, -n/2*(1+math.Log(2*math.Pi*spread*spread)))
		want := 1 / math.Sqrt(1+2*noisiness)
		if math.Abs(o.Correlation(0, 1)-want) > 0.01 {
			t.Errorf("the correlation is %g, want %g", o.Correlation(0, 1), want)
		}
	}
}

// The first differences in such ranges are far longer than the errors, or make the record impossible.
func TestTheWidthOfARangeDoesNotMatter(t *testing.T) {
	shots := normals(1, 20, 20, 3, 0.5)
	input := Input{Path: writeShots(t, shots)}
	for _, end := range []float64{5, 1e4, 1e9, 1e40} {
		text := rabiQubit{0, 1, 1}.spec() + fmt.Sprintf("fit.record.offset = [%g, %g]", -end, end)
		o := mustFit(t, text, byRows(0.25), input)
		requireClosedForm(t, o, "record.offset", stat.Mean(slices.Concat(shots...), nil)-0.5, 0.5/20)
	}
}

const heterodyne = `
system = { qubits = 1, H0 = 0 }
loop = { i.L = "Z(1)/2", q.L = "-1i*Z(1)/2" }
controller.law = "off"
simulation.duration = 1
[[case]]
name = "up"
ensemble.initial = "basis(0)"
[[case]]
name = "down"
ensemble.initial = "basis(1)"
`

func TestTwoEigenstatesGiveThePhaseAndOffsetOfTheirMeans(t *testing.T) {
	const shots, samples, sampleTime, scale = 50, 20, 0.25, 40
	var inputs []Input
	var means []complex128
	for i, name := range []string{"up", "down"} {
		noise := normals(uint64(i), 2, shots*samples, 0, 1/math.Sqrt(sampleTime))
		values, sum := make([]complex128, shots*samples), complex(0, 0)
		for j := range values {
			values[j] = 0.3 - 0.1i + cmplx.Rect(1.0/scale, 2.5)*complex(float64(1-2*i)+noise[0][j], noise[1][j])
			sum += values[j]
		}
		inputs, means = append(inputs, Input{name, writeComplex(t, values, shots)}), append(means, sum/(shots*samples))
	}
	options := byRows(sampleTime)
	options.Record.IQ, options.Record.Current, options.Record.Scales = []string{"i,q"}, true, []string{"40"}
	o := mustFit(t, heterodyne+"[fit]\nrecord = { offset = [-1, 1], phase = [-3, 3] }", options, inputs...)
	offset, signal := (means[0]+means[1])/2, (means[0]-means[1])/2
	spread := 1 / math.Sqrt(2*shots*samples*sampleTime)
	requireClosedForm(t, o, "record.offset.re", real(offset), spread/scale)
	requireClosedForm(t, o, "record.offset.im", imag(offset), spread/scale)
	requireClosedForm(t, o, "record.phase", cmplx.Phase(signal), spread/math.Sqrt(scale*cmplx.Abs(signal)))

	flags := o.Records()[1].Flags()
	written, ok := record.ParseComplex(strings.TrimPrefix(flags[1], "--offset="))
	if !ok || written != complex(o.X[0], o.X[1]) || flags[0] != "--scale=40" || flags[2] != fmt.Sprint("--phase=", o.X[2]) {
		t.Errorf("the flags for %v are %q", o.X, flags)
	}
}

func TestEachLoopMayHaveItsOwnCalibration(t *testing.T) {
	const samples, sampleTime = 2000, 0.1
	const text = `
system = { qubits = 1, H0 = 0 }
loop = { a.L = "Z(1)", b.L = "Z(1)/2" }
controller.law = "off"
ensemble.initial = "basis(0)"
simulation.duration = 1
fit.record.offset = { a = [-9, 9], b = [-9, 9] }`
	a, b := normals(1, 1, samples, 3, math.Sqrt(sampleTime))[0], normals(2, 1, samples, -2, math.Sqrt(sampleTime))[0]
	table := "dy.a,dy.b\n"
	for i := range a {
		table += fmt.Sprintf("%g,%g\n", a[i], b[i])
	}
	options := byRows(sampleTime)
	options.Record.Shots = ""
	o := mustFit(t, text, options, Input{Path: writeFile(t, "two.csv", table)})
	requireClosedForm(t, o, "record.offset.a", stat.Mean(a, nil)-2*sampleTime, math.Sqrt(sampleTime/samples))
	requireClosedForm(t, o, "record.offset.b", stat.Mean(b, nil)-sampleTime, math.Sqrt(sampleTime/samples))
	want := []string{"--scale=1", fmt.Sprint("--offset=a=", o.X[0]), fmt.Sprint("--offset=b=", o.X[1])}
	if !slices.Equal(o.Records()[0].Flags(), want) {
		t.Errorf("the flags are %q, want %q", o.Records()[0].Flags(), want)
	}
}

// poisson clicks at a steady rate.
const poisson = `
parameters.rate = 1
system = { qubits = 1, H0 = 0, L = "sqrt(rate)*ketbra(1, 0, 0)", detection = "counting" }
controller.law = "off"
ensemble.initial = "basis(0)"
simulation.duration = 1
fit.parameters.rate = [0, 20]
`

func TestTimeTagsGiveTheirRate(t *testing.T) {
	const until = 100
	random, tags, clicks := rand.New(rand.NewPCG(1, 0)), "", 0.0
	for time := random.ExpFloat64() / 4; time < until; time += random.ExpFloat64() / 4 {
		tags, clicks = tags+fmt.Sprintln(time), clicks+1
	}
	options := Options{Record: record.Options{TimeTags: true, Until: until, TimeScale: 1}, Memory: 1e9}
	o := mustFit(t, poisson, options, Input{Path: writeFile(t, "tags.txt", tags)})
	requireClosedForm(t, o, "parameters.rate", clicks/until, math.Sqrt(clicks)/until)
	requireLikelihood(t, o, clicks*math.Log(clicks/until)-clicks)

	options.Record.TimeScale, options.Record.Until = 1000, 0
	p, err := prepare(t, poisson, options, Input{Path: writeFile(t, "tags.txt", tags)})
	if err != nil {
		t.Fatal(err)
	}
	if o.problem.Warnings != nil || !strings.Contains(strings.Join(p.Warnings, "\n"), "check --time-scale") {
		t.Errorf("the right unit earns %q, and a wrong one %q", o.problem.Warnings, p.Warnings)
	}
}

func TestARabiFrequencyIsFoundFromFarAway(t *testing.T) {
	q := rabiQubit{rabi: 11, rate: 0.2, efficiency: 0.6}
	input := Input{Path: writeShots(t, q.shots(1, 150, 64, 0.125))}
	text := rabiQubit{2, q.rate, 0.9}.spec() + "[fit]\nparameters.rabi = [0.5, 20]\nsystem.efficiency = [0, 1]"
	o := mustFit(t, text, byRows(0.125), input)
	requireTruth(t, o, map[string]float64{"parameters.rabi": q.rabi, "system.efficiency": q.efficiency})
}

func TestNeitherWorkersNorMemoryChangeABit(t *testing.T) {
	q := rabiQubit{rabi: 3, rate: 0.5, efficiency: 0.6}
	input := Input{Path: writeShots(t, q.shots(1, 300, 32, 0.25))}
	text, options := q.spec()+"[fit]\nparameters.rabi = [2, 4]\nrecord.scale = [0.5, 2]", byRows(0.25)
	alone := mustFit(t, text, options, input)
	options.Workers = 3
	p, err := prepare(t, text, options, input)
	if err != nil {
		t.Fatal(err)
	}
	p.sources[0].raw = nil
	var fractions []float64
	shared, err := p.Run(t.Context(), func(fraction float64) { fractions = append(fractions, fraction) })
	if err != nil {
		t.Fatal(err)
	}
	sameTable := slices.Equal(alone.Lines(), shared.Lines()) && alone.Evaluations == shared.Evaluations
	if !sameTable || !slices.Equal(alone.X, shared.X) || !mat.Equal(alone.Covariance, shared.Covariance) {
		t.Errorf("one worker gives %v, and three give %v", alone.X, shared.X)
	}
	if len(fractions) < 10 || !slices.IsSorted(fractions) || fractions[len(fractions)-1] >= 1 {
		t.Errorf("the progress is %v", fractions)
	}
}

func TestAllEvaluationsTakeTheMapIfAnEndOfARangeNeedsIt(t *testing.T) {
	q := rabiQubit{rabi: 1, rate: 0.5, efficiency: 0.6}
	input := Input{Path: writeShots(t, q.shots(1, 2, 50, 1e-3))}
	for high, want := range map[int]bool{2: false, 900: true} {
		p, err := prepare(t, q.spec()+fmt.Sprintf("fit.parameters.rabi = [0, %d]", high), byRows(1e-3), input)
		if err != nil {
			t.Fatal(err)
		}
		loop, err := p.modelAt(p.sources[0], p.start()).loop()
		if err != nil {
			t.Fatal(err)
		}
		if loop.Plan().Setup.Mapped() != want {
			t.Errorf("with a range up to %d, the start takes the map: %t", high, !want)
		}
	}
}

func TestADtThatIsTheSampleTimeChangesNoFit(t *testing.T) {
	q := rabiQubit{rabi: 4, rate: 0.8, efficiency: 0.5}
	input, text := Input{Path: writeShots(t, q.shots(1, 50, 20, 0.3))}, q.spec()+"fit.parameters.rabi = [2, 6]\n"
	without, with := mustFit(t, text, byRows(0.3), input), mustFit(t, text+"simulation.dt = 0.3", byRows(0.3), input)
	requireLikelihood(t, with, without.LogLikelihood)
}

// Under the opposite phase, other offsets and rates make a hill of their own.
func TestAPhaseIsFoundFromTheOppositeOne(t *testing.T) {
	const text = `
parameters = { rabi = 2, rate = 1 }
system = { qubits = 1, H0 = "rabi/2*X(1)", efficiency = 0.5 }
loop = { i.L = "sqrt(rate/2)*a(1)", q.L = "-1i*sqrt(rate/2)*a(1)" }
controller.law = "off"
ensemble.initial = "basis(0)"
[fit]
parameters = { rabi = [1, 6], rate = [0.2, 6] }
system.efficiency = [0.05, 1]
record = { offset = [-9, 9], phase = [-3.2, 3.2] }`
	options, currents := byRows(0.2), fluorescence(600, 0.2)
	options.Record.IQ, options.Record.Current = []string{"i,q"}, true
	for _, phase := range []float64{-2.7, 2.7} {
		turned := slices.Clone(currents)
		cmplxs.Scale(cmplx.Rect(1, phase), turned)
		requireTruth(t, mustFit(t, text, options, Input{Path: writeComplex(t, turned, 600)}), map[string]float64{
			"record.phase": phase, "parameters.rabi": 3, "parameters.rate": 2, "system.efficiency": 0.4,
		})
	}
}

// A current is an increment over the sample time, so its density is that time times the increment's.
func TestTheLikelihoodIsThatOfTheRawCurrents(t *testing.T) {
	shots, options := normals(1, 20, 20, 5, 2), byRows(0.25)
	options.Record.Current = true
	o := mustFit(t, rabiQubit{0, 1, 1}.spec()+"fit.record.offset = [-9, 9]", options, Input{Path: writeShots(t, shots)})
	variance := stat.PopVariance(slices.Concat(shots...), nil)
	requireLikelihood(t, o, -400.0/2*(variance/4+math.Log(2*math.Pi*4)))
}

func TestTheLikelierOfTheFlagsAndTheMomentsIsTheStart(t *testing.T) {
	input := Input{Path: writeShots(t, normals(1, 20, 20, 3.5, 0.5))}
	for flag, want := range map[string]float64{"3": 3, "0": 3.5} {
		options := byRows(0.25)
		options.Record.Offsets = []string{flag}
		p, err := prepare(t, rabiQubit{0, 1, 1}.spec()+"fit.record.offset = [-9, 9]", options, input)
		if err != nil {
			t.Fatal(err)
		}
		if math.Abs(p.Unknowns[0].Start-want) > 3.5*0.5/20 {
			t.Errorf("--offset %s gives the start %g, want %g", flag, p.Unknowns[0].Start, want)
		}
	}
}

func TestAStrongCorrelationOfEitherSignEarnsAWarning(t *testing.T) {
	for correlation, want := range map[float64]int{0.995: 1, -0.995: 1, -0.98: 0} {
		result := &maximum.Result{Covariance: mat.NewSymDense(2, []float64{4, 2 * correlation, 2 * correlation, 1})}
		o := Outcome{Result: result, Unknowns: []Unknown{{Key: "a"}, {Key: "b"}}}
		if len(o.Warnings()) != want {
			t.Errorf("a correlation of %g earns %q", correlation, o.Warnings())
		}
	}
}

func TestAPhaseGoesRoundTheEndsOfAWholeTurn(t *testing.T) {
	noise, values := normals(1, 2, 400, 0, 0.5), make([]complex128, 400)
	var sum complex128
	for j := range values {
		values[j] = cmplx.Rect(1, 3) * complex(0.25+noise[0][j], noise[1][j])
		sum += values[j]
	}
	options, input := byRows(0.25), Input{"up", writeComplex(t, values, 20)}
	options.Record.IQ = []string{"i,q"}
	text := heterodyne + fmt.Sprintf("[fit]\nrecord.phase = [%g, %g]", cmplx.Phase(sum)+0.01, cmplx.Phase(sum)+6.3)
	o := mustFit(t, text, options, input)
	if math.Abs(math.Remainder(o.X[0]-cmplx.Phase(sum), 2*math.Pi)) > 0.002 || o.Warnings() != nil {
		t.Errorf("the phase is %g, want %g; %q", o.X[0], cmplx.Phase(sum), o.Warnings())
	}
	_, err := prepare(t, heterodyne+"[fit]\nrecord.phase = [0, 360]", options, input)
	if err == nil || !strings.Contains(err.Error(), "radians") {
		t.Errorf("a range in degrees gives %v", err)
	}
}

func TestDecisionsThatNoRecordHoldsEarnAWarning(t *testing.T) {
	bare := writeFile(t, "bare.csv", "dy\n0.1\n-0.3\n0.2\n")
	controlled := writeFile(t, "controlled.csv", "dy,control\n0.1,0\n-0.3,1\n0.2,1\n")
	options := byRows(0.25)
	options.Record.Shots = ""
	for _, c := range []struct {
		program, path string
		want          bool
	}{
		{"f = expect(L) < 0", bare, true},
		{"f = current < 0", bare, true},
		{"f = t < 0.5", bare, false},
		{"f = expect(L) < 0", controlled, false},
		{"kick = current < 0", bare, true},
	} {
		law := fmt.Sprintf("controller = { law = 'program', period = 0.25, program = %q }", c.program)
		driven := strings.NewReplacer(`controller.law = "off"`, law, "qubits = 1", "qubits = 1, F0 = 'Y(1)'")
		text := driven.Replace(rabiQubit{1, 1, 0.5}.spec())
		p, err := prepare(t, text+"fit.system.efficiency = [0.1, 1]", options, Input{Path: c.path})
		if err != nil {
			t.Fatal(err)
		}
		if strings.Contains(strings.Join(p.Warnings, "\n"), "does not hold all that the controller did") != c.want {
			t.Errorf("%s with %s earns %q", c.program, c.path, p.Warnings)
		}
	}
}

func TestWarningsNameTheKeysThatHaveNoErrors(t *testing.T) {
	input := Input{Path: writeShots(t, normals(1, 100, 20, 0.5, 0.5))}
	for ranges, want := range map[string]string{
		"parameters.rate = [0.1, 4]\nsystem.efficiency = [0.1, 1]": "cannot tell parameters.rate and system.efficiency apart",
		"parameters.rate = [0.1, 0.7]":                             "parameters.rate is at the end of its range [0.1, 0.7]",
	} {
		o := mustFit(t, rabiQubit{0, 0.5, 0.8}.spec()+"[fit]\n"+ranges, byRows(0.25), input)
		if !strings.Contains(strings.Join(o.Warnings(), "\n"), want) || !math.IsNaN(o.Error(0)) {
			t.Errorf("%s ± %g earns %q", ranges, o.Error(0), o.Warnings())
		}
	}
}

func TestTheFittedSpecHasEachValueWhereItsCasesHadTheirs(t *testing.T) {
	text := rabiQubit{0, 1, 0.9}.spec() + `
[[case]]
name = "shared"
[[case]]
name = "own"
parameters.rate = 2
fit.parameters.rate = [0.1, 9]
[[case]]
name = "unmeasured"
[[case]]
name = "apart"
system.efficiency = 0.25
[fit]
system.efficiency = [0.1, 1]`
	shared, own := writeShots(t, normals(1, 50, 20, 0.35, 0.5)), writeShots(t, normals(2, 50, 20, 0.7, 0.5))
	o := mustFit(t, text, byRows(0.25), Input{"shared", shared}, Input{"own", own})
	requireTruth(t, o, map[string]float64{"parameters.rate": 4, "system.efficiency": 0.49})
	doc, err := o.Text()
	if err != nil {
		t.Fatal(err)
	}
	s, err := spec.Parse("fitted.toml", []byte(doc.Text()))
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range [][]float64{{1, o.X[1]}, o.X, {1, o.X[1]}, {1, 0.25}} {
		point, err := s.Points[i].With("fit.parameters.rate=[0.1, 9]")
		if err != nil {
			t.Fatal(err)
		}
		ranges, err := point.FitRanges()
		if err != nil || *ranges[0].Start != want[0] || *ranges[1].Start != want[1] {
			t.Errorf("%s does not have %v (%v):\n%s", point.Label, want, err, doc.Text())
		}
	}
}

func TestAKeyThatMattersOnlyOnceAnotherMovesIsFitted(t *testing.T) {
	text := strings.Replace(rabiQubit{0, 1, 1}.spec(), `"rabi/2*X(1)"`, `"rabi/2*X(1) + rate*Z(1)"`, 1)
	text = strings.Replace(text, "sqrt(rate)*", "", 1) + "fit.parameters = { rabi = [0, 4], rate = [0, 4] }"
	if _, err := prepare(t, text, byRows(0.25), Input{Path: writeShots(t, normals(1, 4, 20, 0, 0.5))}); err != nil {
		t.Error(err)
	}
}

func TestWhatCannotBeFittedIsRefusedWithItsCause(t *testing.T) {
	qubit, still := rabiQubit{1, 1, 0.5}.spec(), rabiQubit{0, 1, 0.5}.spec()
	commuting := strings.Replace(qubit, "X(1)", "Z(1)", 1)
	dark := strings.Replace(poisson, "rate = 1", "rate = 0", 1)
	counts := writeShots(t, [][]float64{{0, 1, 0}, {2, 0, 1}})
	const cases = "[[case]]\nname = 'a'\n[[case]]\nname = 'b'\n"
	for _, c := range []struct{ text, want string }{
		{qubit, "there is nothing to fit"},
		{qubit + "fit.controller.gain = [1, 2]", "fit.controller.gain: the likelihood does not depend"},
		{qubit + "fit.simulation.duration = [1, 2]", "fit.simulation.duration: the likelihood does not depend"},
		{commuting + "fit.parameters.rabi = [0, 2]", "fit.parameters.rabi: the likelihood does not depend"},
		{qubit + "fit.parameters.rabbi = [1, 2]", `does not depend on this key; did you mean "rabi"?`},
		{qubit + "fit.system.dark_rate = [0, 1]", "test.toml: system.dark_rate: only a counter"},
		{qubit + "fit.ensemble.seed = [1, 9]", "whole numbers"},
		{qubit + "fit.system.efficiency = [0.1, 2]", "fit.system.efficiency at 2, an end of its range"},
		{qubit + "fit.record.offset = [-1e308, 1e308]", "beyond a fit's arithmetic"},
		{qubit + "fit.record.phase = [0, 1]", "are real"},
		{qubit + "fit.record.scale = [-1, 1]", "holds 0"},
		{qubit + "fit.record.scale.x = [1, 2]", `no loop "x"`},
		{qubit + "fit.record.offset.im = [1, 2]", "only under --iq"},
		{poisson + "fit.record.scale = [1, 2]", "clicks have no scale"},
		{dark, "the likelihood is 0 at the start"},
		{still + "fit.record.scale = [100, 200]", "the likelihood is 0 at the start"},
		{strings.Replace(qubit, "rabi/2", "(rabi + d)/2", 1) + "random.d = 'normal(0, 1)'\nfit.parameters.rabi = [0, 2]",
			"random.d: a record does not say what was drawn"},
		{qubit + "fit.parameters.rabi = [0, 3]\n" + cases + "parameters.rabi = 2", "a has 1 and b has 2"},
		{qubit + "fit.parameters.rabi = [0, 3]\n" + cases + "fit.parameters.rabi = [0, 2]", "different ranges"},
	} {
		inputs := []Input{{Path: counts}}
		if strings.Contains(c.text, cases) {
			inputs = []Input{{"a", counts}, {"b", counts}}
		}
		_, err := prepare(t, c.text, byRows(0.25), inputs...)
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%v\ndoes not say %q", err, c.want)
		}
	}
}

func TestAnInterruptEndsTheFitAtOnce(t *testing.T) {
	q := rabiQubit{rabi: 3, rate: 0.5, efficiency: 0.6}
	p, err := prepare(t, q.spec()+"fit.parameters.rabi = [2, 4]", byRows(0.25), Input{Path: writeShots(t, q.shots(1, 9, 9, 0.25))})
	if err != nil {
		t.Fatal(err)
	}
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	before := p.evaluations
	_, err = p.Run(ctx, func(float64) { interrupt() })
	if !errors.Is(err, context.Canceled) || p.evaluations > before+1 {
		t.Errorf("after %g evaluations: %v", p.evaluations-before, err)
	}
}

func TestThePartIsASmallShareOfAnyLargeRecord(t *testing.T) {
	for _, size := range [][2]int{{1, 70000}, {9, 9000}, {200, 1500}, {3000, 30}, {70000, 2}} {
		path := writeComplex(t, make([]complex128, size[0]*size[1]), size[0])
		s, err := spec.Parse("test.toml", []byte(poisson))
		if err != nil {
			t.Fatal(err)
		}
		options := byRows(1)
		options.Record.Phases = []string{"0"}
		opened, err := open(t.Context(), s, Input{Path: path}, options.Record)
		if err != nil {
			t.Fatal(err)
		}
		opened.chunk = 128
		p := &Problem{sources: []*source{opened}}
		p.divide()
		p.Close()
		if p.share(maximum.Whole) != 1 || p.share(maximum.Part) < 0.03 || p.share(maximum.Part) > 0.12 {
			t.Errorf("of %v, the extents hold %g and %g", size, p.share(maximum.Part), p.share(maximum.Whole))
		}
	}
}
