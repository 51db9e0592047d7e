//go:build cross

package main

import (
	"debug/buildinfo"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
	"time"
)

// TestCrossBuild is behind a build tag because each target takes minutes on a cold cache.
func TestCrossBuild(t *testing.T) {
	for _, target := range []string{"linux/arm64", "darwin/arm64", "windows/amd64"} {
		t.Run(target, func(t *testing.T) {
			system, architecture, _ := strings.Cut(target, "/")
			dir := t.TempDir()
			args := []string{"build", "-o", dir}
			// Optimising takes half of the time, and only the Linux build is ever run, under an emulator.
			if system != "linux" {
				args = append(args, "-gcflags=all=-N -l -dwarf=false", "-ldflags=-w")
			}
			build := exec.CommandContext(t.Context(), "go", append(args, "../../...")...)
			build.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+system, "GOARCH="+architecture)
			if printed, err := build.CombinedOutput(); err != nil {
				t.Fatalf("%v\n%s", err, printed)
			}
			t.Log("processor time:", (build.ProcessState.UserTime() + build.ProcessState.SystemTime()).Round(time.Second))
			name := "qcool"
			if system == "windows" {
				name += ".exe"
			}
			info, err := buildinfo.ReadFile(filepath.Join(dir, name))
			if err != nil {
				t.Fatal(err)
			}
			for _, want := range []debug.BuildSetting{{Key: "GOOS", Value: system}, {Key: "GOARCH", Value: architecture}} {
				if !slices.Contains(info.Settings, want) {
					t.Errorf("the binary was not built with %v", want)
				}
			}
		})
	}
}
