package small

import "slices"

// stage is one compiled part of a step.
type stage interface {
	apply(s *system, at moment)
}

// moment says where in a run a stage acts.
type moment struct {
	step int
	// given says that the system's increments are those of a record, and not to be drawn.
	given bool
}

// scheme is a compiled step.
type scheme struct {
	// start returns one batch's stages, for the even steps and for the odd ones.
	start func(s *system) [2][]stage
	// wired lists the loops whose records the stages feed back.
	wired []int
	// driveWork is the operations for each lane and step that are saved while the drives are off.
	driveWork int
	// normaliseEvery is how many steps the states can go without leaving the range of a float64.
	normaliseEvery int
	// omissions has an entry for each loop.
	omissions []omission
}

// normalInterval is normaliseEvery for one loop and a reasonable step.
const normalInterval = 64

// soleStage returns the only one of a step's stages that acts while no drive is on, or nil if the step is more.
func (s *scheme) soleStage(stages []stage) stage {
	acting := slices.DeleteFunc(slices.Clone(stages), func(st stage) bool {
		u, is := st.(*unitary)
		return is && u.loop != always
	})
	if s.wired != nil || len(acting) != 1 {
		return nil
	}
	return acting[0]
}
