package expr

import (
	"errors"
	"fmt"

	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/numeric"
	"github.com/qcool-project/qcool/physics/operator"
)

// call holds a function's arguments. Its accessors keep the first error and return a harmless value, so that a
// function reads all its arguments without a test after each.
type call struct {
	scope Scope
	args  []Item
	err   error
	// program is nil outside a program's text.
	program *writer
	// forArray is the evaluator's.
	forArray bool
}

func (c *call) result(v Value) (Value, error) { return v, c.err }

func (c *call) keep(err error) {
	if c.err == nil {
		c.err = err
	}
}

func (c *call) check(i int, err error) { c.keep(c.args[i].node.locate(err)) }

func (c *call) fail(i int, format string, args ...any) { c.keep(c.args[i].Errorf(format, args...)) }

func (c *call) scalar(i int) complex128 {
	z, err := c.args[i].scalar()
	c.check(i, err)
	return z
}

func (c *call) real(i int) float64 {
	x, err := c.args[i].Real()
	c.check(i, err)
	return x
}

// within returns a whole number from low to high. What names it in a message.
func (c *call) within(i int, what string, low, high int) int {
	k, err := c.args[i].Integer()
	if c.check(i, err); k < int64(low) || k > int64(high) {
		c.fail(i, "%s %d is out of range: it must be from %d to %d", what, k, low, high)
		return low
	}
	return int(k)
}

// numbers returns all the arguments, in which kets may stand for their amplitudes.
func (c *call) numbers(kets bool) []complex128 {
	var numbers []complex128
	for i, arg := range c.args {
		if kets && arg.kind == ketValue {
			numbers = append(numbers, arg.entries...)
		} else {
			numbers = append(numbers, c.scalar(i))
		}
	}
	if len(numbers) == 0 {
		c.keep(errors.New("the list is empty"))
	}
	return numbers[:min(len(numbers), c.sized(len(numbers)))]
}

// sized checks a dimension against the limit.
func (c *call) sized(n int) int {
	if n > c.scope.Limit() {
		c.keep(fmt.Errorf("a dimension of %d is over the limit of %d", n, c.scope.Limit()))
		return 1
	}
	return n
}

func (c *call) dims() []int {
	dims, err := c.scope.Dims()
	if c.keep(err); err != nil {
		return []int{2}
	}
	return dims
}

// size returns the optional argument i, or else the system's dimension.
func (c *call) size(i int) int {
	if i < len(c.args) {
		return c.within(i, "size", 1, c.scope.Limit())
	}
	return numeric.Product(c.dims())
}

// site returns a site's place in dims, from 0.
func (c *call) site(i int, dims []int) int { return c.within(i, "site", 1, len(dims)) - 1 }

// matrix returns an operator, for which a number stands as a multiple of the system's I.
func (c *call) matrix(i int) *op.Op {
	m, err := c.args[i].Op(func() (int, error) { return numeric.Product(c.dims()), nil })
	if c.check(i, err); c.err != nil {
		return op.Identity(1, 1)
	}
	return m
}

// dense returns an operator as a full matrix.
func (c *call) dense(i int) *operator.Matrix {
	m := c.matrix(i)
	if c.check(i, fitsDense(m.Dim())); c.err != nil {
		return operator.Identity(1)
	}
	return m.Matrix()
}

func fitsDense(n int) error {
	if n > op.MaxDense {
		return fmt.Errorf("this needs the full %d×%[1]d matrix, and the limit for that is %d×%[2]d; build the operator from sums and products of site operators", n, op.MaxDense)
	}
	return nil
}

func (c *call) hermitian(i int) *operator.Matrix {
	m := c.dense(i)
	if row, column, found := m.NonHermitianEntry(); found {
		c.fail(i, "the operator must be Hermitian, but row %d, column %d holds %s and its mirror image %s",
			row+1, column+1, FormatNumber(m.At(row, column)), FormatNumber(m.At(column, row)))
		return operator.Identity(1)
	}
	return m
}
