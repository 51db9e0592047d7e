package evolution

import (
	"math"
	"sort"
)

// grid cuts each span between two edges into equal steps.
type grid struct {
	edges []float64
	// nodes holds the number of each edge's node.
	nodes []int
}

func newGrid(edges []float64, step float64, parts int) grid {
	g := grid{edges, []int{0}}
	for i, edge := range edges[1:] {
		g.nodes = append(g.nodes, g.nodes[i]+parts*max(int(math.Ceil((edge-edges[i])/step)), 1))
	}
	return g
}

func (g grid) steps() int { return g.nodes[len(g.nodes)-1] }

func (g grid) end() float64 { return g.edges[len(g.edges)-1] }

func (g grid) time(node int) float64 {
	i := sort.SearchInts(g.nodes, node)
	if g.nodes[i] == node {
		return g.edges[i]
	}
	share := float64(node-g.nodes[i-1]) / float64(g.nodes[i]-g.nodes[i-1])
	return math.FMA(share, g.edges[i]-g.edges[i-1], g.edges[i-1])
}

// before returns the last node up to a time.
func (g grid) before(t float64) int {
	return sort.Search(g.steps(), func(node int) bool { return g.time(node+1) > t })
}
