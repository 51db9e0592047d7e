package spec

import (
	"strings"
	"testing"

	"github.com/qcool-project/qcool/internal/model/seal"
)

const filterable = `
[parameters]
g = 1
alarm = 0.5
[system]
qubits = 1
H0 = 0
L = "g*Z(1)"
F0 = "X(1)"
efficiency = 0.5
[controller]
law = "program"
period = 0.1
program = "f = expect(Z(1)) > alarm"
[simulation]
duration = 1
`

func filterSpec(t *testing.T, more string, overrides ...string) *Spec {
	t.Helper()
	s, err := Parse("s.toml", []byte(filterable+more), overrides...)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestAFilterIsInTheHashOfThePointsThatReadIt(t *testing.T) {
	hash := func(more string, overrides ...string) string { return filterSpec(t, more, overrides...).Points[0].Hash }
	const idle, inCase = "controller.program=f = current > alarm", "[[case]]\nname = 'a'\n"
	groups := [][]string{
		{hash(""), hash("[filter]\nenabled = false"), hash(inCase+"[case.filter]", "filter.enabled=false")},
		{
			hash("[filter]"), hash("", "filter={}"), hash(inCase + "filter = {}"), hash(inCase + "[case.filter]"),
			hash("", "filter.system.efficiency=0.5"), hash("", "filter.parameters.g=1"),
		},
		{hash("[filter]\nsystem.efficiency = 1")},
		{hash("[filter]\nparameters.g = 2"), hash("[filter.parameters]\ng = 2")},
		{hash("[filter]\nsystem.dims = [2, 2]")},
		{hash("[filter]\noperators.A = 'Z(1)'", "controller.program=f = expect(A) > alarm")},
		{hash("[filter]\noperators.A = 'X(1)'", "controller.program=f = expect(A) > alarm")},
		{hash("", idle), hash("[filter]\nparameters.g = 2", idle)},
	}
	seen := map[string]bool{}
	for i, group := range groups {
		for j, h := range group {
			if h != group[0] || j == 0 && seen[h] {
				t.Errorf("group %d, hash %d: it differs from its group's, or equals another's", i, j)
			}
		}
		seen[group[0]] = true
	}
}

func TestAFilterSurvivesSweepsAndStoring(t *testing.T) {
	const cases = `
[[case]]
name = "empty"
filter = {}
[[case]]
name = "swept"
sweep.filter.system.efficiency = [0.4, "0.6*g"]
[[case]]
name = "none"
[tune]
filter.parameters.g = [0.5, 2]
`
	s := filterSpec(t, cases, "ensemble.seed=3")
	again, err := Parse("stored.toml", []byte(s.Text()))
	if err != nil || len(s.Warnings) > 0 {
		t.Fatal(err, s.Warnings)
	}
	for i, want := range []float64{0.5, 0.4, 0.6, 0} {
		point := again.Points[i]
		setup, err := seal.Setup(point)
		got := 0.0
		if setup.Filter != nil {
			got = setup.Filter.Model.Loops[0].Efficiency
		}
		if err != nil || got != want || setup.Model.Loops[0].Efficiency != 0.5 || point.Hash != s.Points[i].Hash {
			t.Errorf("%s: the filter's efficiency is %v, want %v, or the hash has changed; %v", point.Label, got, want, err)
		}
	}
	if label := s.Points[2].Label; label != "swept[filter.system.efficiency=0.6]" {
		t.Errorf("got the label %s", label)
	}
	tuning, err := s.Points[0].Tuning()
	if err != nil || !tuning.Ranges[0].Used || *tuning.Ranges[0].Start != 1 {
		t.Errorf("got %+v and %v", tuning, err)
	}
}

func TestWhatAFilterCannotHoldIsRefusedByName(t *testing.T) {
	for line, want := range map[string]string{
		"ensemble.states = 5":               "s.toml:18: filter.ensemble.states: has no place in [filter]",
		"simulation.dt = 0.1":               "filter.simulation.dt: has no place",
		"controller.delay = 0.1":            "filter.controller.delay: has no place",
		"output.traces = 1":                 "filter.output.traces: has no place",
		"observables.z = 'Z(1)'":            "filter.observables.z: has no place",
		"system.detection = 'counting'":     "filter.system.detection: has no place",
		"filter.parameters.g = 1":           "filter.filter.parameters.g: unknown key",
		"system.eficiency = 1":              `filter.system.eficiency: unknown key; did you mean "efficiency"?`,
		"parameters.pi = 3":                 "filter.parameters.pi: pi is a known value",
		"parameters.alarm = 0.2":            "s.toml:18: filter.parameters.alarm: no point uses it, since the filter's",
		"loop.a.efficiency = 1":             "filter.loop.a.efficiency: the loop a has no L",
		"system.efficiency = 2":             "s.toml:18: filter.system.efficiency: ",
		"system.H0 = '1i*Z(1)'":             "s.toml:18: filter.system.H0: ",
		"system.H0 = 'h*Z(1)'":              `filter.system.H0: unknown name "h"`,
		"system.dims = [3]":                 "(in the model of [filter])",
		"system.qubits = 13":                "whose limit is 4096 (in the model of [filter])",
		"ensemble.initial = [1, 0, 0]":      "filter.ensemble.initial: the ket has 3 amplitudes",
		"system = { dims = 2, qubits = 1 }": "not both",
		"[[case]]\nname='a'\nsimulation.method='exact'": `s.toml:17: filter: a filter follows the record of each ` +
			`trajectory, which the method "exact" cannot do`,
		"[[case]]\nname='a'\ncontroller.law='noise'": `controller.law: the law "noise" keeps a filter of its own`,
	} {
		s, err := Parse("s.toml", []byte(filterable+"[filter]\n"+line))
		if err == nil {
			_, err = seal.Plan(s.Points[0])
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s:\n got %v\nwant %s", line, err, want)
		}
	}
}

func TestAFilterThatNothingReadsIsWarnedOf(t *testing.T) {
	for _, table := range []string{"[filter]", "[filter]\nsystem.efficiency = 1"} {
		warnings := strings.Join(filterSpec(t, table, "controller.program=f = current > alarm").Warnings, "\n")
		if !strings.Contains(warnings, "no point uses it, since [filter] serves only") {
			t.Errorf("%s: got the warnings %q", table, warnings)
		}
	}
}
