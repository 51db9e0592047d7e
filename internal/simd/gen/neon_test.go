package main

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"testing"
)

func assembled(body func(b builder)) (string, error) {
	return neonAssembly([]kernel{{name: "Probe", args: arguments{name: "Probe", ints: "Count", rows: "X"}, body: body}})
}

// keeping holds so many vecs and cursors through a loop.
func keeping(vecs, cursors int) func(b builder) {
	return func(b builder) {
		var values []vec
		var places []place
		for range cursors {
			places = append(places, b.row("X"))
		}
		for range vecs {
			values = append(values, b.load(places[0]))
		}
		b.times("Count", func() {
			for _, p := range places {
				for _, v := range values {
					b.store(p, v)
				}
			}
		})
	}
}

func TestTheUnrollIsTheMostThatFits(t *testing.T) {
	for vecs, lanes := range map[int]int{1: 16, 4: 16, 5: 8, 8: 8, 9: 4, 16: 4, 17: 2, 32: 2} {
		text, err := assembled(keeping(vecs, 1))
		want := fmt.Sprintf(", %d lanes at a time", lanes)
		if err != nil || !strings.Contains(text, want) {
			t.Errorf("%d vecs: got %v and %.80q, want %q", vecs, err, text, want)
		}
	}
	_, err := assembled(keeping(33, 1))
	if !errors.Is(err, errRegisters) {
		t.Errorf("33 vecs: got %v", err)
	}
}

func TestReservedRegistersAreLeftAlone(t *testing.T) {
	// The arguments, the tile and the count take the other three.
	text, err := assembled(keeping(1, 21))
	if err != nil || !strings.Contains(text, "R26") {
		t.Fatalf("the kernel does not fill the registers: %v", err)
	}
	reserved := regexp.MustCompile(`\bR(1[678]|2[789]|3\d)\b`).FindString(text)
	if reserved != "" {
		t.Errorf("the kernel uses %s", reserved)
	}
	if _, err := assembled(keeping(1, 22)); !errors.Is(err, errRegisters) {
		t.Errorf("one cursor more gives %v", err)
	}
}

func TestAMissingOpcodeIsNamed(t *testing.T) {
	_, err := assembled(func(b builder) { pairwiseOnX(b, 99) })
	if err == nil || !strings.Contains(err.Error(), "probeNEON: opcode 99") {
		t.Errorf("got %v", err)
	}
}

func pairwiseOnX(b builder, op opcode) {
	x := b.row("X")
	b.store(x, b.result(op, b.load(x), b.memory(x)))
}

func TestTheDisassemblerRefusesAWrongWord(t *testing.T) {
	// The word is the one that LLVM's assembler gives.
	line, err := binaryForms[opDiv].encode(31, 7, 20)
	if err != nil ||
		line != "WORD $0x6e74fcff // fdiv v31.2d, v7.2d, v20.2d" {
		t.Errorf("got %q and %v", line, err)
	}
	if _, err := (form{"fadd" + threeDoubles, binaryForms[opSub].bits}).encode(1, 2, 3); err == nil {
		t.Error("a subtraction passed for a sum")
	}
}
