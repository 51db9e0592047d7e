package spec

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func TestErrorsNameFileLineAndKey(t *testing.T) {
	for text, want := range map[string]string{
		"[estimator]\nsampels = 5":        `s.toml:8: estimator.sampels: unknown key; did you mean "samples"?`,
		"colour = {}":                     "s.toml:7: colour: unknown table",
		"[controler]":                     `s.toml:7: controler: unknown table; did you mean "controller"?`,
		"[ensemble]\ndt = 1":              `s.toml:8: ensemble.dt: unknown key; did you mean "simulation.dt"?`,
		"controller.Gamma = 1":            `s.toml:7: controller.Gamma: unknown key; did you mean "gamma"?`,
		"estimator = 'window'":            "s.toml:7: estimator: unknown key; it is a table",
		"estimator.kind = 'windwo'":       `s.toml:7: estimator.kind: expected ideal, ergodic, window or exponential…did you mean "window"?`,
		"estimator.kind = window":         "s.toml:7: estimator.kind: …need quotes",
		"controller.gamma = 0,5":          "s.toml:7: controller.gamma: …write decimals with a point",
		"controller.gamma 1":              "s.toml:7: expected = after controller.gamma",
		"title = 'open":                   "s.toml:7: title: the closing quote is missing",
		"system.L = 1":                    "s.toml:7: system.L: the key is already set on line 3",
		"[output]\n[output]":              "s.toml:8: ",
		"[case]":                          "s.toml:7: case: each case starts with a line [[case]]",
		"format = 2\nnovelty = 1":         "s.toml:7: format: the spec is in format 2",
		"output.record = 1":               "s.toml:7: output.record: expected true or false, found the number 1",
		"controller.gamma = true":         "s.toml:7: controller.gamma: expected a number, found the boolean true",
		"controller.gamma = {}":           "s.toml:7: controller.gamma: expected a number",
		"controller.gamma = [1, 2]":       "s.toml:7: controller.gamma: …write sweep.controller.gamma",
		"controller.gamma = nan":          "s.toml:7: controller.gamma: expected a finite number, found nan",
		"controller.gain = -inf":          "s.toml:7: controller.gain: expected a finite number",
		"controller.gamma = '1i'":         "s.toml:7: controller.gamma: expected a real number",
		"controller.gamma = 0":            "s.toml:7: controller.gamma: 0 is outside (0, δ)",
		"controller.gamma = 3":            "s.toml:7: controller.gamma: ",
		"system.efficiency = 0":           "s.toml:7: system.efficiency: 0 is outside (0, 1]",
		"simulation.dt = 0":               "s.toml:7: simulation.dt: must be positive",
		"simulation.dt = -1e-3":           "s.toml:7: simulation.dt: must be positive",
		"simulation.dt = 0.3":             "s.toml:5: simulation.duration: …0.9…1.2",
		"ensemble.states = 1.5":           "s.toml:7: ensemble.states: expected a whole number",
		"ensemble.states = 0":             "s.toml:7: ensemble.states: must be positive",
		"ensemble.initial = 'har'":        `s.toml:7: ensemble.initial: unknown name "har"; did you mean "haar"?`,
		"ensemble.initial = [0, 0, 0]":    "s.toml:7: ensemble.initial: …zero",
		"ensemble.initial = [1, 0]":       "s.toml:7: ensemble.initial: …2…3",
		"ensemble.initial = 'I'":          "s.toml:7: ensemble.initial: …trace",
		"system.dissipators = ['eye(2)']": "s.toml:7: system.dissipators: the operator is 2×2, but the system is 3×3",
		"system.dims = [2, 2]":            "s.toml:2: system.H0: is 3×3, but the system is 4×4",
		"system.dims = ['N']":             "s.toml:7: system.dims: this needs the sizes of the sites",
		"assumptions.waive = ['A4']":      "s.toml:7: assumptions.waive: expected A1, A2, A3 or unique",
		"design.controls = ['a(1)']":      "s.toml:7: design.controls: the term a(1) is not Hermitian",
		"tune.controller.gamma = [2, 1]":  "s.toml:7: tune.controller.gamma: the range's low end",
		"tune.controller.law = [1, 2]":    "s.toml:7: tune.controller.law: only a parameter or a key that takes a number",
		"tune.controller.gama = [1, 2]":   `s.toml:7: tune.controller.gama: unknown key; did you mean "gamma"?`,

		"parameters.N = 3":                                                  "s.toml:7: parameters.N: N is a known value",
		"parameters.g = 1\noperators.g = 1":                                 "s.toml:8: operators.g: a parameter has this name too",
		"parameters.g = 'Sz(1)'\ncontroller.gain = '2*g'":                   "s.toml:7: parameters.g: is a 3×3 operator, not a number",
		"parameters.Jz = 1\ncontroller.gain = '2*jz'":                       "s.toml:8: controller.gain: unknown name \"jz\"; did you mean \"Jz\"?\n    2*jz\n      ^",
		"parameters.p = 'q'\nparameters.q = 'p + 1'\ncontroller.gain = 'p'": "s.toml:7: parameters.p: is defined by itself: parameters.p → parameters.q → parameters.p",
		"parameters.g = 'delta'\nsystem.efficiency = 'g'":                   "s.toml:8: system.efficiency: delta comes from the system",
		"observables.o = '''\nH0\n + X(2)'''":                               "s.toml:9: observables.o: site 2 is out of range",
		"observables.o = [\n[1, 0, 0],\n[0, 1],\n[0, 0, 1]]":                "s.toml:9: observables.o: the matrix has 3 rows, so row 2 needs 3 entries",
		"controller.goal = 'heat'\ncontroller.level = 1":                    "s.toml:8: controller.level: give this or controller.goal, not both",

		"[[case]]\nname = 'a'\nensemble.seed = true\n[[case]]\nname = 'b'\nensemble.seed = 1": "s.toml:9: ensemble.seed: expected a whole number",
		"[[case]]\ncontroller.law = 'on'":                                    "s.toml:7: name: a case needs a name",
		"[[case]]\nname = 'a'\n[[case]]\nname = 'a'":                         `s.toml:10: name: the case on line 7 is named "a" too`,
		"[[case]]\nname = 'a'\ntitle = 'b'":                                  "s.toml:9: title: belongs to the whole spec",
		"sweep.controller.gain = 1":                                          "s.toml:7: sweep.controller.gain: a sweep is an array",
		"sweep.controller.gain = [1, 1.0]":                                   "s.toml:7: controller.gain: two points are labelled main[controller.gain=1]",
		"sweep.system.efficiency = [\n1,\n2]":                                "s.toml:9: system.efficiency: 2 is outside (0, 1] (at point main[system.efficiency=2])",
		"[sweep]\nzip = true\ncontroller.gain = [1, 2]\nensemble.seed = [1]": "s.toml:10: sweep.ensemble.seed: zip needs arrays of one length",
		"[[expect]]\npoint = 'mian'\nmin = 0":                                `s.toml:8: expect.point: there is no point "mian"; did you mean "main"?`,
		"[[expect]]\nobservable = 'fidelty'\nmin = 0":                        `s.toml:8: expect.observable: …did you mean "fidelity"?`,
		"[[expect]]\nmni = 0":                                                `s.toml:8: expect.mni: unknown key; did you mean "min"?`,
		"[[expect]]\ntime = 1":                                               "s.toml:7: expect: claims nothing",
		"[[expect]]\nmin = 1\nmax = 0":                                       "s.toml:8: expect.min: 1 is above max",
	} {
		checkFault(t, firstFault(qutrit+text), want)
	}
}

