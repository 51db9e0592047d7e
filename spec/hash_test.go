package spec

import (
	"path/filepath"
	"strings"
	"testing"
)

const ring = `[parameters]
J = 2
[operators]
hop = "sum(i = 1..sites, X(i)*X(next(i)) + Y(i)*Y(next(i)))"
[system]
qubits = 3
H0 = "hop + J*sum(i = 1..sites, Z(i)*Z(next(i)))"
L = "H0"
F0 = "in_eigenbasis(H0, tridiag(4))"
[controller]
gamma = "0.3*delta"
[estimator]
kind = "window"
samples = 5000
[simulation]
dt = 1e-4
duration = 10
`

func hashOf(t *testing.T, text string, overrides ...string) string {
	t.Helper()
	return mustParse(t, text, overrides...).Points[0].Hash
}

// Stored results are found by these hashes. A change that moves one orphans every results folder in existence.
func TestHashesArePinned(t *testing.T) {
	loaded, err := Load(filepath.Join(writeFiles(t, map[string]string{
		"H.csv": "-1,0\n0,1\n", "s.toml": "[system]\nH0 = \"load('H.csv')\"\nL = 'H0'\n",
	}), "s.toml"))
	if err != nil {
		t.Fatal(err)
	}
	checkEqual(t, []string{
		hashOf(t, qutrit),
		hashOf(t, ring),
		hashOf(t, everyKey),
		hashOf(t, pair+loopXX+"[loop.k]\neach = 'i = 1..sites'\nL = 'X(i)'\ncontroller.law = 'off'"),
		loaded.Points[0].Hash,
	}, []string{
		"1facff9fd30965024794b57ebfe35ea5d19a1eefac41c4e2e20e3c49c62334e8",
		"2ea321c4b56081ce96c22c4ae9720f2e0c8505f5277e6fb9ae9e90a28671fe9c",
		"1dd5a6056e0baa5c3c142c6a871136e942c3f8dfda11814ec3dc20eb76f7bea8",
		"ddf15dc69d6b094b9079116516f03eba218e026f18a6d5c8d90b80eedac13fad",
		"80e7ab097e3f48a271a6405a7204f906b049f82c32a0756fb14990c1d2918356",
	})
}

func TestHashIgnoresWhatDeterminesNoNumber(t *testing.T) {
	want := hashOf(t, ring)
	for _, change := range [][2]string{
		{"[system]", "# a comment\n\n[system]"}, {"J", "coupling"}, {"hop", "flip"}, {" + ", "+"}, {"*", " * "}, {"tridiag(4)", "tridiag((4.0))"},
		{"i = 1..sites, Z(i)*Z(next(i))", "k = 1..sites, Z(k)*Z(next(k))"}, {"J*", "(J)*"}, {"1e-4", "0.0001"}, {"5000", `"5e3"`},
		{"dt = 1e-4\nduration = 10", "duration = 10\ndt = 1e-4"}, {"[parameters]", "title = 'Ring'\n[parameters]\nunused = 1"},
		{"duration = 10", "duration = 10\n[[case]]\nname = 'other'\nsweep.parameters.J = [2]\n[[expect]]\nmin = 0"},
	} {
		if text := strings.ReplaceAll(ring, change[0], change[1]); text == ring || hashOf(t, text) != want {
			t.Errorf("%q for %q changes the hash, or nothing at all", change[1], change[0])
		}
	}
	for _, override := range []string{
		"ensemble.states=5", "ensemble.target_sem=0.1", "assumptions.waive=A3", "controller.threshold=0.5", "design.norm=3", "tune.parameters.J=[1, 3]",
		"ensemble.seed=0", "ensemble.repeats=1.0", "system.dissipators=[]",
	} {
		if hashOf(t, ring, override) != want {
			t.Errorf("%s changes the hash", override)
		}
	}
}

func TestHashCoversWhatDeterminesANumber(t *testing.T) {
	seen := map[string]string{hashOf(t, ring): "the base"}
	for _, override := range []string{
		"parameters.J=2.0000000000000004", "operators.hop=X(1)", "system.qubits=4", "system.H0=J + hop", "system.H0=J - hop", "system.H0=hop - J",
		"system.H0=hop - (J - 1)", "system.H0=hop - J - 1", "system.H0=hop/J*2", "system.H0=hop/(J*2)", "system.H0=hop*(-J)^2", "system.H0=hop*-J^2",
		"system.H0=sum(i = 1..2, sum(j = 1..3, X(i)))", "system.H0=sum(i = 1..2, sum(j = 1..3, X(j)))",
		"system.L=hop", "system.F0=hop", "system.efficiency=0.5", "system.detection=counting", "system.dissipators=[hop]",
		"controller.law=on", "controller.goal=heat", "controller.level=3", "controller.gamma=1", "controller.gain=2", "controller.delay=2",
		"controller.period=2", "controller.direct=hop", "estimator.kind=exponential", "estimator.samples=2", "estimator.window=5000",
		"estimator.beta=0.5", "estimator.epsilon=2", "ensemble.initial=mixed", "ensemble.initial=basis(0, 0, 1)", "ensemble.repeats=2",
		"ensemble.seed=9007199254740992", "ensemble.seed=9007199254740993", "simulation.duration=2", "simulation.method=rouchon", "simulation.dt=2",
		"simulation.save_every=2", "observables.o=hop", "output.traces=2", "output.record=true", "output.mean_state=true", "output.threshold=0.5",
	} {
		hash := hashOf(t, ring, override)
		if other, ok := seen[hash]; ok {
			t.Errorf("%s has the hash of %s", override, other)
		}
		seen[hash] = override
	}
}

func TestSettingsAreCanonical(t *testing.T) {
	checkEqual(t, mustParse(t, qutrit+"parameters.g = 0.50\ncontroller = { gain = '(2) *g', goal = 'Cool', threshold = 0.1 }").Points[0].Settings, map[string]string{
		"system.H0": "diag(-1, 2, 3)", "system.L": "H0", "system.F0": "[[0, 1, 1], [1, 0, 1], [1, 1, 0]]", "simulation.duration": "1",
		"parameters.g": "0.5", "controller.gain": "2*g",
	})
}
