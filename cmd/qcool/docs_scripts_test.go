//go:build docs

package main

import (
	"cmp"
	"os"
	"os/exec"
	"regexp"
	"testing"
)

// TestDocsScripts runs the Python and the R of each page, each as one script, beside a small run of every experiment
// whose results/NAME it mentions. QCOOL_PYTHON and QCOOL_RSCRIPT name the interpreters.
func TestDocsScripts(t *testing.T) {
	root, pages := docPages(t)
	enterDocFolder(t, root)
	interpreters := map[string]string{"python": cmp.Or(os.Getenv("QCOOL_PYTHON"), "python3"), "r": cmp.Or(os.Getenv("QCOOL_RSCRIPT"), "Rscript")}
	t.Setenv("MPLBACKEND", "Agg")
	for name, blocks := range pages {
		scripts := map[string]string{}
		for _, b := range blocks {
			if interpreters[b.tag] != "" {
				scripts[b.tag] += b.text
			}
		}
		for language, script := range scripts {
			runMentionedExperiments(t, script)
			if err := os.WriteFile("script", []byte(script), 0o666); err != nil {
				t.Fatal(err)
			}
			if printed, err := exec.CommandContext(t.Context(), interpreters[language], "script").CombinedOutput(); err != nil {
				t.Errorf("%s, in %s: %v\n%s", name, language, err, printed)
			}
			t.Logf("ran the %s of %s", language, name)
		}
	}
}

func runMentionedExperiments(t *testing.T, script string) {
	t.Helper()
	for _, mention := range regexp.MustCompile(`["']results/([\w-]+)`).FindAllStringSubmatch(script, -1) {
		args := []string{"run", "experiments/" + mention[1] + ".toml"}
		for _, override := range []string{"ensemble.states=4", "ensemble.repeats=1", "output.traces=1", "output.record=true", "output.mean_state=true"} {
			args = append(args, "--set", override)
		}
		if printed, status := docCommand(t, args...); status != 0 {
			t.Fatal(printed)
		}
	}
}
