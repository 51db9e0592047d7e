//go:build hardware

package agreement

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

// cells counts the cells of a netlist by their type.
type cells map[string]int

// count adds up the types that match a pattern.
func (c cells) count(pattern string) (total int) {
	for kind, number := range c {
		if regexp.MustCompile("^(" + pattern + ")$").MatchString(kind) {
			total += number
		}
	}
	return total
}

// luts counts inverters and shift registers too, since each takes a LUT.
func (c cells) luts() int {
	return c.count(`LUT\d|INV|SRL.*`)
}

// synthesise runs a script of Yosys on a folder's module, which must leave no latch, loop or undriven wire.
func synthesise(t *testing.T, folder, script string) cells {
	t.Helper()
	run(t, folder, "yosys", "-q", "-p", "read_verilog controller.v; hierarchy -top controller; proc; check -assert; "+
		"select -assert-none t:$dlatch; "+script+"; tee -q -o cells.json stat -json")
	var statistics struct {
		Design struct {
			Cells cells `json:"num_cells_by_type"`
		}
	}
	err := json.Unmarshal([]byte(read(t, folder, "cells.json")), &statistics)
	if err != nil || len(statistics.Design.Cells) == 0 {
		t.Fatalf("Yosys counts no cells in %s: %v", folder, err)
	}
	return statistics.Design.Cells
}

// registered wraps a module in one that has a register at every port, so that all its paths are timed.
func registered(module string) string {
	var ports, body, joins []string
	port := regexp.MustCompile(`(?m)^    (input|output) +(?:wire|reg) +((?:signed \S+ )?)(\w+)`)
	for _, match := range port.FindAllStringSubmatch(module, -1) {
		direction, shape, name := match[1], match[2], match[3]
		switch {
		case name == "clk":
			continue
		case direction == "input":
			ports = append(ports, "input "+shape+name)
			body = append(body, fmt.Sprintf("reg %sinner_%s; always @(posedge clk) inner_%[2]s <= %[2]s;", shape, name))
		default:
			ports = append(ports, "output reg "+shape+name)
			body = append(body, fmt.Sprintf("wire %sinner_%s; always @(posedge clk) %[2]s<=inner_%[2]s;", shape, name))
		}
		joins = append(joins, fmt.Sprintf(".%s(inner_%[1]s)", name))
	}
	return fmt.Sprintf("module board(input clk, %s);\n%s\ncontroller c(.clk(clk), %s);\nendmodule\n",
		strings.Join(ports, ", "), strings.Join(body, "\n"), strings.Join(joins, ", "))
}

// megahertz places and routes a folder's module on an iCE40 HX8K, and returns its highest clock for each seed from 1.
func megahertz(t *testing.T, folder string, seeds int) (rates []float64) {
	t.Helper()
	write(t, folder, "board.v", registered(read(t, folder, "controller.v")))
	run(t, folder, "yosys", "-q", "-p", "synth_ice40 -top board -json board.json", "board.v", "controller.v")
	for seed := 1; seed <= seeds; seed++ {
		log := run(t, folder, "nextpnr-ice40", "--hx8k", "--package", "ct256", "--json", "board.json",
			"--freq", "70", "--timing-allow-fail", "--seed", strconv.Itoa(seed))
		found := regexp.MustCompile(`Max frequency for clock .*: ([\d.]+) MHz`).FindAllStringSubmatch(log, -1)
		if found == nil {
			t.Fatalf("nextpnr times no clock:\n%s", log)
		}
		// The last is that of the routed design.
		rate, _ := strconv.ParseFloat(found[len(found)-1][1], 64)
		rates = append(rates, rate)
	}
	return rates
}
