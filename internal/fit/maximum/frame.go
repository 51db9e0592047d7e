package maximum

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// withEvenAxes returns a summit's information, with the curvature itself along any axis whose scores nearly vanish. They
// do so where the likelihood is even in an unknown, such as a detuning of 0, which the data may yet confine well.
// Near an end of the range the fall to the other side stands for both.
func (s search) withEvenAxes(ctx context.Context, top summit) (*mat.SymDense, error) {
	const weak, share, far = 400, 0.05, 10
	information := mat.NewSymDense(len(s.Axes), nil)
	information.CopySym(top.slope.information)
	for i, a := range s.Axes {
		h := share * a.Width()
		if information.At(i, i)*a.Width()*a.Width() > weak {
			continue
		}
		var points [][]float64
		for _, x := range []float64{top.x[i] - h, top.x[i] + h} {
			if a.bounds().Clamp(x) == x {
				points = append(points, with(top.x, i, x))
			}
		}
		sides, err := s.visit(ctx, Whole, points...)
		if err != nil {
			return nil, err
		}
		curvature := (2*top.total - sides[0].total - sides[len(sides)-1].total) / (h * h)
		if curvature > far*information.At(i, i) && !math.IsInf(curvature, 1) {
			information.SetSym(i, i, curvature)
		}
	}
	return information, nil
}

// frame holds the principal directions of the information, each one error long. Along the loose ones the data say less
// than the ranges do, and it is the ranges that give their lengths.
type frame struct{ firm, loose [][]float64 }

// frameOf leaves some axes out.
func (s search) frameOf(information *mat.SymDense, held []int) (f frame) {
	n, units := len(s.Axes), s.ridge(information)
	scaled := mat.NewSymDense(n, nil)
	for i := range n {
		units[i] = 1 / math.Sqrt(units[i])
		if slices.Contains(held, i) {
			units[i] = 0
		}
		for j := range i + 1 {
			scaled.SetSym(i, j, information.At(i, j)*units[i]*units[j])
		}
	}
	var eigen mat.EigenSym
	var vectors mat.Dense
	if !eigen.Factorize(scaled, true) { // Then the information is not finite, and says nothing.
		eigen.Factorize(mat.NewSymDense(n, nil), true)
	}
	eigen.VectorsTo(&vectors)
	for k, value := range eigen.Values(nil) {
		direction := mat.Col(nil, k, &vectors)
		floats.Mul(direction, units)
		floats.Scale(1/math.Sqrt(1+max(value, 0)), direction)
		if value >= 1 {
			f.firm = append(f.firm, direction)
		} else {
			f.loose = append(f.loose, direction)
		}
	}
	return f
}

// cheapened rotates directions among themselves, so that as many as possible move only along cheap axes. They must not
// move along the held ones.
func (s search) cheapened(directions [][]float64, held []int) [][]float64 {
	turned := 0
	for i, a := range s.Axes {
		if a.Cheap || slices.Contains(held, i) || turned == len(directions) {
			continue
		}
		pivot := directions[turned]
		for _, other := range directions[turned+1:] {
			cos, sin, _, _ := blas64.Rotg(pivot[i], other[i])
			blas64.Rot(vector(pivot).RawVector(), vector(other).RawVector(), cos, sin)
			other[i] = 0
		}
		turned++
	}
	return directions
}

// undetermined returns the axes that owe most of their variance to loose directions, grouped by how they move together.
// An axis at an end of its range counts too: it is there by chance if others can make up for it.
func (s search) undetermined(information *mat.SymDense) (groups [][]int) {
	const linked = 0.1
	f := s.frameOf(information, nil)
	covariance := func(directions [][]float64, i, j int) (sum float64) {
		for _, d := range directions {
			sum += d[i] * d[j]
		}
		return sum
	}
	for i := range s.Axes {
		own := covariance(f.loose, i, i)
		if own <= covariance(f.firm, i, i) {
			continue
		}
		movesWith := func(j int) bool {
			return math.Abs(covariance(f.loose, i, j)) > linked*math.Sqrt(own*covariance(f.loose, j, j))
		}
		joined := []int{i}
		var apart [][]int
		for _, group := range groups {
			if slices.ContainsFunc(group, movesWith) {
				joined = append(joined, group...)
			} else {
				apart = append(apart, group)
			}
		}
		slices.Sort(joined)
		groups = slices.Concat(apart, [][]int{joined})
	}
	return groups
}
