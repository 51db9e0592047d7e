package simd

import (
	"errors"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"
)

// shape is a view's strides, and the fewest floats with which its kernel runs on two tiles.
type shape struct{ tile, row, floats int }

// boundKernel calls a kernel on views of the given shapes.
type boundKernel struct {
	shapes map[string]shape
	call   func(s Set, v map[string]Rows)
}

func boundKernels() map[string]boundKernel {
	const tiles, n, column = 2, 3, 3 * Entry
	tiled := func(rows, floats int) shape { return shape{rows * floats, floats, tiles * rows * floats} }
	grid := func(rows int) shape { return shape{Tile, tiles * Tile, rows * tiles * Tile} }
	row, levels, vector, matrix := grid(1), tiled(2, Tile), tiled(n, Entry), tiled(n*n, Entry)
	sizes, e, values := []int{1, 2}, []float64{1, 2, 3}, NewLevelValues(1, 2)
	factors := slices.Repeat([]Parabola{{1, []float64{2, 3}, 4}}, 2)
	diagonal := NewRouchonDiagonal(sizes, factors, e, e)
	rouchon := NewRouchonTriangle(sizes, column, e, func(int, int) float64 { return 1 })
	dense := func(n int) *Matrix { return Pack(slices.Repeat([]complex128{1 + 1i}, n*n), n, Entry) }
	type shapes = map[string]shape
	type views = map[string]Rows
	with := func(a, b shapes) shapes { maps.Copy(b, a); return b }
	stepShapes := shapes{"DY": grid(2), "State": vector, "Populations": levels, "Signal": row}
	step := func(v views) *RouchonStep {
		return &RouchonStep{
			Tiles: tiles, DY: v["DY"], State: v["State"], Extra: v["Extra"], Weight: v["Weight"], Out: v["Out"],
			Populations: v["Populations"], Signal: v["Signal"],
		}
	}
	matrixShapes := shapes{"Factors": levels, "State": matrix, "Populations": levels}
	matrixStep := func(v views) *MatrixStep {
		return &MatrixStep{
			Tiles: tiles, Factors: v["Factors"], State: v["State"], Left: v["Left"],
			Extra: v["Extra"], Populations: v["Populations"],
		}
	}
	small := NewSmallRouchon(slices.Repeat([]Parabola{{1, []float64{2}, 4}}, n), e, e,
		make([]complex128, n*n), func(int, int) float64 { return 1 })
	smallShapes := shapes{
		"Mean": row, "Noise": row, "DY": row, "Weight": row, "Populations": tiled(n, Tile), "Signal": row,
	}
	smallStep := func(v views) *SmallStep {
		return &SmallStep{
			Tiles: tiles, Mean: v["Mean"], Noise: v["Noise"], DY: v["DY"],
			Weight: v["Weight"], State: v["State"], Out: v["Out"],
			Populations: v["Populations"], Signal: v["Signal"],
		}
	}
	panels := func(v views) *Panels {
		return &Panels{Tiles: tiles, Src: v["Src"], Base: v["Base"], Weight: v["Weight"], Dst: v["Dst"]}
	}
	return map[string]boundKernel{
		"Uniform": {shapes{"Seed": grid(4), "Out": grid(5)}, func(s Set, v views) {
			s.Uniform(&Uniform{Tiles: tiles, Count: 5, Seed: v["Seed"], Out: v["Out"]})
		}},
		"BoxMuller": {shapes{"A": tiled(1, Span), "B": tiled(1, Span)}, func(s Set, v views) {
			s.BoxMuller(&BoxMuller{Tiles: tiles, A: v["A"], B: v["B"]})
		}},
		"Affine": {shapes{"X": row, "Y": {0, 0, Tile}, "Out": row}, func(s Set, v views) {
			s.Affine(&Affine{Tiles: tiles, X: v["X"], Y: v["Y"], Out: v["Out"]})
		}},
		"Rescale": {shapes{"By": row, "State": tiled(6, Tile)}, func(s Set, v views) {
			s.Rescale(&Rescale{Tiles: tiles, Count: 6, By: v["By"], State: v["State"]})
		}},
		"Average": {shapes{"Populations": levels, "Out": row}, func(s Set, v views) {
			s.Average(values, &Average{Tiles: tiles, Populations: v["Populations"], Out: v["Out"]})
		}},
		"Draw": {shapes{"Populations": levels, "Uniform": row, "Normal": row, "Out": row}, func(s Set, v views) {
			s.Draw(values, &Draw{
				Tiles: tiles, Populations: v["Populations"], Uniform: v["Uniform"], Normal: v["Normal"], Out: v["Out"],
			})
		}},
		"Overlap": {shapes{"A": vector, "B": vector, "Out": levels}, func(s Set, v views) {
			s.Overlap(NewLevelSizes(sizes...), &Overlap{Tiles: tiles, A: v["A"], B: v["B"], Out: v["Out"]})
		}},
		"SplitFactors": {shapes{"DY": grid(3), "Out": levels}, func(s Set, v views) {
			s.SplitFactors(NewLikelihoods(2, 3, func(int, int) (a, b float64) { return 1, 2 }),
				&Factors{Tiles: tiles, DY: v["DY"], Out: v["Out"]})
		}},
		"RouchonFactors": {shapes{"DY": grid(2), "Out": levels}, func(s Set, v views) {
			s.RouchonFactors(NewParabolas(factors), &Factors{Tiles: tiles, DY: v["DY"], Out: v["Out"]})
		}},
		"SplitVector": {shapes{"Factors": levels, "State": vector, "Populations": levels}, func(s Set, v views) {
			s.SplitVector(NewPhases(sizes, func(int) complex128 { return 1i }),
				&SplitStep{Tiles: tiles, Factors: v["Factors"], State: v["State"], Populations: v["Populations"]})
		}},
		"RouchonVector": {stepShapes, func(s Set, v views) { s.RouchonVector(diagonal, step(v)) }},
		"DrivenVector": {
			with(stepShapes, shapes{"Extra": vector}), func(s Set, v views) { s.DrivenVector(diagonal, step(v)) },
		},
		"PushedVector": {with(stepShapes, shapes{"Weight": row, "Out": vector}), func(s Set, v views) {
			s.PushedVector(diagonal, Pack([]complex128{0, 0, 1 + 1i, 0, 1, 0, 1 - 1i, 0, 0}, n, Entry), step(v))
		}},
		"SmallVector": {
			with(smallShapes, shapes{"State": vector, "Out": vector}), func(s Set, v views) {
				s.SmallVector(small, smallStep(v))
			},
		},
		"SmallDensity": {
			with(smallShapes, shapes{"State": matrix, "Out": matrix}), func(s Set, v views) {
				s.SmallDensity(small, smallStep(v))
			},
		},
		"VectorChange": {shapes{"Weight": row, "State": vector}, func(s Set, v views) {
			s.SmallChange(NewVectorChange(n, func(int, int) complex128 { return 1i }), &SmallChange{
				Tiles: tiles, Weight: v["Weight"], State: v["State"],
			})
		}},
		"SplitMatrix": {matrixShapes, func(s Set, v views) {
			s.SplitMatrix(NewSplitTriangle(sizes, column, func(int, int) complex128 { return 1i }), matrixStep(v))
		}},
		"RouchonMatrix": {matrixShapes, func(s Set, v views) { s.RouchonMatrix(rouchon, matrixStep(v)) }},
		"DrivenMatrix": {with(matrixShapes, shapes{"Left": matrix, "Extra": matrix}), func(s Set, v views) {
			s.DrivenMatrix(rouchon, matrixStep(v))
		}},
		// The last entry is on the diagonal, and has no image.
		"Mirror": {shapes{"State": {matrix.tile, Entry, matrix.floats - Entry}}, func(s Set, v views) {
			s.Mirror(NewMirrorPairs(make([]int, n), column), &Mirror{Tiles: tiles, State: v["State"]})
		}},
		"Product": {shapes{"Src": vector, "Base": vector, "Weight": row, "Dst": vector}, func(s Set, v views) {
			s.Product(dense(n), n, panels(v))
		}},
		"Scatter": {shapes{"Src": levels, "Dst": tiled(5, Tile)}, func(s Set, v views) {
			var rows []SparseRow
			for to := range 5 {
				rows = append(rows, SparseRow{to, []int{0, 1}, []float64{2, 3}})
			}
			s.Scatter(NewRowMap(rows), &Scatter{Tiles: tiles, Src: v["Src"], Dst: v["Dst"]})
		}},
		"LaneProduct": {shapes{"Entries": tiled(4, Entry), "Src": vector, "Dst": vector}, func(s Set, v views) {
			s.LaneProduct(NewPattern([][]int{{0}, {0, 2}, {1}}, 2, Entry), 1, n,
				&LaneProduct{Tiles: tiles, Sign: 1, Entries: v["Entries"], Src: v["Src"], Dst: v["Dst"]})
		}},
		// Five rows take two whole panels.
		"tall Product": {shapes{"Src": tiled(9, Entry), "Base": tiled(8, Entry), "Weight": row, "Dst": tiled(8, Entry)},
			func(s Set, v views) {
				s.Product(dense(9), 5, panels(v))
			}},
	}
}

