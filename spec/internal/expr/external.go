package expr

import (
	"errors"

	"github.com/qcool-project/qcool/internal/model/formula"
	"github.com/qcool-project/qcool/internal/model/program"
)

func externalFunction() Function {
	const help = "the actions that `qcool.Env` is given for these observations: a number, or a ket of size ACTIONS"
	return Function{inProgram, "external", "[OBSERVATION, …][, ACTIONS]", help, 1, 2, external}
}

func external(c *call) Value {
	if !c.inProgram() {
		return Value{}
	}
	if c.program.Asks() {
		c.keep(errors.New("a program calls external(…) only once; " +
			"ask for all actions together, as in u = external([x, y], 2), and read u[1] and u[2]"))
	}
	observations, count := c.observations(), 1
	if len(c.args) > 1 {
		count = c.actionCount()
	}
	if c.err != nil {
		return Value{}
	}
	actions := c.program.Ask(observations, count)
	if count == 1 {
		return Formula(actions[0])
	}
	return Array(count, 1, actions)
}

// observations returns the entries of the first argument, row by row.
func (c *call) observations() []*formula.Expr {
	array, err := c.args[0].AsArray()
	if err != nil {
		c.fail(0, "%v; the observations are real numbers, and expect(A) gives one of an operator", err)
		return nil
	}
	entries, err := array.RealEntries()
	if err != nil {
		c.fail(0, "%v; give real(…) and imag(…) as two observations", err)
	}
	if len(entries) > program.MaxExternal {
		c.fail(0, "there are %d observations, and the limit is %d", len(entries), program.MaxExternal)
	}
	return entries
}

func (c *call) actionCount() int {
	if !c.args[1].IsScalar() {
		c.fail(1, "the second argument counts the actions; put all observations in one list, as in external([x, y])")
	}
	return c.within(1, "the number of actions", 1, program.MaxExternal)
}
