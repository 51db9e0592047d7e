package spec

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/internal/model/theory"
)

// driven is a whole spec of five lines, which reads no name of its own.
const driven = `system = { qubits = 1, H0 = "Z(1)", L = "Z(1)", F0 = "X(1)" }
simulation.duration = 4
controller.law = "on"
ensemble.states = 50

`

func modelPlan(t *testing.T, text string, overrides ...string) *model.Plan {
	t.Helper()
	plan, err := seal.Plan(mustParse(t, text, overrides...).Points[0])
	if err != nil {
		t.Fatal(err)
	}
	return plan
}

func TestParametersAndOperatorsPassVariablesOn(t *testing.T) {
	plan := modelPlan(t, driven+`
random = { detuning = "normal(0.5, 0.3)", flux = "drift(0.1, 5)", off = 2, idle = "uniform(0, 1)" }
parameters.phase = "3*t + flux"
operators.drive = "exp(1i*phase)*Sp(1)"`, "system.H0=off*detuning*Z(1) + drive + dag(drive)", "controller.gain=min(t, 1)", "system.dissipators=[sqrt(t)*Sm(1)]")
	s := plan.Setup
	h := s.Model.H0.At(func(name string) float64 {
		return map[string]float64{"t": 0.2, "random.flux": 0.1, "random.detuning": 4}[name]
	}).Matrix()
	if h.At(0, 0) != 8 || math.Abs(imag(h.At(0, 1))-math.Sin(0.7)) > 1e-15 || len(s.Model.H0.Terms) != 3 || s.Model.H0.Matrix().At(0, 0) != 1 {
		t.Errorf("H0 is %v, from %d terms", h.Data(), len(s.Model.H0.Terms))
	}
	var names []string
	for _, r := range s.Random {
		names = append(names, r.Name)
	}
	if c := s.Model.Loops[0].Controller; !slices.Equal(names, []string{"detuning", "flux", "off"}) || *c.Gain != 0 || c.Varying["controller.gain"].String() != "min(t, 1)" ||
		len(s.Model.Dissipators) != 1 || len(plan.Guards) != 0 {
		t.Errorf("the random numbers are %v, the controller is %+v, and the guards are %v", names, c, plan.Guards)
	}
}

func TestASpecsOwnNamesWin(t *testing.T) {
	text := driven + "parameters = { t = 2, period = 3, current = 5, not = 7, and = 11 }\n"
	own, other := mustParse(t, text, "system.H0=(t + not - and)*Z(1)").Points[0], mustParse(t, driven+"parameters = { a = 2, b = 7, c = 11 }", "system.H0=(a + b - c)*Z(1)").Points[0]
	if own.Hash != other.Hash || mustSetup(t, own).Model.H0.At(0, 0) != -2 {
		t.Error("a parameter named t or not has changed the point")
	}
	plan := modelPlan(t, text, "controller.law=program", "controller.period=0.1", "controller.program=f = t*period*current")
	if f, _ := plan.Setup.Model.Loops[0].Controller.Program.F.Constant(); f != 30 {
		t.Errorf("f is %v", f)
	}
}

func TestHashesFollowWhatVaries(t *testing.T) {
	program := []string{"controller.law=program", "controller.period=0.1", "controller.memory.m=0", "controller.program=m = m + k*current; f = m"}
	hash := func(overrides ...string) string {
		return mustParse(t, driven+"random = { a = 'normal(0, 1)', b = 'normal(0, 1)' }\nparameters.k = 2", overrides...).Points[0].Hash
	}
	different := []string{
		hash(), hash("system.H0=t*Z(1)"), hash("system.H0=a*Z(1)"), hash("system.H0=b*Z(1)"), hash("system.H0=a*Z(1)", "random.a=normal(0, 2)"),
		hash(program...), hash(append(program, "parameters.k=3")...), hash(append(program, "controller.memory.m=1")...),
		hash(append(program, "controller.program=m = m + k*current; kick = m")...),
	}
	if slices.Sort(different); len(slices.Compact(different)) != len(different) {
		t.Error("two different points have one hash")
	}
	if hash() != mustParse(t, driven).Points[0].Hash || hash() != hash(program[1:]...) ||
		hash(program...) != hash(append(program, "controller.program=m=m+k*(current) # a sum\n\nf=m\n")...) {
		t.Error("what a point does not use has changed its hash")
	}
}

func TestLoopsMergeMemoryNameByName(t *testing.T) {
	s := mustParse(t, pair+`
controller = { law = "program", period = 0.1, program = "u = v + i*current.q1; f = 1", memory = { u = 1, v = "i" } }
estimator.window = 1
[loop.q]
each = "i = 1..2"
L = "Z(i)"
F0 = "u*X(i)"
controller.memory = { u = 5 }`)
	plan, err := seal.Plan(s.Points[0])
	if err != nil {
		t.Fatal(err)
	}
	l := plan.Setup.Model.Loops[1]
	if m, term := l.Controller.Program.Memory, l.F0.Terms[0]; m[0].Start != 5 || m[1].Start != 2 || term.Nominal != 5 || term.Coefficient.String() != "memory.u.q2" {
		t.Errorf("the memory is %+v, and F0 has %+v", m, term)
	}
	if warnings := strings.Join(s.Warnings, "\n"); !strings.Contains(warnings, "estimator.window: no point uses it") {
		t.Errorf("the warnings are %q", warnings)
	}
}