func TestRequiredKeys(t *testing.T) {
	for _, key := range []string{"system.H0", "system.L", "system.F0", "simulation.duration"} {
		checkFault(t, firstFault(strings.Replace(qutrit, key, "# ", 1)), "s.toml: "+key+": is required")
	}
	if err := firstFault(strings.Replace(qutrit, "system.F0", "controller.law = 'off' #", 1)); err != nil {
		t.Error(err)
	}
	checkFault(t, firstFault("[system]\nH0 = 'Z(1)'\nL = 'H0'"), "s.toml:2: system.H0: …set system.qubits or system.dims")
}

func TestBadOverrides(t *testing.T) {
	for override, want := range map[string]string{
		"controller.gamma":              `s.toml: --set: "controller.gamma" is not of the form KEY=VALUE`,
		"controller.gama=1":             `s.toml: --set controller.gama: unknown key; did you mean "gamma"?`,
		"controller.gamma=-1":           "s.toml: --set controller.gamma: -1 is outside",
		"controller.gamma=":             "s.toml: --set controller.gamma: expected a number",
		"case.mian.controller.gamma=1":  `s.toml: --set: there is no case named "mian"; did you mean "main"?`,
		"controller={}":                 "s.toml: --set controller: an empty table sets nothing",
		"expect.min=1":                  "s.toml: --set expect.min: cannot be overridden",
		"sweep.controller.gamma=0.1":    "s.toml: --set sweep.controller.gamma: a sweep is an array",
		"controller.gamma.inner=1":      "s.toml: --set controller.gamma.inner: unknown key",
		"files=[['a.csv', 'copy.csv']]": "s.toml: --set files: cannot be overridden",
	} {
		checkFault(t, firstFault(qutrit, override), want)
	}
}

