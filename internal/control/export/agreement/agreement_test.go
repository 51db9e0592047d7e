//go:build hardware

package agreement

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/internal/control"
	"github.com/qcool-project/qcool/internal/control/circuit"
	"github.com/qcool-project/qcool/internal/control/export"
	"github.com/qcool-project/qcool/internal/control/export/design"
	"github.com/qcool-project/qcool/internal/engine"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/spec"
)

var (
	programs = flag.Int("programs", 200, "how many random programs to try")
	samples  = flag.Int("samples", 100000, "how many periods each controller runs")
)

// root is the checkout.
const root = "../../../.."

// sampled returns the setup of a point, with trajectories in place of the exact method.
func sampled(t *testing.T, point *spec.Point) model.Setup {
	t.Helper()
	setup, err := seal.Setup(point)
	if err != nil {
		t.Fatal(err)
	}
	setup = setup.ForTrial()
	if setup.Exact() {
		setup.Simulation.Method, setup.Simulation.Tolerance = "", 0
	}
	return setup
}

func build(t *testing.T, plan *model.Plan, title string, vectors int) *export.Export {
	t.Helper()
	controller, err := export.New(plan)
	if err != nil {
		t.Fatalf("%s: %v", title, err)
	}
	batch, err := engine.NewBatch(engine.Compile(plan), 0, 1)
	if err != nil {
		t.Fatalf("%s: %v", title, err)
	}
	e, err := controller.Build(export.Options{Title: title, Vectors: vectors, Batch: batch})
	if err != nil {
		t.Fatalf("%s: %v", title, err)
	}
	return e
}

// planOf plans the only point of a spec.
func planOf(t *testing.T, text string, overrides ...string) *model.Plan {
	t.Helper()
	s, err := spec.Parse("spec.toml", []byte(text), overrides...)
	if err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	plan, err := seal.Prepare(s.Points[0], sampled(t, s.Points[0]))
	if err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	return plan
}

func save(t *testing.T, name string, e *export.Export) (folder string) {
	t.Helper()
	folder = newFolder(t, name)
	for _, file := range e.Files {
		write(t, folder, file.Name, string(file.Data))
	}
	return folder
}

// exercise says what some vectors make a circuit do.
type exercise struct {
	// railed says that an input reached an end of its range, saturated that a word was too short for a number, and
	// varied that an output changed.
	railed, saturated, varied bool
}

// replay runs vectors through a [circuit.Machine], which must give their outputs too.
func replay(t *testing.T, plan *model.Plan, c *circuit.Circuit, vectors string) (e exercise) {
	t.Helper()
	machine := circuit.NewMachine(c, uint64(plan.Setup.Ensemble.Seed), 0)
	var numbers, first []int64
	outputs, periods := make([]int64, len(c.Outputs)), 0
	for line := range strings.Lines(vectors) {
		numbers, periods = numbers[:0], periods+1
		for field := range strings.FieldsSeq(line) {
			number, _ := strconv.ParseInt(field, 10, 64)
			numbers = append(numbers, number)
		}
		machine.Step(numbers, outputs)
		if !slices.Equal(outputs, numbers[len(c.Inputs):]) {
			t.Fatalf("in period %d the machine gives %v, and the lanes %v", periods, outputs, numbers[len(c.Inputs):])
		}
		if first == nil {
			first = slices.Clone(outputs)
		}
		e.varied = e.varied || !slices.Equal(outputs, first)
		for k, port := range c.Inputs {
			e.railed = e.railed || numbers[k] <= port.Word.Low || numbers[k] >= port.Word.High
		}
	}
	if periods != *samples {
		t.Errorf("there are %d vectors", periods)
	}
	e.saturated = slices.ContainsFunc(c.Words, func(w *circuit.Word) bool {
		return w.Op == circuit.Saturate && machine.Saturations[w.Index] > 0
	})
	return e
}

// candidate is a controller to try.
type candidate struct {
	name string
	plan *model.Plan
}

// agree exports some controllers, whose vectors hold the outputs of the simulation's lanes, and runs the C and the
// Verilog of each against those.
func agree(t *testing.T, candidates []candidate) (exercises []exercise) {
	var folders []string
	for _, c := range candidates {
		e := build(t, c.plan, c.name+" */", *samples)
		folder := save(t, c.name, e)
		folders = append(folders, folder)
		did := replay(t, c.plan, e.Design.Circuit, read(t, folder, design.VectorsFile))
		exercises = append(exercises, did)
		if len(e.Design.Circuit.Inputs) > 0 && !did.railed {
			t.Errorf("no input of %s saturates", c.name)
		}
		mayVary := func(p circuit.Port) bool { return p.Word.Op != circuit.Constant }
		if !did.varied && slices.ContainsFunc(e.Design.Circuit.Outputs, mayVary) {
			t.Errorf("the outputs of %s never change", c.name)
		}
		run(t, folder, "gcc", "-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror", "-fsanitize=undefined",
			"-fno-sanitize-recover=all", "-o", "bench", export.SourceFile, export.BenchFile)
		if output := run(t, folder, "./bench"); !strings.Contains(output, "PASS") {
			t.Errorf("the C of %s does not pass:\n%s", c.name, output)
		}
		lint(t, folder)
	}
	passVerilator(t, folders)
	return exercises
}

