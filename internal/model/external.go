package model

// ProgramKey is the key of a loop's program.
const ProgramKey = "controller.program"

// HandsOver says what a program with external(…) does.
const HandsOver = "external(…) hands a decision to a caller"

// Asking returns the loops whose programs hand a decision to the caller.
func (m *Model) Asking() (loops []int) {
	for k := range m.Loops {
		if m.Loops[k].Controller.Program.Asks() {
			loops = append(loops, k)
		}
	}
	return loops
}
