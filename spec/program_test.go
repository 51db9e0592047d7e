package spec

import (
	"strings"
	"testing"
)

// evidence has its memory on line 4, and the two lines of its program on lines 6 and 7.
const evidence = `system = { qubits = 1, H0 = 0, L = "0.1*Z(1)", F0 = "X(1)" }
simulation.duration = 1
controller.law = "program"
controller.memory = { evidence = 0 }
controller.program = """
evidence = evidence + current*period
f = evidence > 0"""
controller.period = 0.02
`

func TestMisspeltNamesInProgramsAreWarnings(t *testing.T) {
	const (
		unset = "controller.memory.evidnce: no program sets evidnce, so it keeps its first value; " +
			`did you mean "evidence"?`
		unread = " is set, but no later line reads it and it is not in memory"
	)
	for _, c := range []struct{ text, override, want string }{
		{text: evidence},
		{text: strings.Replace(evidence, "\nevidence =", "\nevidnce =", 1),
			want: "s.toml:4: controller.memory.evidence: " +
				"no program sets evidence, so it keeps its first value; did you mean \"evidnce\"?\n" +
				"s.toml:6: controller.program: evidnce" + unread + "; did you mean \"evidence\"?"},
		{text: evidence + "sweep.controller.memory.evidnce = [1, 2]", want: "s.toml:9: " + unset},
		{text: evidence + "tune.controller.memory.evidnce = [1, 2]", want: "s.toml:9: tune." + unset},
		{text: evidence + "tune.controller.memory.evidence = [1, 2]"},
		{text: evidence, override: "controller.memory.evidnce=1", want: "s.toml: --set " + unset},
		{text: strings.Replace(evidence, "\nf =", "\nkik =", 1),
			want: "s.toml:7: controller.program: kik" + unread + "; did you mean \"kick\"?"},
		{text: evidence, override: "controller.program=total = 1; evidence = total; total = total + 1",
			want: "s.toml: --set controller.program: total" + unread},
		// A name that serves in one case is no slip in another.
		{text: evidence + "[[case]]\nname = 'a'\ncontroller.program = 'f = 1'\n[[case]]\nname = 'b'"},
		{text: strings.Replace(evidence, "\nf =", "\nsaved = 1; f =", 1) +
			"[[case]]\nname = 'a'\n[[case]]\nname = 'b'\ncontroller.memory.saved = 0"},
	} {
		s := mustParse(t, c.text, strings.FieldsFunc(c.override, func(r rune) bool { return r == '\n' })...)
		checkEqual(t, strings.Join(s.Warnings, "\n"), c.want)
	}
}

func TestReadingTheTrueStateOfADisorderedModelIsAWarning(t *testing.T) {
	const disordered = `random.detuning = "normal(0, 3)"
system = { qubits = 1, H0 = "detuning/2*Z(1)", L = "Z(1)", F0 = "X(1)/2" }
controller = { law = "program", period = 0.01, program = "kick = -atan2(expect(Y(1)), expect(X(1)))" }
simulation.duration = 1`
	for overrides, want := range map[string]string{
		"ensemble.states=500":                             "controller.program: expect(…)",
		"controller.law=switching":                        `estimator.kind: the estimator "ideal"`,
		"controller.law=lyapunov":                         `controller.law: the law "lyapunov"`,
		"random.detuning=1":                               "",
		"controller.program=f=current":                    "",
		"controller.law=switching estimator.kind=ergodic": "",
		"system.H0=0 controller.program=f=detuning*expect(X(1)) observables.x=detuning*X(1)":     "",
		"system.H0=0 controller.law=switching controller.on_at=1+detuning^2 controller.off_at=0": "",
	} {
		all := strings.Join(mustPlan(t, disordered, strings.Fields(overrides)...).Warnings, "\n")
		warned := strings.Contains(all, want+" reads the true state, which depends on each shot's random.detuning;")
		if warned != (want != "") {
			t.Errorf("%s: the warnings are %q", overrides, all)
		}
	}
}

func TestSampledVectorsBlameTheCallOfExpect(t *testing.T) {
	err := firstFault(evidence, "controller.program=f = expect(Z(1))", "system.efficiency=0.5",
		"simulation.state=vector")
	checkFault(t, err, "s.toml: --set controller.program: expect(…) needs the conditional density matrix")
}

func TestAProgramThatSetsFToZeroIsToldSo(t *testing.T) {
	plan := mustPlan(t, evidence, "controller.program=f = 0")
	checkEqual(t, plan.Warnings, []string{"system.F0 has no effect, since the program leaves both f and kick at 0"})
}