// run gives the kernel ones with NaNs behind them, and one float too few in the named view. It returns that memory, and
// what the call panicked with.
func (k boundKernel) run(s Set, short string) (memory map[string][]float64, refusal error) {
	memory, views := map[string][]float64{}, map[string]Rows{}
	for name, shape := range k.shapes {
		memory[name] = slices.Concat(slices.Repeat([]float64{1}, shape.floats),
			slices.Repeat([]float64{math.NaN()}, 4*Entry))
		if name == short {
			shape.floats--
		}
		views[name] = View(memory[name][:shape.floats], shape.tile, shape.row)
	}
	defer func() { refusal, _ = recover().(error) }()
	k.call(s, views)
	return memory, nil
}

func TestAKernelKeepsWithinTheMemoryThatItAsksFor(t *testing.T) {
	for name, k := range boundKernels() {
		for _, s := range Available() {
			memory, refusal := k.run(s, "")
			if refusal != nil {
				t.Fatalf("%s: %v", name, refusal)
			}
			for view, data := range memory {
				end := k.shapes[view].floats
				read := view != "Seed" && slices.ContainsFunc(data[:end], math.IsNaN)
				if read || !Same(data[end:], slices.Repeat([]float64{math.NaN()}, len(data)-end)) {
					t.Errorf("%s on %v: %s shows a read or a write beyond a view", name, s, view)
				}
			}
		}
	}
}