func TestMissingSpec(t *testing.T) {
	if _, err := Load(filepath.Join(t.TempDir(), "s.toml")); !errors.Is(err, fs.ErrNotExist) {
		t.Error(err)
	}
}

// counting returns the array [1, 2, …, n].
func counting(n int) string {
	numbers := make([]int, n)
	for i := range numbers {
		numbers[i] = i + 1
	}
	return strings.ReplaceAll(fmt.Sprint(numbers), " ", ",")
}

func TestLimitsAreRefusedBeforeMemoryIsTaken(t *testing.T) {
	var chain strings.Builder
	for i := range 300 {
		fmt.Fprintf(&chain, "parameters.p%d = 'p%d + 1'\n", i, i+1)
	}
	grid := "[sweep]\ncontroller.gain = " + counting(100) + "\nensemble.seed = "
	for _, c := range [][2]string{
		{"system.qubits = 27", "s.toml:7: system.qubits: 27 qubits have a dimension over 67108864"},
		{"system.qubits = 64", "s.toml:7: system.qubits: 64 qubits"},
		{"sweep.system.qubits = [12, 27]", "s.toml:7: system.qubits: 27 qubits"},
		{"system.dims = [8192, 8193]", "s.toml:7: system.dims: the dimension is over 67108864"},
		{"system.dims = [4294967296, 4294967296]", "s.toml:7: system.dims: the dimension is over 67108864"},
		{grid + counting(101), "s.toml:9: sweep.ensemble.seed: the sweep makes more than 10000 points"},
		{grid + counting(51) + "\n[[case]]\nname = 'a'\n[[case]]\nname = 'b'", "s.toml:12: the spec has more than 10000 points"},
		{"controller.gain = '" + strings.Repeat("(", 201) + "1" + strings.Repeat(")", 201) + "'", "s.toml:7: controller.gain: the expression is nested more than 200 deep"},
		{"controller.gain = 'sum(i = 0..1e6, i)'", "s.toml:7: controller.gain: the expression has more than 1000000 terms"},
		{"controller.gain = " + strings.Repeat("[", 100_000), "s.toml:7: controller.gain: brackets are nested"},
		{"controller.gain = 'p0'\n" + chain.String(), "s.toml:7: controller.gain: its definitions are nested more than 200 deep"},
		{strings.Repeat("#", maxSpecBytes), "s.toml: the spec is larger than 16 MB"},
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		err := firstFault(qutrit + c[0])
		runtime.ReadMemStats(&after)
		checkFault(t, err, c[1])
		if taken := after.TotalAlloc - before.TotalAlloc; taken > uint64(8<<20+2*len(c[0])) {
			t.Errorf("%s: took %d bytes first", c[1], taken)
		}
	}
}

func TestTheLimitsThemselvesAreAllowed(t *testing.T) {
	if n, err := mustParse(t, qutrit+"system.qubits = 12").Points[0].Dimension(); err != nil || n != 4096 {
		t.Errorf("got %d, %v", n, err)
	}
	s := mustParse(t, qutrit+"[sweep]\ncontroller.gain = "+counting(100)+"\nensemble.seed = "+counting(100))
	checkEqual(t, s.Points[9999].Label, "main[controller.gain=100,ensemble.seed=100]")
}
