package export

import (
	"slices"

	"github.com/qcool-project/qcool/internal/control/export/design"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/program"
)

// Port describes an input or an output. Its value is its integer times Scale.
type Port struct {
	Name  string  `json:"name"`
	Bits  int     `json:"bits"`
	Scale float64 `json:"scale"`
	// Signal is the spec's name for it.
	Signal string `json:"signal"`
	// Every is the number of periods from one that counts to the next.
	Every int `json:"every"`
	// low and high are the ends at which an input is clipped.
	low, high int64
}

// ports names the inputs and outputs of a joined controller.
type ports struct {
	names           *design.Names
	inputs, outputs []Port
}

// addInput returns the place of a loop's input. Loops share one that they read in the same way.
func (p *ports) addInput(l *loop, port Port) (place int) {
	port.Every = l.calls
	place = slices.IndexFunc(p.inputs, func(other Port) bool {
		other.Name = ""
		return other == port
	})
	if place >= 0 {
		return place
	}
	name := port.Signal
	if slices.ContainsFunc(p.inputs, func(other Port) bool { return other.Signal == port.Signal }) {
		name += " for " + l.Name
	}
	port.Name = p.names.Claim(name)
	p.inputs = append(p.inputs, port)
	return len(p.inputs) - 1
}

// addOutput returns the name of a loop's output: f, kick, or a name in memory as [program.Applied] has it.
func (p *ports) addOutput(l *loop, signal string, bits int, scale float64) string {
	if l.Name != "" && (signal == model.DrivePort || signal == model.KickPort) {
		signal += "." + l.Name
	}
	port := Port{Name: p.names.Claim(signal), Bits: bits, Scale: scale, Signal: signal, Every: l.calls}
	p.outputs = append(p.outputs, port)
	return port.Name
}

// startOf returns what an output is before the loop's first period.
func (l *loop) startOf(signal string) float64 {
	for _, cell := range l.shown {
		if program.Applied(cell.Name, l.Name) == signal {
			return cell.Start
		}
	}
	return 0
}
