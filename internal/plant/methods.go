package plant

import "github.com/qcool-project/qcool/internal/model"

// The names of the integrators.
const (
	Split   = "split"
	Rouchon = "rouchon"
)

// Methods describes the integrators.
func Methods() []*model.Method {
	return []*model.Method{
		{
			Name: Split, Order: 2,
			Help: "Exact evolution on both sides of each measurement; of second order for any model.",
		},
		{
			Name: Rouchon, Order: 1, Help: "The first-order step of Rouchon and Ralph, which the paper uses.",
			Refuses: refuseSampling,
		},
	}
}

func refuseSampling(p *model.Plan) error {
	if p.Setup.Gaussian() {
		return model.Refuse("simulation.method", `"rouchon" steps vectors and matrices; Gaussian states take exact steps`)
	}
	if !p.Sampled {
		return nil
	}
	return model.Refuse("simulation.method",
		`"rouchon" steps a mixed state as a density matrix; simulation.state = "vector" needs "split"`)
}
