//go:build linux && (amd64 || arm64)

package main

import (
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/qcool-project/qcool/output"
)

var everyCommand = flag.Bool("every-command", false, "fail the renames of every command, not only those of verify --update")

const (
	faultNotice     = "injected a fault"
	statusNoSeccomp = 99
)

// faultyMain is "qcool-faulty kill|fail N ARG…": qcool, but killed just before its Nth rename, or with that rename and
// all later ones failing. The kernel hands over each call, so no rename can escape, wherever in the program it is.
func faultyMain() {
	kill := os.Args[1] == "kill"
	nth, _ := strconv.Atoi(os.Args[2])
	os.Args = slices.Delete(os.Args, 1, 3)
	listener, err := interceptRenames()
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(statusNoSeccomp)
	}
	go answerRenames(listener, nth, kill)
	main()
}

func interceptRenames() (listener uintptr, err error) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	filter := []unix.SockFilter{
		{Code: unix.BPF_LD | unix.BPF_W | unix.BPF_ABS}, // the number of the system call
		{Code: unix.BPF_JMP | unix.BPF_JEQ, K: unix.SYS_RENAMEAT, Jt: 2},
		{Code: unix.BPF_JMP | unix.BPF_JEQ, K: unix.SYS_RENAMEAT2, Jt: 1},
		{Code: unix.BPF_RET, K: unix.SECCOMP_RET_ALLOW},
		{Code: unix.BPF_RET, K: unix.SECCOMP_RET_USER_NOTIF},
	}
	if err := unix.Prctl(unix.PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0); err != nil {
		return 0, err
	}
	listener, _, errno := unix.Syscall(unix.SYS_SECCOMP, unix.SECCOMP_SET_MODE_FILTER,
		unix.SECCOMP_FILTER_FLAG_NEW_LISTENER|unix.SECCOMP_FILTER_FLAG_TSYNC|unix.SECCOMP_FILTER_FLAG_TSYNC_ESRCH,
		uintptr(unsafe.Pointer(&unix.SockFprog{Len: uint16(len(filter)), Filter: &filter[0]})))
	if errno != 0 {
		return 0, errno
	}
	return listener, nil
}

func answerRenames(listener uintptr, nth int, kill bool) {
	for count := 1; ; {
		var request [10]uint64 // struct seccomp_notif, which starts with its id
		if _, _, errno := unix.Syscall(unix.SYS_IOCTL, listener, unix.SECCOMP_IOCTL_NOTIF_RECV, uintptr(unsafe.Pointer(&request))); errno != 0 {
			continue // A signal interrupted one side, and the call will come again.
		}
		response := struct {
			id, value uint64
			errno     int32
			flags     uint32
		}{id: request[0], flags: unix.SECCOMP_USER_NOTIF_FLAG_CONTINUE}
		if count >= nth {
			fmt.Fprintln(os.Stderr, faultNotice)
			if kill {
				_ = unix.Kill(os.Getpid(), unix.SIGKILL)
			}
			response.errno, response.flags = -int32(unix.EIO), 0
		}
		if _, _, errno := unix.Syscall(unix.SYS_IOCTL, listener, unix.SECCOMP_IOCTL_NOTIF_SEND, uintptr(unsafe.Pointer(&response))); errno == 0 {
			count++
		}
	}
}

const renamedSpec = `
system = { H0 = "diag(-1, 1)", L = "H0", F0 = "tridiag(1)" }
ensemble.states = 4
simulation = { duration = 0.1, dt = 0.01, save_every = 0.05 }
output = { traces = 1, record = true, mean_state = true }
`

const renamedTuning = `
system = { H0 = "diag(-1, 1)", L = "H0", F0 = "tridiag(1)" }
ensemble.states = 4
simulation = { duration = 0.1, dt = 0.01 }
tune = { controller.gain = [0.1, 3], budget = 8 }
`

const renamedLearning = `
parameters.w = "zeros(14) + 0.1"
system = { qubits = 1, H0 = "sampled(w, 0.1, t)*X(1)", L = "Z(1)" }
controller.law = "off"
ensemble.states = 32
simulation = { duration = 1, dt = 0.05 }
tune = { parameters.w = [-3, 3], budget = 10 }
`