func TestAViewThatIsOneFloatShortIsRefused(t *testing.T) {
	for name, k := range boundKernels() {
		for view := range k.shapes {
			_, refusal := k.run(Portable, view)
			short, ok := errors.AsType[shortViewError](refusal)
			if !ok || !strings.HasSuffix(string(short), "."+view) {
				t.Errorf("%s with a short %s: got %v", name, view, refusal)
			}
		}
	}
}

func TestWhatWouldOverrunATableIsRefused(t *testing.T) {
	view, m := View(Aligned(8*Entry), 0, Entry), Pack([]complex128{1, 0, 0, 1}, 2, Entry)
	factor := Parabola{Slopes: []float64{1}}
	for want, call := range map[string]func(){
		"more rows": func() {
			Portable.Product(m, 3, &Panels{Tiles: 1, Src: view, Base: view, Weight: view, Dst: view})
		},
		"a row for each": func() {
			Portable.PushedVector(NewRouchonDiagonal([]int{3}, []Parabola{factor}, []float64{0}, make([]float64, 3)),
				m, &RouchonStep{})
		},
		"the same loops": func() { NewParabolas([]Parabola{factor, {Slopes: []float64{1, 2}}}) },
		"negative":       func() { NewLevelSizes(-1) },
		"backwards":      func() { View(Aligned(Tile), -Tile, 0) },
	} {
		func() {
			defer func() {
				if got, _ := recover().(string); !strings.Contains(got, want) {
					t.Errorf("got %q, want a refusal with %q", got, want)
				}
			}()
			call()
		}()
	}
}

func TestSteadyArgumentsAreCheckedUntilTheyPass(t *testing.T) {
	row := Row(Aligned(Tile))
	refuses := func(a *Operands) (refused bool) {
		defer func() { refused = recover() != nil }()
		Portable.CalcAbs(a)
		return false
	}
	steady := &Operands{Tiles: 2, X: row, Out: row, Promises: Promises{Steady: true}}
	first := refuses(steady)
	if !first || !refuses(steady) {
		t.Error("short views were taken")
	}
	changing := &Operands{Tiles: 1, X: row, Out: row}
	first = refuses(changing)
	changing.Tiles = 2
	if first || !refuses(changing) {
		t.Error("arguments that promise nothing were not checked each time")
	}
}