func TestLookupReadsTablesAsPeopleSaveThem(t *testing.T) {
	for name, content := range map[string]string{
		"plain": "0 1\n2 5\n3 0.5\n", "headers": "\ufefftime (µs),amplitude\r\n0,1\r\n2,5\r\n3,0.5\r\n", "commas": "t;a\n0;1\n2;5\n3;0,5\n",
		"pandas": ",t,a\n0,0,1\n1,2,5\n2,3,0.5\n", "unnamed": "0,1\n0.0,1.0\n2.0,5.0\n3.0,0.5\n",
		"series": ",0\n0.0,1.0\n2.0,5.0\n3.0,0.5\n", "notes": "t,a,note\n0,1,start\n2,5,\n3,0.5,end\n", "rows": "0 1 2 3\n1 3 5 0.5\n",
	} {
		folder := writeFiles(t, map[string]string{"pulse.csv": content, "s.toml": driven})
		s, err := Load(filepath.Join(folder, "s.toml"), "controller.gain=lookup('pulse.csv', 0.5) + lookup('pulse.csv', 9)")
		if err != nil {
			t.Fatal(err)
		}
		if _, files := s.Bundle(); *mustSetup(t, s.Points[0]).Model.Loops[0].Controller.Gain != 2.5 || len(files) != 1 {
			t.Errorf("%s: a wrong gain, or %d files", name, len(files))
		}
		if err := os.WriteFile(filepath.Join(folder, "pulse.csv"), []byte("0 1\n2 5\n1 0\n"), 0o666); err != nil {
			t.Fatal(err)
		}
		if again, _ := Load(filepath.Join(folder, "s.toml"), s.Overrides...); again.Points[0].Hash == s.Points[0].Hash {
			t.Error("the hash does not cover the table")
		} else if _, err := again.Points[0].Setup(); err == nil || !strings.Contains(err.Error(), "pulse.csv: line 3: the first column must rise") {
			t.Error(err)
		}
	}
}

func TestLookupDropsNoDamagedRow(t *testing.T) {
	for content, want := range map[string]string{
		"t,a\n,0\n2,5\n3,0.5\n":           "line 2: a number is missing",
		"t,a\n0,\n2,5\n3,0.5\n":           "line 2: a number is missing",
		"t,a,note\n0,1,x\n2,?,y\n3,1,z\n": "line 3: ",
		"0 1 2 3\n1 3 NaN 0.5\n":          "not finite",
		"0 1 2\n1 3 5\n":                  "may be two points or three",
	} {
		folder := writeFiles(t, map[string]string{"pulse.csv": content, "s.toml": driven})
		s, err := Load(filepath.Join(folder, "s.toml"), "controller.gain=lookup('pulse.csv', 0.5)")
		if err == nil {
			_, err = s.Points[0].Setup()
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", content, err, want)
		}
	}
}

func TestWhatCannotVaryOrStayFiniteIsRefused(t *testing.T) {
	const noise = "random = { a = 'normal(1, 0.6)', d = 'drift(1, 1)' }\n"
	for override, want := range map[string]string{
		"simulation.duration=t":                                  "simulation.duration: this must be constant, but it varies with t",
		"system.efficiency=a":                                    "system.efficiency: this must be constant, but it varies with random.a",
		"ensemble.initial=vector(1, t)":                          "ensemble.initial: this must be constant",
		"system.H0=expm(t*X(1))":                                 "system.H0: this varies with t, and the result would be no sum",
		"controller.gain=1i*t":                                   "controller.gain: expected a real number",
		"system.H0=X(1)/t":                                       "system.H0: the coefficient 1/t is not finite at t = 0",
		"system.H0=X(1)/(t - 1.2345)":                            "system.H0: the coefficient 1/(t - 1.2345) is not finite at t = 1.2345",
		"system.H0=tan(t)*X(1)":                                  "is not finite at t = 1.5708",
		"system.L=sqrt(3 - t)*Z(1)":                              "system.L: the coefficient sqrt(3 - t) is not finite at t = 3",
		"observables.o=exp(1000*t)*Z(1)":                         "observables.o: …is not finite at t = 0.709",
		"system.dissipators=[sqrt(a)*Sm(1)]":                     "system.dissipators: the coefficient sqrt(random.a) is not finite at t = 0 in state …which draws a = -",
		"system.H0=sin(t)*Sp(1)":                                 "system.H0: is not Hermitian at t = ",
		"system.F0=X(1) + (2.5 < t < 2.5001)*Sp(1)":              "system.F0: is not Hermitian at t = 2.5",
		"system.H0=(a - 1)*Sp(1)":                                "system.H0: is not Hermitian at t = 0 in state 0",
		"system.H0=d*Sp(1)":                                      "system.H0: is not Hermitian at t = 0 if random.d = 1",
		"system.H0=sqrt(-current)":                               "only the text of controller.program can read it",
		"parameters.a=1":                                         "random.a: a parameter has this name too",
		"random.N=1":                                             "N is a known value",
		"system={H0='a*Z(1)'}, random.a=2*normal(0, 1)":          "a distribution stands on its own",
		"system={H0='a*Z(1)'}, random.a=normal(0, -1)":           "the standard deviation must be 0 or more",
		"system={H0='a*Z(1)'}, random.a=normal()":                "wrong number of arguments (0) for normal(MEAN, SD)",
		"system={H0='a*Z(1)'}, random.a=uniform(0, d)":           "must be constant",
		"system={H0='a*Z(1)'}, random.a=drift(1, 0)":             "the correlation time must be positive",
		"system={H0='a*Z(1)'}, random.a=choice(a)":               "is defined by itself",
		"system.H0=exp(1i*t + 1i)*Sp(1) + exp(-1i*t - 1i)*Sm(1)": "",
		"system.H0=if(t > 0, sin(t)/t, 1)*X(1)":                  "",
		"system.L=if(t > 1, sqrt(t - 1), 1)*Z(1)":                "",
	} {
		err := firstFault(driven+noise, strings.SplitN(strings.Replace(override, "}, ", "}\x00", 1), "\x00", 2)...)
		if want != "" {
			checkFault(t, err, "s.toml…"+want)
		} else if err != nil {
			t.Errorf("%s: %v", override, err)
		}
	}
}

