package lindblad

import "github.com/qcool-project/qcool/physics/operator"

// EstimateGap approximates [Gap] in O(N³). A weak drive leaves the target apart from the rest, and a strong one does
// not. Each picture overrates the gap where it does not apply, so the lesser of the two counts.
func EstimateGap(h *operator.Matrix, channels []*operator.Matrix, target []bool) float64 {
	return min(chainGap(h, channels, target), chainGap(h, channels, make([]bool, len(target))))
}

// chainGap returns the gap of a classical chain whose states are the eigenstates of h within the target and within the
// rest. The channels move the system between them at the rates |L_ij|², and h crosses from one part to the other by the
// golden rule, with a line as wide as the dephasing between the two states.
func chainGap(h *operator.Matrix, channels []*operator.Matrix, target []bool) float64 {
	n := h.Dim()
	basis := partEigenvectors(h, target)
	dag := basis.Dag()
	h = dag.Mul(h.Mul(basis))

	rates, width := make([]float64, n*n), make([]float64, n*n)
	for _, l := range channels {
		l = dag.Mul(l.Mul(basis))
		leaving := make([]float64, n)
		for at, c := range l.Data() {
			if i, j := at/n, at%n; i != j {
				leaving[j] += abs2(c)
				rates[at] += (abs2(c) + abs2(l.At(j, i))) / 2
			}
		}
		for at := range width {
			i, j := at/n, at%n
			width[at] += (abs2(l.At(i, i)-l.At(j, j)) + leaving[i] + leaving[j]) / 2
		}
	}
	laplacian := make([]complex128, n*n)
	for at, rate := range rates {
		i, j := at/n, at%n
		if target[i] != target[j] && width[at] > 0 {
			coupling := abs2(h.At(i, j))
			rate += 2 * coupling * width[at] / (width[at]*width[at] + abs2(h.At(i, i)-h.At(j, j)) + 4*coupling)
		}
		laplacian[at] -= complex(rate, 0)
		laplacian[i*n+i] += complex(rate, 0)
	}
	values := operator.New(n, laplacian).Eigenvalues()
	return values[1] - values[0]
}

// partEigenvectors diagonalises h within the target and within the rest. Column i belongs to the same part as index i.
func partEigenvectors(h *operator.Matrix, target []bool) *operator.Matrix {
	n := h.Dim()
	basis := make([]complex128, n*n)
	parts := map[bool][]int{}
	for i, inside := range target {
		parts[inside] = append(parts[inside], i)
	}
	for _, part := range parts {
		var block []complex128
		for _, i := range part {
			for _, j := range part {
				block = append(block, h.At(i, j))
			}
		}
		_, vectors := operator.New(len(part), block).Eigen()
		for at, c := range vectors.Data() {
			basis[part[at/len(part)]*n+part[at%len(part)]] = c
		}
	}
	return operator.New(n, basis)
}

func abs2(c complex128) float64 { return real(c)*real(c) + imag(c)*imag(c) }
