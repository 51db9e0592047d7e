package main

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

var errRegisters = errors.New("it needs more registers than arm64 has")

// A virtual stands for a register until the whole kernel is known.
type virtual int

// A bank is a kind of register.
type bank int

const (
	integers bank = iota
	vectors
)

// usable lists the registers that a kernel may overwrite. Among the integer ones, R16 and R17 are the linker's, R18 is
// the system's on macOS and Windows, R27 the assembler's, R28 the goroutine, R29 the frame and R30 the return address.
func (b bank) usable() []int {
	var numbers []int
	for r := range 32 {
		if b == vectors || r < 16 || 18 < r && r < 27 {
			numbers = append(numbers, r)
		}
	}
	return numbers
}

// An instruction without bits is a line of Go assembly.
type instruction struct {
	form
	registers []virtual
}

// lifetime is the range of instructions over which a virtual holds its register.
type lifetime struct {
	bank        bank
	used        bool
	first, last int
}

// listing is arm64 code on virtual registers, whose only backward branches are those of nested loops.
type listing struct {
	code      []instruction
	lifetimes []lifetime
	// preamble counts the first instructions, each of which loads one register and is left out if nothing reads that.
	preamble int
}

func (l *listing) newVirtual(b bank) virtual {
	l.lifetimes = append(l.lifetimes, lifetime{bank: b})
	return virtual(len(l.lifetimes) - 1)
}

func (l *listing) integer() virtual { return l.newVirtual(integers) }
func (l *listing) vector() virtual  { return l.newVirtual(vectors) }

// emit adds a line of Go assembly, in which {i} is the number of the ith register.
func (l *listing) emit(text string, registers ...virtual) { l.raw(form{text: text}, registers...) }

func (l *listing) raw(f form, registers ...virtual) {
	for _, r := range registers {
		life := &l.lifetimes[r]
		if !life.used {
			life.used, life.first = true, len(l.code)
		}
		life.last = len(l.code)
	}
	l.code = append(l.code, instruction{f, registers})
}

// loop labels a body that ends with a branch back. What the body takes from outside must last through all of it.
func (l *listing) loop(label string, body func()) {
	start := len(l.code)
	l.emit(label + ":")
	body()
	for r, life := range l.lifetimes {
		if life.used && life.first < start && start < life.last {
			l.lifetimes[r].last = len(l.code) - 1
		}
	}
}

// allocate gives each virtual a register, by linear scan. A result may take the register of an operand that dies with
// the instruction, and prefers the last one freed, so that a copy of a dying value is no instruction at all.
func (l *listing) allocate() ([]int, error) {
	numbers, dying := make([]int, len(l.lifetimes)), make([][]virtual, len(l.code)+1)
	free := [...][]int{integers: integers.usable(), vectors: vectors.usable()}
	for i, in := range l.code {
		for _, r := range dying[i] {
			b := l.lifetimes[r].bank
			free[b] = slices.Insert(free[b], 0, numbers[r])
		}
		for j, r := range in.registers {
			life := l.lifetimes[r]
			if life.first != i || slices.Index(in.registers, r) != j {
				continue
			}
			if len(free[life.bank]) == 0 {
				return nil, errRegisters
			}
			numbers[r], free[life.bank] = free[life.bank][0], free[life.bank][1:]
			end := max(life.last, i+1)
			dying[end] = append(dying[end], r)
		}
	}
	return numbers, nil
}

// text is the listing as Go assembly.
func (l *listing) text() (string, error) {
	numbers, err := l.allocate()
	if err != nil {
		return "", err
	}
	var out strings.Builder
	for i, in := range l.code {
		var registers []int
		for _, r := range in.registers {
			registers = append(registers, numbers[r])
		}
		switch {
		case i < l.preamble && l.lifetimes[in.registers[0]].last == i,
			in.form == moveVector && registers[0] == registers[1]:
		case strings.HasSuffix(in.text, ":"):
			fmt.Fprintf(&out, "\n%s\n", in.text)
		case in.bits == 0:
			fmt.Fprintf(&out, "\t%s\n", withRegisters(in.text, registers))
		default:
			line, err := in.encode(registers...)
			if err != nil {
				return "", err
			}
			fmt.Fprintf(&out, "\t%s\n", line)
		}
	}
	return out.String(), nil
}

func withRegisters(text string, numbers []int) string {
	for i, number := range numbers {
		text = strings.ReplaceAll(text, fmt.Sprintf("{%d}", i), strconv.Itoa(number))
	}
	return text
}
