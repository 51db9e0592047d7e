package spec

import (
	"errors"
	"path/filepath"
	"strings"
	"testing"
)

// FuzzSpec checks that every fault is an *Error, and that the spec as run gives the same points again.
func FuzzSpec(f *testing.F) {
	f.Add(everyKey, "controller.gamma=delta/3")
	f.Add(twoCases+"[[expect]]\npoint = 'b'\nabove = 'a'\n", "case.b.sweep.estimator.kind=[ideal, ergodic]")
	f.Add(ring+"[sweep]\nzip = true\nparameters.J = [1, 'pi']\nestimator.window = [1, 2]\n", "estimator.samples=4")
	f.Add(pair+loopXX+"[loop.k]\neach = 'i = 1..sites'\nL = 'X(i)'\ncontroller = { law = “Off” }\n", "system.L=Z(1)")
	f.Add(qutrit+"case = [{name = 'a', sweep.system.dissipators = [[], ['a(1)']]}]", "")
	const dimension = 8
	path := filepath.Join(f.TempDir(), "s.toml")
	f.Fuzz(func(t *testing.T, text, override string) {
		if strings.Contains(text+override, "load") {
			t.Skip("the readers of files have targets of their own")
		}
		check := func(err error) bool {
			if _, ok := errors.AsType[*Error](err); err != nil && (!ok || !strings.HasPrefix(err.Error(), path)) {
				t.Fatalf("the error %q (%[1]T) does not name the spec", err)
			}
			return err == nil
		}
		var overrides []string
		if override != "" {
			overrides = strings.Split(override, "\x00")
		}
		s, err := parse(path, []byte(text), dimension, overrides)
		if !check(err) {
			return
		}
		for _, p := range s.Points[:min(len(s.Points), 3)] {
			_, planning := p.Plan()
			_, designing := p.Design()
			_, tuning := p.Tuning()
			check(planning)
			check(designing)
			check(tuning)
		}
		asRun, _ := s.Bundle()
		again, err := parse(path, []byte(asRun), dimension, nil)
		if err != nil {
			t.Fatalf("%v\nin\n%s", err, asRun)
		}
		checkSamePoints(t, again, s)
	})
}
