//go:build linux

package speed

import (
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// setUp is a spec whose planning could outlast its run. Its lines are TOML, beside a law that is off unless they hold a
// program.
type setUp struct {
	name, lines string
	refused     bool
}

func oscillator(cutoff int) setUp {
	return setUp{name: fmt.Sprint("cutoff-", cutoff), lines: fmt.Sprintf(`
system = { dims = [%d], H0 = "0.1*(a(1) + adag(1))", L = "0.1*a(1)" }
ensemble = { states = 2, initial = "basis(1)" }
simulation.duration = 0.2
output.target = "basis(0)"`, cutoff)}
}

func drivenQubit(name, drive, more string) setUp {
	return setUp{name: name, lines: fmt.Sprintf(`
system = { qubits = 1, H0 = "(%s)*X(1)", L = "Z(1)" }
ensemble.states = 16
simulation.duration = 2
%s`, drive, more)}
}

func powerOfASum(qubits, power int, refused bool) setUp {
	return setUp{fmt.Sprintf("power-%d-of-%d-qubits", power, qubits), fmt.Sprintf(`
system = { qubits = %d, H0 = "sum(i = 1..sites, X(i) + Z(i)*Z(next(i)))^%d", L = "Z(1)" }
ensemble.states = 1
simulation = { state = "vector", duration = 1e-6, save_every = 1e-6 }`, qubits, power), refused}
}

func programmedQubit(name, parameters, memory, lines string) setUp {
	return setUp{name: name, lines: fmt.Sprintf(`
controller.period = 0.05
controller.memory = { %s }
controller.program = %q
parameters = { %s }
system = { qubits = 1, H0 = "X(1)", L = "Z(1)", F0 = "Y(1)" }
ensemble.states = 16
simulation.duration = 2
output.target = "basis(1)"`, memory, lines, parameters)}
}

func gridFilter(name, prior string) setUp {
	const parameters = `x = "each(i = 1..1024, i/512 - 1)", M = "abs(random_array(1, 1024, 1024))"`
	return programmedQubit(name, parameters, `p = "zeros(1024) + 1/1024"`,
		"q = times("+prior+", exp(period*(current*x - x^2/2))); p = q/sum(q); f = dot(x, p)")
}

func setUps() []setUp {
	var names, drifts, gains []string
	for i := range 300 {
		names = append(names, fmt.Sprint("d", i))
		drifts = append(drifts, fmt.Sprintf(`random.d%d = "drift(0.1, %d)"`, i, i+1))
		gains = append(gains, fmt.Sprint(1+float64(i)/100))
	}
	sweep := "parameters.g = 1\nsweep.parameters.g = [" + strings.Join(gains[:100], ", ") + "]"
	return []setUp{
		oscillator(1024), oscillator(1500), oscillator(4096),
		drivenQubit("300-cosines", "sum(i = 1..300, cos(i*t/300))/300", ""),
		drivenQubit("1000-cosines", "sum(i = 1..1000, cos(i*t/1000))/1000", ""),
		drivenQubit("300-drifts", strings.Join(names, " + "), strings.Join(drifts, "\n")),
		drivenQubit("table-in-100-points", "g*lookup('pulse.csv', t)", sweep),
		drivenQubit("table-in-100-calls", "sum(i = 1..100, lookup('pulse.csv', t - i/100))/100", ""),
		{name: "spin-2000", lines: `
system = { dims = [4001], H0 = "Sz(1)^2/N", L = "0.001*Sx(1)" }
ensemble = { states = 2, initial = "expm(-1i*pi/2*Sy(1))*basis(0)" }
simulation.duration = 0.01`},
		gridFilter("filter-1024", "p"), gridFilter("filter-1024-dense", "M*p"),
		programmedQubit("network-4828", `W = "random_array(1, 68, 2)", U = "random_array(2, 68, 68)/8"`, "",
			"f = dot(random_array(3, 68), tanh(U*tanh(W*[expect(X(1)), expect(Z(1))])))/8"),
		powerOfASum(12, 2, false), powerOfASum(20, 3, true), powerOfASum(20, 4, true),
	}
}

// write puts the spec in a folder, beside a table of 100,000 rows.
func (s setUp) write(b *testing.B) string {
	b.Helper()
	var table []byte
	for i := range 100_000 {
		table = fmt.Appendf(table, "%v,%v\n", float64(i)/5e4, math.Sin(float64(i)/5e4))
	}
	law := "off"
	if strings.Contains(s.lines, "controller.program") {
		law = "program"
	}
	folder := b.TempDir()
	path := filepath.Join(folder, s.name+".toml")
	err := errors.Join(
		os.WriteFile(filepath.Join(folder, "pulse.csv"), table, 0o600),
		os.WriteFile(path, fmt.Appendf(nil, "controller.law = %q%s", law, s.lines), 0o600))
	if err != nil {
		b.Fatal(err)
	}
	return path
}

// processorSeconds runs a command that must end with a status, and returns its user and system time.
func (p program) processorSeconds(b *testing.B, status int, args ...string) float64 {
	b.Helper()
	cmd := exec.Command(string(p), args...)
	out, err := cmd.CombinedOutput()
	if cmd.ProcessState.ExitCode() != status {
		b.Fatalf("%v: %s", err, out)
	}
	return (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds()
}

// BenchmarkSetUp times check, a dry run, and a whole run that is so short that nearly all of it is set-up.
func BenchmarkSetUp(b *testing.B) {
	qcool := build(b)
	for _, s := range setUps() {
		measure(b, s.name, func(b *testing.B) {
			path, status := s.write(b), 0
			if s.refused {
				status = 2
			}
			run := []string{"run", path, "--workers", "1", "--no-report", "-o", filepath.Join(b.TempDir(), "results")}
			b.ReportMetric(qcool.processorSeconds(b, status, "check", path), "check-s")
			b.ReportMetric(qcool.processorSeconds(b, status, append(run, "--dry-run")...), "dry-run-s")
			b.ReportMetric(qcool.processorSeconds(b, status, run...), "run-s")
		})
	}
}

// BenchmarkInterrupt times the answer to Ctrl-C amid the entropies of half a chain of 20 qubits.
func BenchmarkInterrupt(b *testing.B) {
	qcool := build(b)
	measure(b, "half-chain-entropy", func(b *testing.B) {
		path := setUp{name: "entropy", lines: `
system = { qubits = 20, H0 = 0, L = "Z(1)" }
ensemble.states = 1
simulation = { state = "vector", duration = 10, dt = 0.1 }
observables.s = "entropy(each(i = 1..10, i))"`}.write(b)
		cmd := exec.Command(string(qcool), "run", path, "--workers", "1", "-o", filepath.Join(b.TempDir(), "results"))
		if err := cmd.Start(); err != nil {
			b.Fatal(err)
		}
		time.Sleep(time.Second)
		asked := time.Now()
		if err := cmd.Process.Signal(os.Interrupt); err != nil {
			b.Fatal(err)
		}
		err := cmd.Wait()
		if cmd.ProcessState.ExitCode() != 130 {
			b.Fatalf("the run was not interrupted: %v", err)
		}
		b.ReportMetric(time.Since(asked).Seconds(), "answer-s")
	})
}
