package pipeline

import (
	"os"
	"regexp"
	"testing"
)

func TestEveryBuildHasTheReleasesNumber(t *testing.T) {
	for stamp, want := range map[string]string{
		"":                                   release,
		"(devel)":                            release,
		"v0.0.0-20261224101500-a7b73f1c0de5": release + "+a7b73f1c0de5",
		"v0.0.4-0.20261224101500-a7b73f1c0de5+dirty": release + "+a7b73f1c0de5.dirty",
		"v0.3.1":       "0.3.1",
		"v0.3.1+dirty": "0.3.1+dirty",
	} {
		if got := versionOf(stamp); got != want {
			t.Errorf("the stamp %q gives %q, want %q", stamp, got, want)
		}
	}
	if got := Version(); got != release {
		t.Errorf("a build without a stamp is %q, want %q", got, release)
	}
}

func TestThePythonPackageHasTheSameVersion(t *testing.T) {
	text, err := os.ReadFile("../../../python/pyproject.toml")
	if err != nil {
		t.Fatal(err)
	}
	match := regexp.MustCompile(`(?m)^version = "(.*)"`).FindStringSubmatch(string(text))
	if match == nil || match[1] != release {
		t.Errorf("pyproject.toml has %q, and the program has %s", match, release)
	}
}
