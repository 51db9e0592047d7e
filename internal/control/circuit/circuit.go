// Package circuit holds a controller in fixed point, as a graph of exact operations on integers. The lanes, the C and
// the Verilog all read this one graph, and [Machine] says what each of them must compute.
package circuit

// Circuit is read-only once it is built. One run of it is one period.
type Circuit struct {
	// Words holds every word that an output, a register or a delay needs, each after its operands.
	Words           []*Word
	Inputs, Outputs []Port
	// Generators counts the streams that words of the kind [Random] draw from.
	Generators int
}

// Port is a signed word of Bits bits, whose value is the integer times Scale.
type Port struct {
	Name  string
	Word  *Word
	Bits  int
	Scale float64
}

// Op says how a word follows from its operands.
type Op int

// The operations. X, Y and Z are the first three operands. None but Round, Floor, Wrap, Clamp and Saturate loses a bit.
const (
	// Constant is Value.
	Constant Op = iota
	// Input is given in each period, and is first clipped to its range.
	Input
	// Register is what Next was in the last period, and Value in the first.
	Register
	// Delay is what Next was Amount periods ago, and 0 before that.
	Delay
	// Runs counts the periods from 1, and stays at High. It is the same in every trajectory.
	Runs
	// Random is the top Amount bits of the next number of generator Value, which no other word draws from.
	Random
	// Add is X + Y, Sub is X − Y, and Mul is X·Y.
	Add
	Sub
	Mul
	// Dot is the sum of the products of the first half of its operands with the second half.
	Dot
	// Widen is X·2^Amount, Floor is ⌊X/2^Amount⌋, and Round is ⌊X/2^Amount + ½⌋.
	Widen
	Floor
	Round
	// Wrap is X modulo 2^Amount, which is not negative.
	Wrap
	// Clamp holds X between Low and High, as the program asks. Saturate does the same because the word is too short.
	Clamp
	Saturate
	// Less is 1 if X < Y, and Equal if X = Y. Otherwise they are 0.
	Less
	Equal
	// Choose is Y where X is not 0, and Z where it is.
	Choose
	// Pick is the operand at the place X + 1, and Lookup is Table[X]. The range of X keeps it within them.
	Pick
	Lookup
)

// MaxBits bounds the size of every word and every partial sum, so that a float64 holds it exactly.
const MaxBits = 53

// Word is one integer of a period.
type Word struct {
	// Index is its place in [Circuit.Words].
	Index    int
	Op       Op
	Operands []*Word
	Next     *Word
	Value    int64
	Amount   int
	Table    []int64
	// Low and High bound it for any inputs whatever.
	Low, High int64
	Label
}

// Label tells people what a word stands for. It has no part in the arithmetic.
type Label struct {
	// Name is the spec's own, or "" for a part of a formula. Entry is the place in the array of that name, from 0.
	Name  string
	Entry []int
	Origin
	// Scale turns the integer into the number that it stands for.
	Scale float64
}

// Origin is the assignment that a word comes from.
type Origin struct {
	// Line is the number of the spec's line, or 0. Statement tells apart the assignments of one line, too.
	Line, Statement int
}
