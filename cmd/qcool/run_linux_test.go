package main

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/qcool-project/qcool/internal/results/layout"
	"github.com/qcool-project/qcool/output"
)

// runBench is a folder that holds my.toml, and in which processes run.
type runBench struct {
	testing.TB
	dir string
}

func newRunBench(t testing.TB) runBench {
	b := runBench{t, t.TempDir()}
	b.check(os.WriteFile(b.path("my.toml"), []byte(`
system = { H0 = "diag(-1, 2, 3)", L = "H0", F0 = [[0, 1, 1], [1, 0, 1], [1, 1, 0]] }
estimator = { kind = "window", window = 1 }
ensemble = { states = 100, repeats = 3 }
simulation = { dt = 0.005, duration = 10, save_every = 1 }
output = { traces = 1, record = true, mean_state = true }
`), 0o666))
	return b
}

func (b runBench) check(err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

func (b runBench) path(name string) string { return filepath.Join(b.dir, name) }

// command returns qcool run into a folder, with overrides.
func (b runBench) command(dir string, overrides ...string) *exec.Cmd {
	c := exec.CommandContext(b.Context(), "qcool", "run", "my.toml", "--no-report", "--workers", "2", "-o", dir)
	for _, override := range overrides {
		c.Args = append(c.Args, "--set", override)
	}
	c.Dir, c.Stderr = b.dir, new(bytes.Buffer)
	return c
}

// finish waits for a command, which it starts if need be. It must end with a status, and have said a phrase.
func (b runBench) finish(c *exec.Cmd, status int, phrase string) *os.ProcessState {
	b.Helper()
	if c.Process == nil {
		b.check(c.Start())
	}
	if err := c.Wait(); c.ProcessState.ExitCode() != status || !strings.Contains(fmt.Sprint(c.Stderr), phrase) {
		b.Fatalf("%v: %v, want status %d and %q:\n%s", c.Args, err, status, phrase, c.Stderr)
	}
	return c.ProcessState
}

func (b runBench) manifest(dir string) output.Manifest {
	b.Helper()
	results, err := output.Open(b.path(dir))
	b.check(err)
	return results.Manifest
}

// The moments of the kills depend on the machine, and the outcome must not.
func TestRunSurvivesTwentyKills(t *testing.T) {
	t.Parallel()
	b, overrides := newRunBench(t), []string{"ensemble.states=1000", "sweep.controller.gamma=[0.3, 0.6]"}
	began := time.Now()
	b.finish(b.command("plain", overrides...), 0, "")
	whole, random := time.Since(began), rand.New(rand.NewPCG(1, 2))
	for kills := 0; kills < 20; {
		c := b.command("killed", overrides...)
		b.check(c.Start())
		timer := time.AfterFunc(time.Duration(random.Float64()*float64(whole)/2), func() { _ = c.Process.Kill() })
		err := c.Wait()
		if timer.Stop(); !c.ProcessState.Exited() {
			kills++
		} else if err != nil {
			t.Fatalf("after %d kills: %v: %s", kills, err, c.Stderr)
		}
		// A run that got to its end is compared, and the next starts from nothing.
		if _, err := output.Open(b.path("killed")); err == nil {
			b.check(compareTables(b.path("killed"), b.path("plain")))
			b.check(os.RemoveAll(b.path("killed")))
			whole -= whole / 8
		}
	}
	b.finish(b.command("killed", overrides...), 0, "")
	b.check(compareTables(b.path("killed"), b.path("plain")))
}

func TestRunKeepsItsWorkWhenStopped(t *testing.T) {
	t.Parallel()
	for signal, status := range map[syscall.Signal]int{syscall.SIGINT: statusInterrupted, syscall.SIGTERM: statusInterrupted, syscall.SIGKILL: -1} {
		// The quick point is finished once the endless one has been saved: one worker takes them in order.
		b := newRunBench(t)
		c := b.command("out", "sweep.ensemble.states=[100, 100_000_000]")
		c.Args = append(c.Args, "--workers", "1")
		b.check(c.Start())
		for saved := []string(nil); len(saved) < 2 && isRunning(c); time.Sleep(5 * time.Millisecond) {
			saved, _ = filepath.Glob(b.path("out/checkpoints/*.sums"))
		}
		b.finish(b.command("out"), statusBadInput, "another qcool process")
		b.check(c.Process.Signal(signal))
		b.finish(c, status, map[int]string{statusInterrupted: "interrupted\n    Finished work is kept in out"}[status])

		b.finish(b.command("out"), 0, "")
		b.finish(b.command("plain"), 0, "")
		b.check(compareTables(b.path("out"), b.path("plain")))
		if again := b.manifest("out").Timing.Trajectories; again != 0 {
			t.Errorf("after %v, %d finished trajectories were computed again", signal, again)
		}
	}
}

func TestAKilledRunInFixedPointKeepsItsCounts(t *testing.T) {
	t.Parallel()
	b := newRunBench(t)
	command := func(dir, states string) *exec.Cmd {
		return b.command(dir, "controller.bits=10", "controller.input_range=16", "controller.period=0.05",
			"estimator.epsilon=4", "simulation.duration=2", "sweep.ensemble.states="+states)
	}
	// The quick point is finished once the endless one has been saved: one worker takes them in order.
	c := command("out", "[100, 100_000_000]")
	c.Args = append(c.Args, "--workers", "1")
	b.check(c.Start())
	for saved := []string(nil); len(saved) < 2 && isRunning(c); time.Sleep(5 * time.Millisecond) {
		saved, _ = filepath.Glob(b.path("out/checkpoints/*.sums"))
	}
	b.check(c.Process.Kill())
	b.finish(c, -1, "")

	b.finish(command("out", "[300]"), 0, "")
	b.finish(command("plain", "[300]"), 0, "")
	b.check(compareTables(b.path("out"), b.path("plain")))
	resumed, plain := b.manifest("out"), b.manifest("plain")
	if resumed.Timing.Trajectories >= plain.Timing.Trajectories {
		t.Error("the killed run's work was not used")
	}
	got, want := resumed.Points[0].Loops[0].Fixed.Saturations, plain.Points[0].Loops[0].Fixed.Saturations
	if !slices.Equal(got, want) || want[0].Count == 0 {
		t.Errorf("the saturations are %v, and %v without the kill", got, want)
	}
}

func TestRunKeepsItsWorkWhenItsCallerDies(t *testing.T) {
	t.Parallel()
	b := newRunBench(t)
	c := b.command("out", "sweep.ensemble.states=[100, 100_000_000]")
	c.Args = append(c.Args, "--workers", "1")
	c.Env = append(os.Environ(), lifelineVariable+"=stdin", messagesVariable+"=json")
	c.Stderr = nil
	messages, err := c.StderrPipe()
	b.check(err)
	lifeline, err := c.StdinPipe()
	b.check(err)
	b.check(c.Start())
	go func() { _, _ = io.Copy(io.Discard, messages) }()
	for saved := []string(nil); len(saved) < 2 && isRunning(c); time.Sleep(5 * time.Millisecond) {
		saved, _ = filepath.Glob(b.path("out/checkpoints/*.sums"))
	}
	b.check(messages.Close())
	b.check(lifeline.Close())
	b.finish(c, statusInterrupted, "")

	b.finish(b.command("out"), 0, "")
	if again := b.manifest("out").Timing.Trajectories; again != 0 {
		t.Errorf("%d finished trajectories were computed again", again)
	}

	c = b.command("other")
	c.Env = append(os.Environ(), lifelineVariable+"=yes")
	b.finish(c, statusBadInput, `QCOOL_LIFELINE is "yes"`)
}

// isRunning does not reap the process.
func isRunning(c *exec.Cmd) bool {
	var info unix.Siginfo
	return unix.Waitid(unix.P_PID, c.Process.Pid, &info, unix.WEXITED|unix.WNOHANG|unix.WNOWAIT, nil) == nil && info.Signo == 0
}

// The limit on a file's size strikes in turn at a checkpoint, a table and the report.
func TestRunWithFailingWritesKeepsTheOldResults(t *testing.T) {
	t.Parallel()
	b := newRunBench(t)
	forced := func(blocks string, overrides ...string) *exec.Cmd {
		c := b.command("out", overrides...)
		limited := exec.CommandContext(t.Context(), "sh", "-c", `ulimit -f "$0" && exec "$@" --force --no-report=false --format csv`, blocks)
		limited.Args, limited.Dir, limited.Stderr = append(limited.Args, c.Args...), c.Dir, c.Stderr
		return limited
	}
	b.finish(forced("unlimited", "simulation.duration=2"), 0, "")
	b.check(os.CopyFS(b.path("old"), os.DirFS(b.path("out"))))
	for _, c := range []struct{ blocks, file string }{{"0", ".rows"}, {"90", ".csv"}, {"90", "report"}} {
		overrides := []string{"ensemble.states=1"}
		if c.file == "report" {
			overrides = append(overrides, "output.record=false")
		}
		failed := forced(c.blocks, overrides...)
		b.finish(failed, statusRunFailed, "the same command goes on")
		if said := fmt.Sprint(failed.Stderr); !strings.Contains(said, c.file) || !layout.Exists(b.path("out/report.html")) {
			t.Errorf("the old report is gone, or the failure was not at %s: %s", c.file, said)
		}
		b.check(compareTables(b.path("out"), b.path("old")))
	}
	b.finish(forced("unlimited", "ensemble.states=1"), 0, "")
	if m := b.manifest("out"); m.Points[0].States != 1 || m.Timing.Trajectories != 0 {
		t.Errorf("with room again, the run has %d states and computed %d trajectories", m.Points[0].States, m.Timing.Trajectories)
	}
}

// onTerminal runs a command with a terminal for standard error, and returns what it wrote there.
func (b runBench) onTerminal(c *exec.Cmd) string {
	screen, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	b.check(err)
	b.check(unix.IoctlSetPointerInt(int(screen.Fd()), unix.TIOCSPTLCK, 0))
	number, err := unix.IoctlGetInt(int(screen.Fd()), unix.TIOCGPTN)
	b.check(err)
	terminal, err := os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0)
	b.check(err)
	c.Stderr = terminal
	b.check(c.Start())
	b.check(terminal.Close())
	shown, _ := io.ReadAll(screen) // It ends with an error when the command has.
	b.check(c.Wait())
	b.check(screen.Close())
	return string(shown)
}