func TestLevelsAndAssumptionsAreThoseOfTheStart(t *testing.T) {
	switching := strings.Replace(driven, `"on"`, `"switching"`, 1)
	plan := modelPlan(t, switching+"random.k = 'uniform(1, 3)'", "system.L=(k + t)*Z(1)", "system.H0=X(1)", "controller.gamma=delta/8")
	if d := theory.Check(plan); plan.Loops[0].Delta != 4 || plan.Setup.Model.Loops[0].Controller.Gamma != 0.5 || !d.OK || d.Assumptions[1].OK {
		t.Errorf("δ is %v, and the diagnosis %+v", plan.Loops[0].Delta, d)
	}
	checkFault(t, firstFault(switching, "system.L=t*Z(1)"), "s.toml: --set system.L: has one level only at t = 0…output.target…controller.on_at")
	checkFault(t, firstFault(switching, "controller.on_at=1", "controller.off_at=t/2"), "s.toml: --set controller.on_at: passes off_at…at t = 2")
	modelPlan(t, switching, "system.L=t*Z(1)", "controller.on_at=t", "controller.off_at=t", "output.target=basis(0)")
}

func TestFaultsInAProgramNameTheirLine(t *testing.T) {
	const head = pair + `parameters.k = 2
[loop.a]
L = "Z(1)"
F0 = "X(1)"
[controller]
law = "program"
period = 0.1
memory = { m = 0 }
program = """
m = m + 1 # counts

`
	for line, want := range map[string]string{
		"f = m + curent":        "s.toml:15: controller.program: unknown name \"curent\"; did you mean \"current\"?\n    f = m + curent\n            ^",
		"k = 1":                 "s.toml:15: controller.program: k is a parameter, so a program cannot set it",
		"period = 1":            "s.toml:15: controller.program: period is a known value",
		"f = x\nx = 1":          "s.toml:15: controller.program: x is read before it is set",
		"f = 1\nx = clicks":     "s.toml:16: controller.program: a homodyne detector has no clicks",
		"f = current.b":         "s.toml:15: controller.program: there is no loop \"b\"",
		"f = memory.m":          "s.toml:15: controller.program: unknown name \"memory.m\"; only current and clicks",
		"f = lowpass(m, -k)":    "s.toml:15: controller.program: the time constant must be positive",
		"f = 1 +\n\n2 2\nx = 1": "s.toml:17: controller.program: expected an operator or the end of the line",
	} {
		checkFault(t, firstFault(head+line+"\n\"\"\""), want)
	}
	for override, want := range map[string]string{
		"controller.memory.k=1":    "controller.memory.k: k is a parameter",
		"controller.memory.f=1":    "f is an output of the program",
		"controller.memory.m=t":    "must be constant",
		"controller.memory=1":      "it is a table of names and their first values",
		"controller.program=3":     "expected lines in quotes",
		"system.H0=m*Z(1)":         "unknown name \"m\"",
		"loop.a.F0=X(1) + m*Sp(1)": "loop.a.F0: is not Hermitian",
	} {
		checkFault(t, firstFault(head+"f = 1\"\"\"", override), "s.toml…"+want)
	}
	checkFault(t, firstFault(driven, "controller.law=program", "controller.program=f = 1"), "s.toml…controller.period: is required")
	checkFault(t, firstFault(driven, "controller.law=program", "controller.period=1"), "s.toml…controller.program: is required")
}