// After a failure or a kill at any rename, the same command gives what it would have given undisturbed. In between,
// a folder that opens is whole.
func TestEveryRenameMayFail(t *testing.T) {
	const (
		run    = "run a.toml --no-report --format csv"
		other  = run + " --set ensemble.seed=9"
		edited = "edit results/a/summary.csv"
	)
	for name, lines := range map[string][]string{
		"run":             {run},
		"run over others": {other, edited, "run a.toml --no-report --force --format arrow --set ensemble.seed=3"},
		"run afresh":      {run, run + " --force"},
		"shard":           {run + " --shard 1/1"},
		"merge":           {run + " --shard 1/1 -o part", "merge part -o results/a --no-report"},
		"update whole":    {other, edited, "verify --update a.toml"},
		"update small":    {"verify --update a.toml", "verify --update results/a"},
		"update by spec":  {"verify --update a.toml", "verify --update results/a/spec.toml"},
		"replay":          {run, "replay a.toml results/a -o replayed --no-report"},
		"report":          {"verify --update a.toml", "report results/a"},
		"design":          {"edit new.toml", "design a.toml -o new.toml --force"},
		"tune":            {"edit new.toml", "tune tuned.toml -o new.toml --force"},
		"learn":           {"edit new.toml", "edit new.curve.csv", "tune many.toml -o new.toml --force"},
		"submit":          {"submit a.toml --shards 2"},
	} {
		if name != "update whole" && !*everyCommand {
			continue
		}
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			start, command := newWorkplace(t), lines[len(lines)-1]
			for _, line := range lines[:len(lines)-1] {
				if file, ok := strings.CutPrefix(line, "edit "); ok {
					start.write(file, "edited")
				} else {
					start.succeed(line)
				}
			}
			plain := start.copy()
			plain.succeed(command)
			for _, fault := range []string{"kill", "fail"} {
				nth := 1
				for start.copy().survives(fault, nth, command, plain.outcome()) {
					nth++
				}
				if t.Logf("%s: %d renames", fault, nth-1); nth == 1 {
					t.Error("the command renames nothing")
				}
			}
		})
	}
}

// workplace is a user's folder, with stand-ins for Slurm's commands.
type workplace struct {
	*testing.T
	dir string
}

func newWorkplace(t *testing.T) workplace {
	w := workplace{t, t.TempDir()}
	w.write("a.toml", renamedSpec)
	w.write("tuned.toml", renamedTuning)
	w.write("many.toml", renamedLearning)
	w.write("sbatch", "#!/bin/sh\necho 7\n")
	w.write("squeue", "#!/bin/sh\n")
	return w
}

func (w workplace) check(err error) {
	w.Helper()
	if err != nil {
		w.Fatal(err)
	}
}

func (w workplace) write(name, text string) {
	w.check(os.WriteFile(filepath.Join(w.dir, name), []byte(text), 0o777))
}

func (w workplace) copy() workplace {
	next := workplace{w.T, w.TempDir()}
	w.check(os.CopyFS(next.dir, os.DirFS(w.dir)))
	return next
}

func (w workplace) exec(program, line string) (status int, printed string) {
	command := exec.CommandContext(w.Context(), program, strings.Fields(line)...)
	command.Dir = w.dir
	command.Env = append(command.Environ(), "PATH="+w.dir, "TMPDIR="+w.TempDir())
	text, err := command.CombinedOutput()
	if _, exited := errors.AsType[*exec.ExitError](err); !exited {
		w.check(err)
	}
	return command.ProcessState.ExitCode(), string(text)
}

func (w workplace) succeed(line string) {
	w.Helper()
	if status, printed := w.exec("qcool", line); status != statusOK {
		w.Fatalf("%s: status %d\n%s", line, status, printed)
	}
}

// survives injects one fault and repeats the command. It returns false if the command has no such rename.
func (w workplace) survives(fault string, nth int, command string, want map[string]string) bool {
	line := fmt.Sprint(fault, " ", nth, " ", command)
	status, printed := w.exec("qcool-faulty", line)
	if status == statusNoSeccomp {
		if *everyCommand {
			w.Fatal("this kernel cannot hand over system calls:", printed)
		}
		w.Skip("this kernel cannot hand over system calls:", printed)
	}
	injected := strings.Contains(printed, faultNotice)
	if injected == (status == statusOK) {
		w.Fatalf("%s: status %d\n%s", line, status, printed)
	}
	if !injected {
		return false
	}
	if results, err := output.Open(filepath.Join(w.dir, "results", "a")); err == nil {
		for _, table := range presentTables(results) {
			// Only the table that the user had edited may be amiss.
			if err := results.Verify(table); err != nil && (table != output.Summary || !strings.Contains(fmt.Sprint(want), "edited")) {
				w.Errorf("%s: %v", line, err)
			}
		}
	}
	w.succeed(command)
	got := w.outcome()
	for _, name := range slices.Concat(slices.Collect(maps.Keys(want)), slices.Collect(maps.Keys(got))) {
		if got[name] != want[name] {
			w.Fatalf("%s, and again: %s is missing, left over or different", line, name)
		}
	}
	return true
}

// outcome returns the files that a user cares for. Those that tell how long a run took need only be there.
func (w workplace) outcome() map[string]string {
	files := map[string]string{}
	w.check(fs.WalkDir(os.DirFS(w.dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || strings.Contains(name, "checkpoints/") {
			return err
		}
		data, err := os.ReadFile(filepath.Join(w.dir, name))
		if entry.Name() == "manifest.json" || entry.Name() == "report.html" {
			data = nil
		}
		files[name] = "holds " + string(data)
		return err
	}))
	return files
}
