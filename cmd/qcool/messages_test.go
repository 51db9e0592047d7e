package main

import (
	"bytes"
	"encoding/json"
	"io"
	"os"
	"slices"
	"strings"
	"testing"
)

const tunableSpec = `
system = { H0 = "diag(-1, 2, 3)", L = "H0", F0 = [[0, 1, 1], [1, 0, 1], [1, 1, 0]] }
estimator.window = 1 # unused, which earns a warning
ensemble.states = 8
simulation.duration = 10
tune = { controller.gain = [0.5, 2], budget = 4 }
`

// messagesOf runs a command line on tunableSpec in the form "json", and returns the last message of each kind.
func messagesOf(t *testing.T, args ...string) (byKind map[string]message, order []string) {
	t.Helper()
	t.Chdir(t.TempDir())
	if err := os.WriteFile("a.toml", []byte(tunableSpec), 0o666); err != nil {
		t.Fatal(err)
	}
	var lines bytes.Buffer
	stderr, err := inForm("json", &lines)
	if err != nil {
		t.Fatal(err)
	}
	execute(t.Context(), args, io.Discard, stderr)
	byKind = map[string]message{}
	for line := range strings.Lines(lines.String()) {
		var m message
		if err := json.Unmarshal([]byte(line), &m); err != nil {
			t.Fatalf("%q: %v", line, err)
		}
		byKind[m.Kind], order = m, append(order, m.Kind)
	}
	return byKind, slices.Compact(order)
}

func TestMessagesOfARun(t *testing.T) {
	got, order := messagesOf(t, "run", "a.toml", "--no-report")
	if want := []string{"warning", "progress", "done"}; !slices.Equal(order, want) {
		t.Errorf("the kinds are %v, want %v", order, want)
	}
	if text := got["warning"].Text; !strings.HasPrefix(text, "a.toml:3: estimator.window") {
		t.Errorf("the warning is %q", text)
	}
}

func TestAnErrorOfSeveralLinesIsOneMessage(t *testing.T) {
	got, order := messagesOf(t, "run", "a.toml", "--set", "system.L=2*Ho")
	if text := got["error"].Text; len(order) != 1 || !strings.Contains(text, `unknown name "Ho"`) || !strings.HasSuffix(text, "^") {
		t.Errorf("the messages are %v", got)
	}
}

func TestMessagesOfATuning(t *testing.T) {
	got, _ := messagesOf(t, "tune", "a.toml", "-o", "tuned.toml")
	p := got["tuned"].Tuned
	if p == nil || len(p.Settings) != 1 || p.Settings[0].Key != "controller.gain" || string(p.Settings[0].Start) != "1" ||
		p.Trials != 4 || p.FreshSeed != 1 {
		t.Errorf("the outcome is %+v", p)
	}
}

func TestAnUnknownFormOfMessagesIsRefused(t *testing.T) {
	if _, err := inForm("xml", io.Discard); err == nil || !strings.Contains(err.Error(), messagesVariable) {
		t.Errorf("got %v", err)
	}
}