func TestRunShowsProgressOnATerminal(t *testing.T) {
	t.Parallel()
	b, bar := newRunBench(t), regexp.MustCompile(`\rmy.toml +\d+% \|.*\| +\[\w+:\w+\]`)
	if shown := b.onTerminal(b.command("loud")); !bar.MatchString(shown) || !strings.HasSuffix(shown, " \r") {
		t.Errorf("no bar with the time left was shown and then cleared: %q", shown)
	}
	quiet := b.command("quiet")
	quiet.Args = append(quiet.Args, "--quiet")
	if shown := b.onTerminal(quiet); bar.MatchString(shown) {
		t.Errorf("--quiet showed %q", shown)
	}
}

// ownPeak returns the most memory that this process has held, in MB, at which Linux starts a child's peak. Getrusage
// would not do, because this process's figure there starts in turn at the peak of the go command.
func (b runBench) ownPeak() float64 {
	status, err := os.ReadFile("/proc/self/status")
	b.check(err)
	_, line, _ := strings.Cut(string(status), "VmHWM:")
	var kibibytes float64
	_, err = fmt.Sscan(line, &kibibytes)
	b.check(err)
	return kibibytes * 1024 / 1e6
}

// BenchmarkPeakMemory fails unless the whole process, report included, takes the same memory within a fifth for 5·10⁵
// and for 5·10⁶ short trajectories. The peak comes when a collection finds a Parquet row group full, so even the smaller
// run must write several of them.
func BenchmarkPeakMemory(tb *testing.B) {
	for tb.Loop() {
		b := newRunBench(tb)
		peak := func(states string) float64 {
			c := b.command(states, "ensemble.states="+states, "ensemble.repeats=1", "simulation.duration=0.1", "simulation.save_every=0.01")
			c.Args = append(c.Args, "--no-report=false")
			// What is allocated during a concurrent collection depends on the scheduler, and the peak would be the
			// unluckiest collection's, of which a longer run has more.
			c.Env = append(os.Environ(), "GODEBUG=gcstoptheworld=1")
			megabytes := float64(b.finish(c, 0, "").SysUsage().(*syscall.Rusage).Maxrss) * 1024 / 1e6
			own := b.ownPeak()
			if own >= megabytes {
				tb.Fatalf("this process's peak of %.0f MB hides the run's; run the benchmark alone", own)
			}
			tb.ReportMetric(megabytes, "MB-for-"+states)
			return megabytes
		}
		if small, large := peak("5e5"), peak("5e6"); large > 1.2*small {
			tb.Errorf("the peak grows from %.0f MB to %.0f MB", small, large)
		}
	}
}

func TestRunRefusesWhatUlimitForbids(t *testing.T) {
	b := newRunBench(t)
	for _, limit := range []string{"-v 3000000", "-d 1000000"} {
		// The window takes 4 GB.
		c := b.command("limited", "simulation.dt=1e-7", "estimator.window=0.4")
		limited := exec.CommandContext(t.Context(), "sh", append([]string{"-c", "ulimit " + limit + ` && exec "$@"`, "sh"}, c.Args...)...)
		limited.Dir, limited.Stderr = c.Dir, c.Stderr
		b.finish(limited, 2, "of memory")
	}
}
