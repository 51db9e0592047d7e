package csource

// These put an operation as a person would. The caller gives the result its type.

func addition(x, y *node) *node {
	if x.kind == literal || y.kind == stored {
		x, y = y, x
	}
	return &node{kind: infix, text: "+", args: []*node{x, y}}
}

func subtraction(x, y *node) *node {
	switch {
	case x.is(0):
		return opposite(y)
	case x.is(1) && y.flag:
		return negation(y)
	}
	return &node{kind: infix, text: "-", args: []*node{x, y}}
}

func opposite(x *node) *node { return &node{kind: prefix, text: "-", args: []*node{x}} }

// multiplication puts a constant first.
func multiplication(x, y *node) *node {
	if y.kind == literal {
		x, y = y, x
	}
	switch {
	case x.is(-1):
		return opposite(y)
	case x.flag && y.flag:
		return comparison("&&", x, y)
	}
	return &node{kind: infix, text: "*", args: []*node{x, y}}
}

// less puts a constant last.
func less(operator, mirrored string, x, y *node) *node {
	if x.kind == literal {
		return comparison(mirrored, y, x)
	}
	return comparison(operator, x, y)
}

func choose(test, yes, no *node) *node {
	switch {
	case yes.is(0) && no.is(1):
		return negation(test)
	case yes.flag && no.is(0):
		return comparison("&&", condition(test), yes)
	case yes.is(1) && no.flag:
		return comparison("||", condition(test), no)
	case yes.is(0) && no.flag:
		return comparison("&&", negation(test), no)
	}
	return &node{kind: choice, args: []*node{condition(test), yes, no}}
}

// comparison returns an operator that gives 0 or 1.
func comparison(operator string, x, y *node) *node {
	return &node{kind: infix, text: operator, args: []*node{x, y}, high: 1, flag: true}
}

// condition returns whether a number is other than 0.
func condition(x *node) *node {
	if x.flag {
		return x
	}
	return comparison("!=", x, x.like(0))
}

// negation returns whether a number is 0.
func negation(x *node) *node {
	if !x.flag {
		return comparison("==", x, x.like(0))
	}
	// A NaN is neither less than a number nor at least that number, so only whole numbers have contraries.
	contrary := map[string]string{"<": ">=", ">": "<=", ">=": "<", "<=": ">", "==": "!=", "!=": "=="}[x.text]
	if contrary != "" && x.name == "" && max(x.work, widest(x.args)) != double {
		return comparison(contrary, x.args[0], x.args[1])
	}
	return &node{kind: prefix, text: "!", args: []*node{x}, high: 1, flag: true}
}

func equality(x, y *node) *node {
	if y.is(0) {
		return negation(x)
	}
	return comparison("==", x, y)
}
