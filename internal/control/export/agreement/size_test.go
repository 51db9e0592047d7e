//go:build hardware

package agreement

import (
	"fmt"
	"slices"
	"testing"
)

const qutrit = `
[system]
H0 = "diag(-1, 2, 3)"
L = "H0"
F0 = [[0, 1, 1], [1, 0, 1], [1, 1, 0]]

[simulation]
duration = 20

[controller]
bits = 18
period = 0.02
`

const clampedSum = qutrit + `law = "program"
memory = { evidence = 0 }
program = """
evidence = clamp(evidence + 6*(current - 1)*period, -8, 4)
f = evidence > 0
"""
`

const longWindow = qutrit + `law = "program"
program = """
s = boxcar(current, 1000*period)
f = latch(s >= 1, s <= 0)
"""
`

const network = qutrit + `law = "program"
program = """
x = [lowpass(current, 0.5), lowpass(current, 2)]
h = tanh(0.3*random_array(1, 4, 2)*x + 0.3*random_array(2, 4))
f = dot(random_array(3, 4), h) + 0.1*normal()
"""
`

func TestTheClampedSumIsSmallAndFast(t *testing.T) {
	t.Parallel()
	for _, inputBits := range []int{14, 18} {
		plan := planOf(t, clampedSum, fmt.Sprint("controller.input_bits=", inputBits))
		e := build(t, plan, "The clamped sum", 2000)
		folder := save(t, fmt.Sprint("clamped sum ", inputBits), e)
		passIcarus(t, folder)
		cells, rates := synthesise(t, folder, "synth_xilinx"), megahertz(t, folder, 5)
		latency := *e.Manifest.Latency
		t.Logf("%d input bits: %d clocks, %d LUTs, %v, %v MHz", inputBits, latency, cells.luts(), cells, rates)
		if cells.luts() > 150 || cells.count("DSP.*") > 1 || latency > 5 || slices.Min(rates) < 70 {
			t.Errorf("with %d input bits, the clamped sum is too large or too slow", inputBits)
		}
	}
}

func TestALongWindowIsBlockRAM(t *testing.T) {
	t.Parallel()
	folder := save(t, "long window", build(t, planOf(t, longWindow), "A long window", 3000))
	passIcarus(t, folder)
	for _, family := range []struct{ script, ram, flipFlop string }{
		{"synth_xilinx", "RAMB.*", "FD.*"},
		{"synth_ice40", "SB_RAM40_4K.*", "SB_DFF.*"},
	} {
		cells := synthesise(t, folder, family.script)
		t.Logf("%s: %v", family.script, cells)
		// The window has 18,000 bits.
		inLUTs := cells.count("SRL.*|RAM[0-9].*")
		if cells.count(family.ram) == 0 || cells.count(family.flipFlop) > 1000 || inLUTs > 100 {
			t.Errorf("%s does not put the window in block RAM", family.script)
		}
	}
}

func TestOtherControllersSynthesise(t *testing.T) {
	t.Parallel()
	for name, text := range map[string]string{"network": network, "program": randomSpec(0)} {
		e := build(t, planOf(t, text), name, 1000)
		folder := save(t, "synthesised "+name, e)
		passIcarus(t, folder)
		cells := synthesise(t, folder, "synth_xilinx")
		t.Logf("%s: %d clocks, %d LUTs, %v", name, *e.Manifest.Latency, cells.luts(), cells)
	}
}
