package engine

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"flag"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sys/cpu"

	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/boson"
	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/op"
)

var pin = flag.Bool("pin", false, "add the digests that this revision and platform do not have yet")

// platform names what the bits of a plan's tables depend on: whether the compiler fuses products into sums, and whether
// package math does.
func platform() string {
	name := runtime.GOARCH
	if name != "amd64" {
		return name
	}
	if !cpu.X86.HasFMA {
		return name + "-nofma"
	}
	info, ok := debug.ReadBuildInfo()
	if ok && slices.ContainsFunc(info.Settings, func(s debug.BuildSetting) bool {
		return s.Key == "GOAMD64" && s.Value >= "v3"
	}) {
		return name + "-v3"
	}
	return name
}

func digest(t *testing.T, p *ClosedLoop) string {
	const count = 16
	sum, block := sha256.New(), simulate(t, p, count).blocks[0]
	for trajectory := range block.Count {
		for _, bits := range fingerprint(p, block, trajectory) {
			if math.IsNaN(math.Float64frombits(bits)) {
				bits = math.MaxUint64
			}
			sum.Write(binary.LittleEndian.AppendUint64(nil, bits))
		}
	}
	return fmt.Sprintf("%x", sum.Sum(nil)[:12])
}

// largeVariety holds short runs of eight qubits that between them take every path of the back end for large systems.
func largeVariety(t *testing.T) map[string]model.Setup {
	dims := slices.Repeat([]int{2}, 8)
	on := func(m *matrix, site int) *op.Op { return op.OnSite(op.Dense(m), dims, site%len(dims)) }
	ring := model.Setup{Model: model.Model{Dims: dims, H0: model.Constant(on(pauliY(), 0).Mul(on(pauliX(), 3)))}}
	for k := range dims {
		ring.Model.Dissipators = append(ring.Model.Dissipators, model.Constant(on(times(0.5, lowering()), k)))
		ring.Model.Loops = append(ring.Model.Loops, model.Loop{
			Name: fmt.Sprint("s", k), L: model.Constant(on(pauliZ(), k).Mul(on(pauliX(), k+1)).Mul(on(pauliZ(), k+2))),
			F0: model.Constant(on(pauliZ(), k+1)),
		})
	}
	watching := func(l *op.Op) edit {
		return func(s *model.Setup) {
			s.Model.Loops = []model.Loop{{L: model.Constant(l), F0: model.Constant(on(pauliY(), 1))}}
		}
	}
	collective := on(pauliX(), 0).Add(on(times(0.6, pauliX()), 1)).Add(on(times(1.3, pauliZ()), 2))
	clashing := func(s *model.Setup) {
		s.Model.Loops = s.Model.Loops[:2]
		s.Model.Loops[1].L = model.Constant(on(pauliX().Add(pauliZ()), 1))
	}
	chain := func(s *model.Setup) {
		h := op.Identity(s.Model.H0.Dim(), 0)
		for k := range dims {
			h = h.Add(on(times(0.5, pauliX()), k).Mul(on(pauliX(), k+1))).Add(on(pauliY(), k).Mul(on(pauliZ(), k+1)))
		}
		s.Model.H0 = model.Constant(h)
	}
	all := map[string]model.Setup{
		"structured, gates":  edited(ring, chain, watching(on(pauliZ(), 0).Add(on(pauliZ(), 5))), under("on")),
		"structured":         edited(ring, reading("window", 0.1)),
		"structured, Krylov": edited(ring, watching(collective), under("on")),
		"structured, direct": edited(ring, watching(on(lowering(), 1).Shift(0.7)), under("direct"), delayed(0.06)),
		"structured, counter": edited(ring, watching(on(times(2, lowering()), 1)), under("on"),
			counting(), loops(func(l *model.Loop) { l.DarkRate = 1 })),
		"structured, programs": edited(ring, clashing, loops(programmed),
			loops(func(l *model.Loop) { l.Controller.Period, l.Controller.Delay = 0.04, 0.02 })),
	}
	for name, s := range all {
		all[name] = edited(s, eta(0.6), holding(model.VectorState), grid("split", 0.02, 1, 0.5),
			keeping(model.Output{Traces: 1000, Record: true}))
		if !compile(t, all[name]).plan.Structured {
			t.Fatal(name, " is stepped in lanes")
		}
	}
	return all
}

