package main

import (
	"encoding/binary"
	"fmt"

	"golang.org/x/arch/arm64/arm64asm"
)

// A form is a vector instruction without its registers. Go's assembler lacks most of those for floats, so all of them
// are written as words.
type form struct {
	// text is in Arm's syntax. The numbers of the registers {0}, {1} and {2} go into the bits from 0, 5 and 16.
	text string
	bits uint32
}

const (
	threeDoubles = " v{0}.2d, v{1}.2d, v{2}.2d"
	threeBytes   = " v{0}.16b, v{1}.16b, v{2}.16b"
	byElement    = " v{0}.2d, v{1}.2d, v{2}.d[0]"
	twoDoubles   = " v{0}.2d, v{1}.2d"
)

var (
	binaryForms = map[opcode]form{
		opAdd:        {"fadd" + threeDoubles, 0x4e60d400},
		opSub:        {"fsub" + threeDoubles, 0x4ee0d400},
		opMul:        {"fmul" + threeDoubles, 0x6e60dc00},
		opDiv:        {"fdiv" + threeDoubles, 0x6e60fc00},
		opAddBits:    {"add" + threeDoubles, 0x4ee08400},
		opAnd:        {"and" + threeBytes, 0x4e201c00},
		opOr:         {"orr" + threeBytes, 0x4ea01c00},
		opXor:        {"eor" + threeBytes, 0x6e201c00},
		opAddProduct: {"fmla" + threeDoubles, 0x4e60cc00},
		opSubProduct: {"fmls" + threeDoubles, 0x4ee0cc00},
	}
	// elementForms are for operations whose two operands can change places.
	elementForms = map[opcode]form{
		opMul:        {"fmul" + byElement, 0x4fc09000},
		opAddProduct: {"fmla" + byElement, 0x4fc01000},
		opSubProduct: {"fmls" + byElement, 0x4fc05000},
	}

	roundDown      = form{"frintm" + twoDoubles, 0x4e619800}
	squareRoot     = form{"fsqrt" + twoDoubles, 0x6ee1f800}
	greater        = form{"fcmgt" + threeDoubles, 0x6ee0e400}
	greaterOrEqual = form{"fcmge" + threeDoubles, 0x6e60e400}
	larger         = form{"fmax" + threeDoubles, 0x4e60f400}
	smaller        = form{"fmin" + threeDoubles, 0x4ee0f400}
	insertWhere    = form{"bit" + threeBytes, 0x6ea01c00}
	zipLow         = form{"zip1" + threeDoubles, 0x4ec03800}
	zipHigh        = form{"zip2" + threeDoubles, 0x4ec07800}
	duplicate      = form{"dup v{0}.2d, v{1}.d[0]", 0x4e080400}
	clearVector    = form{"movi v{0}.2d, #0x0", 0x6f00e400}
	// moveVector is an orr of a register with itself.
	moveVector = form{"mov v{0}.16b, v{1}.16b", binaryForms[opOr].bits}
)

func shiftLeft(by int) form   { return shiftForm("shl", 0x4f005400, by, 64+by) }
func shiftRight(by int) form  { return shiftForm("ushr", 0x6f000400, by, 128-by) }
func insertRight(by int) form { return shiftForm("sri", 0x6f004400, by, 128-by) }

func shiftForm(name string, bits uint32, by, field int) form {
	return form{fmt.Sprintf("%s%s, #%d", name, twoDoubles, by), bits | uint32(field)<<16} // seven bits
}

// encode returns a line of Go assembly, after a disassembler has confirmed that the word is the instruction meant.
func (f form) encode(registers ...int) (string, error) {
	if f == binaryForms[opOr] && registers[1] == registers[2] {
		f = moveVector
	}
	if f == moveVector {
		registers = []int{registers[0], registers[1], registers[1]}
	}
	bits, text := f.bits, withRegisters(f.text, registers)
	for i, r := range registers {
		bits |= uint32(r) << []int{0, 5, 16}[i] // below 32
	}
	decoded, err := arm64asm.Decode(binary.LittleEndian.AppendUint32(nil, bits))
	if err != nil {
		return "", fmt.Errorf("%#08x is not %q: %w", bits, text, err)
	}
	got := arm64asm.GNUSyntax(decoded)
	if got != text {
		return "", fmt.Errorf("%#08x is not %q but %q", bits, text, got)
	}
	return fmt.Sprintf("WORD $%#08x // %s", bits, text), nil
}
