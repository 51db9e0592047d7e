package main

import (
	"bytes"
	"fmt"
	"io"
	"maps"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/qcool-project/qcool/internal/format/npy"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/op"
	planner "github.com/qcool-project/qcool/internal/model/prepare"
	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/physics/operator"
	"github.com/qcool-project/qcool/spec"
)

type exportedArray struct {
	shape []int
	data  []complex128
}

func (a exportedArray) equal(b exportedArray) bool {
	return slices.Equal(a.shape, b.shape) && (&a.data[0] == &b.data[0] || slices.Equal(a.data, b.data))
}

// exportedModel holds arrays by name, and the points that have them.
type exportedModel struct {
	arrays map[string]exportedArray
	labels []string
}

// operatorExport collects the distinct models of a spec's points.
type operatorExport struct {
	models []*exportedModel
}

func setupArrays(setup *model.Setup) map[string]exportedArray {
	arrays := map[string]exportedArray{}
	add := func(name string, m *operator.Matrix) {
		if m != nil {
			arrays[strings.TrimSuffix(name, ".")] = exportedArray{[]int{m.Dim(), m.Dim()}, m.Data()}
		}
	}
	add("H0", setup.Model.H0.Matrix())
	for _, loop := range setup.Model.Loops {
		add("L."+loop.Name, loop.L.Matrix())
		add("F0."+loop.Name, loop.F0.Matrix())
		add("direct."+loop.Name, loop.Controller.Direct.Matrix())
	}
	for i, v := range setup.Model.Dissipators {
		add("dissipator."+strconv.Itoa(i+1), v.Matrix())
	}
	for _, o := range setup.Observables {
		add("observable."+o.Name, o.Operator.Matrix())
	}
	add("initial", setup.Ensemble.Density)
	if ket := setup.Ensemble.Ket; ket != nil {
		arrays["initial"] = exportedArray{[]int{len(ket)}, ket}
	}
	return arrays
}

// add joins a point to the first model that none of its arrays contradicts.
func (e *operatorExport) add(point *spec.Point, plan *model.Plan) error {
	if plan.Setup.Gaussian() {
		return fmt.Errorf("--export writes matrices, and %s has Gaussian states; give its modes cutoffs", point.Label)
	}
	if plan.Dim() > op.MaxDense {
		return fmt.Errorf("--export writes dense matrices, up to dimension %d, and %s has dimension %d", op.MaxDense, point.Label, plan.Dim())
	}
	for _, place := range plan.Setup.Places() {
		if (*place.Operator).Varies() {
			return point.Locate(model.Refuse(place.Key, "varies, and --export writes constant matrices; to take it at one time and draw, "+
				"give them, as with --set parameters.t=0 or --set random.NAME=0"))
		}
	}
	setup := plan.Setup
	if err := planner.FitsAsMatrices(&setup); err != nil {
		return point.Locate(err)
	}
	// A plan drops the dissipators that are zero, which would shift the numbers of the others.
	if given, err := seal.Setup(point); err == nil {
		setup.Model.Dissipators = given.Model.Dissipators
	}
	arrays := setupArrays(&setup)
	at := slices.IndexFunc(e.models, func(known *exportedModel) bool {
		for name, a := range arrays {
			if b, ok := known.arrays[name]; ok && !a.equal(b) {
				return false
			}
		}
		return true
	})
	if at < 0 {
		at, e.models = len(e.models), append(e.models, &exportedModel{arrays: arrays})
	}
	maps.Copy(e.models[at].arrays, arrays)
	e.models[at].labels = append(e.models[at].labels, point.Label)
	return nil
}

// write puts one model's files into dir, or several into numbered folders with a list of the points in each.
func (e *operatorExport) write(log io.Writer, dir string, force bool) error {
	if !force {
		if err := e.eachFile(dir, refuseToReplace); err != nil {
			return badInput(err)
		}
	}
	count := 0
	err := e.eachFile(dir, func(path string, data []byte) error {
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			return badInput(fmt.Errorf("--export: %w", err))
		}
		count++
		return runFailed(os.WriteFile(path, data, 0o666))
	})
	if err == nil {
		fmt.Fprintf(log, "exported %d files to %s\n", count, dir)
	}
	return err
}

func (e *operatorExport) eachFile(dir string, visit func(path string, data []byte) error) error {
	for i, m := range e.models {
		folder := dir
		if len(e.models) > 1 {
			folder = filepath.Join(dir, strconv.Itoa(i+1))
			if err := visit(filepath.Join(folder, "points.txt"), []byte(strings.Join(m.labels, "\n")+"\n")); err != nil {
				return err
			}
		}
		spellings := map[string]int{}
		for _, name := range slices.Sorted(maps.Keys(m.arrays)) {
			var file bytes.Buffer
			if err := npy.Write(&file, m.arrays[name].shape, m.arrays[name].data); err != nil {
				return err
			}
			// Escaping keeps a user's name from becoming a path.
			stem := url.QueryEscape(name)
			// macOS and Windows take names that differ only in case for one. No escaped name has a bracket.
			folded := strings.ToLower(stem)
			if spellings[folded]++; spellings[folded] > 1 {
				stem += fmt.Sprintf("(%d)", spellings[folded])
			}
			if err := visit(filepath.Join(folder, stem+".npy"), file.Bytes()); err != nil {
				return err
			}
		}
	}
	return nil
}

// refuseToReplace fails if writing data to a path would lose what is there.
func refuseToReplace(path string, data []byte) error {
	if old, err := os.ReadFile(path); err == nil && !bytes.Equal(old, data) {
		return fmt.Errorf("%s exists and differs; choose another place, or replace it with --force", path)
	}
	return nil
}
