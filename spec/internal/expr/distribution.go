package expr

import (
	"errors"
	"slices"

	"github.com/qcool-project/qcool/internal/model/program"
)

// randomFunctions define the names in [random]. The first two also give fresh numbers in a program.
func randomFunctions() []Function {
	return []Function{
		{chance, "normal", "MEAN, SD", "a normal number, drawn once for each `state`. In a program it is fresh in each period, and `normal()` has mean 0 and SD 1", 0, 2, draw(true)},
		{chance, "uniform", "LOW, HIGH", "a uniform number, likewise. In a program `uniform()` lies between 0 and 1", 0, 2, draw(false)},
		{chance, "choice", "A, B, …", "one of some numbers, each as likely, drawn once for each `state`", 1, -1, misplaced},
		{chance, "drift", "SD, TAU", "a stationary Ornstein–Uhlenbeck process with mean 0 and the correlation time τ, one for each trajectory", 2, 2, misplaced},
	}
}

func misplaced(c *call) Value {
	c.keep(errors.New("a distribution stands on its own under [random], as in detuning = \"normal(0, 2*pi*0.3)\"; expressions then use its name"))
	return Value{}
}

// MaxRandom bounds the entries of one name in [random].
const MaxRandom = 10_000

// Distribution is the name of a random number's distribution, with its arguments.
type Distribution struct {
	Name string
	Args []float64
}

// Distributions evaluates the definition of a random number, or of an array of them, row by row. A plain number is the
// choice of that one number.
func Distributions(n *Node, scope Scope) (program.Shape, []Distribution, error) {
	e := &evaluator{scope: scope, forArray: true}
	if _, err := e.terms(n); err != nil {
		return program.Shape{}, nil, err
	}
	shape, all, err := e.distributions(n.listed())
	return shape, all, n.locate(err)
}

func (e *evaluator) distributions(n *Node) (shape program.Shape, all []Distribution, err error) {
	if n.kind != listNode {
		return e.distribution(n)
	}
	var item func(n *Node) error
	item = func(n *Node) error {
		if n.isEach() {
			return e.each(n, func() error { return item(n.args[2].listed()) })
		}
		row, entries, err := e.distributions(n)
		switch {
		case err != nil:
			return err
		case row.Columns > 1 || shape.Rows > 0 && len(entries) != shape.Columns:
			return n.Errorf("expected numbers, or rows of one length, found %s", row)
		case len(all)+len(entries) > MaxRandom:
			return n.Errorf(tooManyRandom, MaxRandom)
		}
		shape, all = program.Shape{Rows: shape.Rows + 1, Columns: len(entries)}, append(all, entries...)
		return nil
	}
	for _, arg := range n.args {
		if err := item(arg); err != nil {
			return shape, nil, err
		}
	}
	if len(all) == 0 {
		return shape, nil, n.Errorf("the list is empty")
	}
	return shape, all, nil
}

const tooManyRandom = "the array has more than %d random numbers, which is the limit"

// distribution reads one call. Where its arguments are arrays, each entry has its own.
func (e *evaluator) distribution(n *Node) (shape program.Shape, all []Distribution, err error) {
	name, nodes := "choice", []*Node{n}
	if n.kind == callNode && slices.ContainsFunc(randomFunctions(), func(f Function) bool { return f.Name == n.name }) {
		name, nodes = n.name, n.args
	}
	c := &call{scope: e.scope}
	if c.args, err = e.items(nil, nodes...); err != nil {
		return shape, nil, err
	}
	f, _ := lookup(name)
	if name != "choice" && len(c.args) != 2 || len(c.args) == 0 {
		return shape, nil, n.Errorf("wrong number of arguments (%d) for %s", len(c.args), f.Usage())
	}
	if name == "choice" && len(c.args) == 1 && nodes[0] != n && c.args[0].hasEntries() {
		return shape, nil, n.Errorf("choice takes its values one by one, as in choice(each(i = 1..3, values[i]))")
	}
	f.apply = func(c *call) Value {
		d := Distribution{Name: name}
		for i := range c.args {
			d.Args = append(d.Args, c.real(i))
		}
		checkDistribution(c, name, d.Args)
		if all = append(all, d); len(all) > MaxRandom {
			c.keep(n.Errorf(tooManyRandom, MaxRandom))
		}
		return Scalar(0)
	}
	shape = c.applyToEntries(f).Shape()
	return shape, all, c.err
}

func checkDistribution(c *call, name string, args []float64) {
	switch {
	case name == "normal" && args[1] < 0:
		c.fail(1, "the standard deviation must be 0 or more, not %v", args[1])
	case name == "uniform" && args[0] > args[1]:
		c.fail(0, "the low end, %v, is above the high end, %v", args[0], args[1])
	case name == "drift" && args[0] < 0:
		c.fail(0, "the standard deviation must be 0 or more, not %v", args[0])
	case name == "drift" && args[1] <= 0:
		c.fail(1, "the correlation time must be positive, not %v", args[1])
	}
}
