package report

import (
	"slices"
	"testing"

	"github.com/qcool-project/qcool/internal/page/chart"
	"github.com/qcool-project/qcool/output"
)

func TestTheForceIsTheDelayedSignalTimesTheGain(t *testing.T) {
	signal := chart.Series{X: []float64{0, 1, 2, 3}, Y: []float64{1, 2, 3, 4}, Err: []float64{0, 1, 1, 1}}
	got := force(output.Loop{DirectGain: -2, DirectDelay: 1.5}, signal)
	if !slices.Equal(got.X, []float64{0, 1.5, 1.5, 2.5, 3}) || !slices.Equal(got.Y, []float64{0, 0, -2, -4, -5}) || !slices.Equal(got.Err, []float64{0, 0, 0, 2, 2}) {
		t.Errorf("got %+v", got)
	}
}
