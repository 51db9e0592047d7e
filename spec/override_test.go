package spec

import (
	"math/rand/v2"
	"testing"
)

// The spec.toml in a results folder has the overrides written in, however the tables were laid out.
func TestTheSpecAsRunGivesTheSamePoints(t *testing.T) {
	layouts := []string{
		pair + "controller = { gain = 2 }\nestimator = {}\nloop.x = { L = 'Z(1)' }\ncase = [{ name = 'a' }, { name = 'b', sweep = { ensemble.seed = [1, 2] } }]\n",
		pair + "[sweep.loop.x.controller]\ngain = [1, 2]\n[sweep]\nzip = true\nensemble.seed = [1, 2]\n[loop.x.controller]\ngoal = 'heat'\n[loop.x]\nL = 'Z(1)'\n" +
			"[[case]]\nname = 'a'\n[case.loop.x.estimator]\nsamples = 3\n[[case]]\nname = 'b'\n[case.sweep.controller]\ngain = [3, 4]\n[estimator]\nkind = 'window'\n",
		pair + "[loop]\nx.L = 'Z(1)'\n[controller]\n[[case]]\nname = 'a'\n'controller.level' = 1\n[[case]]\nname = 'b'\n[case.controller]\n",
	}
	keys := []string{
		"controller.gain", "controller.level", "ensemble.seed", "estimator.samples", "estimator.window",
		"loop.x.controller.gain", "loop.x.controller.level", "loop.x.estimator.window", "loop.x.efficiency", "loop.y.L", "system.L",
	}
	rng, accepted := rand.New(rand.NewPCG(1, 2)), 0
	const trials = 240
	for trial := range trials {
		var overrides []string
		for range 1 + rng.IntN(4) {
			where, key := []string{"", "case.a.", "case.b."}[rng.IntN(3)], keys[rng.IntN(len(keys))]
			overrides = append(overrides, where+[]string{key + "=1", "sweep." + key + "=[1, 2]"}[rng.IntN(2)])
		}
		s, err := Parse("s.toml", []byte(layouts[trial%len(layouts)]), overrides...)
		if err != nil {
			continue
		}
		accepted++
		again, err := Parse("s.toml", []byte(s.Text()))
		if err != nil {
			t.Fatalf("%q: %v\n%s", overrides, err, s.Text())
		}
		checkSamePoints(t, again, s)
	}
	if accepted < trials/2 {
		t.Errorf("only %d of %d trials were accepted", accepted, trials)
	}
}
