package output

import "fmt"

// FixedPoint describes a controller that has controller.bits.
type FixedPoint struct {
	Bits int `json:"bits"`
	// It runs once in each Period, which is so many Periods in a trajectory.
	Period  float64 `json:"period"`
	Periods int     `json:"periods"`
	// Inputs and Outputs are its ports, and Memory has a word for each name in controller.memory.
	Inputs  []Word `json:"inputs,omitempty"`
	Memory  []Word `json:"memory,omitempty"`
	Outputs []Word `json:"outputs,omitempty"`
	// Notes say where it may depart from its program on a larger signal, or in a longer run.
	Notes []string `json:"notes,omitempty"`
	// Saturations has an entry for each input, and then for each number that may outgrow its word. They are counted
	// over so many Trajectories, which is 0 in a shard.
	Saturations  []Saturation `json:"saturations,omitempty"`
	Trajectories int          `json:"trajectories,omitempty"`
}

// Word is the format of a number in fixed point: an integer of so many Bits times Scale, between Low and High.
type Word struct {
	Name  string  `json:"name"`
	Bits  int     `json:"bits"`
	Scale float64 `json:"scale"`
	Low   float64 `json:"low"`
	High  float64 `json:"high"`
}

// Saturation says how often a number was cut because its word was too short. A program's own clamps are not counted.
type Saturation struct {
	// Name is empty for a part of a formula, and Line is that of the spec, or 0.
	Name string `json:"name,omitempty"`
	Line int    `json:"line,omitempty"`
	// Input says that it was clipped as the controller read it.
	Input bool `json:"input,omitempty"`
	// Count adds up all periods, entries of an array and trajectories. Trajectories counts those that had any.
	Count        int64 `json:"count"`
	Trajectories int   `json:"trajectories"`
}

// Subject names the number in a sentence.
func (s Saturation) Subject() string {
	switch {
	case s.Name != "" && s.Line > 0:
		return fmt.Sprintf("%s (line %d)", s.Name, s.Line)
	case s.Name != "":
		return s.Name
	case s.Line > 0:
		return fmt.Sprintf("a part of line %d", s.Line)
	}
	return "a part of the law"
}