// inOneBuild is how many controllers share a build of Verilator's.
const inOneBuild = 25

func TestRandomProgramsAgree(t *testing.T) {
	t.Parallel()
	for start := *first; start < *first+*programs; start += inOneBuild {
		t.Run(fmt.Sprint(start), func(t *testing.T) {
			t.Parallel()
			var candidates []candidate
			for seed := start; seed < min(start+inOneBuild, *first+*programs); seed++ {
				candidates = append(candidates, candidate{fmt.Sprint("program", seed), planOf(t, randomSpec(seed))})
			}
			for k, did := range agree(t, candidates) {
				if !did.varied || !did.saturated {
					t.Errorf("the vectors of %s try too little: %+v", candidates[k].name, did)
				}
			}
		})
	}
}

// shippedSpecs returns the experiments and the manual's specs, by name.
func shippedSpecs(t *testing.T) (names []string, specs []*spec.Spec) {
	t.Helper()
	paths, _ := filepath.Glob(root + "/experiments/*.toml")
	for _, path := range paths {
		s, err := spec.Load(path)
		if err != nil {
			t.Fatal(err)
		}
		names, specs = append(names, strings.TrimSuffix(filepath.Base(path), ".toml")), append(specs, s)
	}
	top, _ := filepath.Glob(root + "/docs/*.md")
	below, _ := filepath.Glob(root + "/docs/*/*.md")
	for _, page := range slices.Concat([]string{root + "/README.md"}, top, below) {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		for k, block := range regexp.MustCompile("(?ms)^```toml\n(.*?)^```$").FindAllSubmatch(text, -1) {
			name := fmt.Sprintf("page %s %d", strings.TrimSuffix(filepath.Base(page), ".md"), k+1)
			s, err := spec.Parse(root+"/spec.toml", block[1])
			if err != nil {
				t.Logf("%s needs a file that its page makes: %v", name, err)
				continue
			}
			names, specs = append(names, name), append(specs, s)
		}
	}
	return names, specs
}

// inFixedPoint plans a point with its own bits, or else with 18. It returns nil if no hardware could run it.
func inFixedPoint(t *testing.T, point *spec.Point) *model.Plan {
	t.Helper()
	setup := sampled(t, point)
	setup.Attended = true
	plan, err := seal.Prepare(point, setup)
	if err != nil {
		t.Fatal(err)
	}
	_, err = export.New(plan)
	if err != nil {
		return nil
	}
	if setup.Model.HasBits() {
		return plan
	}
	setup.Model.Loops = slices.Clone(setup.Model.Loops)
	for k, loop := range plan.Loops {
		if !loop.Law.Decides() {
			continue
		}
		// A loop that also feeds back directly can be exported, but only in floating point.
		if control.Portable(plan, k) != nil {
			return nil
		}
		setup.Model.Loops[k].Controller.Bits = 18
	}
	plan, err = seal.Prepare(point, setup)
	if err != nil {
		t.Errorf("%s: %v", point.Label, err)
	}
	return plan
}

// fingerprint is the same for two plans just if their controllers do the same arithmetic.
func fingerprint(plan *model.Plan) string {
	var text []byte
	for _, loop := range plan.Loops {
		if loop.Fixed == nil {
			continue
		}
		for _, w := range loop.Fixed.Circuit.Words {
			text = fmt.Append(text, ";", w.Op, w.Value, w.Amount, w.Low, w.High, w.Table)
			for _, x := range append(slices.Clip(w.Operands), w.Next) {
				if x != nil {
					text = fmt.Append(text, ",", x.Index)
				}
			}
		}
	}
	return string(text)
}

func TestShippedControllersAgree(t *testing.T) {
	t.Parallel()
	var candidates []candidate
	seen := map[string]bool{"": true}
	names, specs := shippedSpecs(t)
	for k, s := range specs {
		for number, point := range s.Points {
			plan := inFixedPoint(t, point)
			if plan != nil && !seen[fingerprint(plan)] {
				seen[fingerprint(plan)] = true
				candidates = append(candidates, candidate{fmt.Sprint(names[k], " ", number+1), plan})
			}
		}
	}
	t.Logf("%d specs have %d distinct controllers", len(specs), len(candidates))
	if len(candidates) < 50 {
		t.Error("too few controllers can be exported")
	}
	for some := range slices.Chunk(candidates, inOneBuild) {
		t.Run(some[0].name, func(t *testing.T) {
			t.Parallel()
			agree(t, some)
		})
	}
}