// modesAndEvents returns a setup for each of the paths that neither variety() nor largeVariety() takes.
func modesAndEvents() map[string]model.Setup {
	a := op.OnModes(boson.Lowering(0))
	x, n := model.Constant(a.Add(a.Dag())), model.Constant(a.Dag().Mul(a))
	modes := model.Setup{Model: model.Model{
		Dims: []int{op.Unbounded}, H0: n, Dissipators: []*model.Operator{model.Constant(a)},
		Loops: []model.Loop{{L: x, F0: n}},
	}}
	rounds := edited(qutrit(), under("off"), func(s *model.Setup) {
		s.Model.Events = []model.Event{
			{
				Name: "m", Measure: []*model.Operator{model.Dense(randomHermitian(3, 1))}, Every: 0.04,
				Confusion: [][]float64{{0.9, 0.1}, {0.5, 0.5}, {0, 1}},
			},
			{Name: "turn", Rotate: model.Dense(randomHermitian(3, 2)), Angle: formula.Var("outcome.m"), Every: 0.04},
		}
	})
	all := map[string]model.Setup{
		"modes": edited(modes, under("off")), "modes, parametric": edited(modes, under("on")),
		"events": rounds, "events, sampled": edited(rounds, holding(model.VectorState)),
	}
	for name, s := range all {
		all[name] = edited(s, grid("split", 0.02, 1, 0.5), keeping(model.Output{Traces: 1000, Record: true}))
	}
	return all
}

func TestBitsArePinnedToTheRevision(t *testing.T) {
	setups, runs := variety(), map[string]*ClosedLoop{}
	maps.Copy(setups, modesAndEvents())
	maps.Copy(setups, largeVariety(t))
	for name, setup := range setups {
		runs[name] = compile(t, setup)
	}
	HoldToDigests(t, "testdata/digests", runs)
}

// HoldToDigests compares runs with the digests in a folder. A digest is never rewritten: a change that moves a bit must
// raise Revision, and pin that revision's own.
func HoldToDigests(t *testing.T, folder string, runs map[string]*ClosedLoop) {
	if !slices.Contains([]string{"amd64", "arm64"}, platform()) {
		t.Skip("no digests are kept for", platform())
	}
	path := fmt.Sprintf("%s/revision%d-%s.txt", folder, Revision, platform())
	stored, _ := os.ReadFile(path)
	pinned := map[string]string{}
	for line := range strings.Lines(string(stored)) {
		sum, name, _ := strings.Cut(strings.TrimSpace(line), " ")
		pinned[name] = sum
	}
	for name, run := range runs {
		got, want := digest(t, run), pinned[name]
		switch {
		case want == "" && *pin:
			pinned[name] = got
		case want == "":
			t.Errorf("%s has no digest in %s; add it with -pin", name, path)
		case got != want:
			t.Errorf(
				"%s has other bits than revision %d had; "+
					"undo the change, or raise Revision and run this test with -pin",
				name, Revision)
		}
	}
	var text strings.Builder
	for _, name := range slices.Sorted(maps.Keys(pinned)) {
		if _, ok := runs[name]; !ok {
			t.Errorf("%s is pinned in %s, but is no longer run", name, path)
		}
		fmt.Fprintln(&text, pinned[name], name)
	}
	if *pin && !t.Failed() {
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777),
			os.WriteFile(path, []byte(text.String()), 0o666)); err != nil {
			t.Fatal(err)
		}
	}
}
