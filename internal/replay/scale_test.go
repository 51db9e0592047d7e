package replay

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/internal/format/record"
	"github.com/qcool-project/qcool/spec"
)

// The mode turns by a radian in a sample, with the amplitude of a million quanta.
func TestAHotModesSignalIsNotTakenForAWrongScale(t *testing.T) {
	const dt = 1e-6
	for _, c := range []struct {
		quanta, scale float64
		doubted       bool
	}{{1e6, 1, false}, {1e6, 1 / dt, true}, {1e6, 1e-4, true}, {0, 1, true}} {
		s, err := spec.Parse("particle.toml", fmt.Appendf(nil, `
system = { modes = 1, H0 = "1e6*num(1)", L = "100*(a(1) + adag(1))" }
controller.law = "off"
ensemble.initial = "thermal_state(%g)"
simulation.duration = 1e-4
`, c.quanta))
		if err != nil {
			t.Fatal(err)
		}
		random, text := rand.New(rand.NewPCG(1, 2)), []byte("time,dy\n")
		for i := range 100 {
			dy := 4e5*math.Cos(float64(i))*dt + random.NormFloat64()*math.Sqrt(dt)
			text = fmt.Appendf(text, "%de-6,%g\n", i, c.scale*dy)
		}
		path := filepath.Join(t.TempDir(), "record.csv")
		err = os.WriteFile(path, text, 0o666)
		if err != nil {
			t.Fatal(err)
		}
		job, err := New(t.Context(), s, Choice{}, path, record.Options{})
		if err != nil {
			t.Fatal(err)
		}
		job.Close()
		if strings.Contains(strings.Join(job.Warnings, "\n"), scaleDoubt) != c.doubted {
			t.Errorf("%+v: got %q", c, job.Warnings)
		}
	}
}
