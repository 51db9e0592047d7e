package environment

// Workers returns how many cores a step takes.
func (e *Environment) Workers() int { return e.workers }
