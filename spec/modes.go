package spec

import (
	"slices"

	"github.com/qcool-project/qcool/internal/format/specdoc"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/model/boson"
	"github.com/qcool-project/qcool/internal/model/op"
)

const modesKey = "system.modes"

// gaussian reports whether the point's sites are modes with no cutoff.
func (r *resolver) gaussian() bool {
	state := r.entries["simulation.state"]
	return r.asModes || r.entries[modesKey] != nil || state != nil && state.word == string(model.GaussianState)
}

// modes returns the sizes of such sites, given the entry that counts them.
func (r *resolver) modes(e *entry) ([]int, error) {
	in := reader{scope: r.root}
	var count int
	switch {
	case e == nil:
		return nil, r.source.fault(specdoc.Entry{Key: modesKey}, "is required for Gaussian states, or system.dims")
	case e.def.name == "system.qubits":
		return nil, r.source.fault(e.Entry, "a qubit has no Gaussian states; give system.modes")
	case e.def.name == modesKey:
		count = in.count(e)
	default:
		items, err := r.root.list(e)
		in.keep(e, err)
		count = len(items)
	}
	if in.err == nil && (count < 1 || count > boson.MaxModes) {
		return nil, r.source.fault(e.Entry, "Gaussian states may have from 1 to %d modes, not %d", boson.MaxModes, count)
	}
	return slices.Repeat([]int{op.Unbounded}, min(max(count, 0), boson.MaxModes)), in.err
}

// moments returns a Gaussian state, or nil after an error.
func (in *reader) moments(e *entry) *boson.State {
	v := in.evaluate(e)
	if in.skips(e) {
		return nil
	}
	state, err := v.GaussianState()
	in.keep(e, err)
	return state
}
