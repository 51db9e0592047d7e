package pipeline

import (
	"regexp"
	"runtime/debug"
	"strings"
)

// release is the version that this source has, or leads up to. The Python package has the same.
const release = "0.1.0"

// Version returns qcool's version, whether it is the program or a library of the program.
func Version() string {
	info, ok := debug.ReadBuildInfo()
	if !ok {
		return release
	}
	for _, module := range append([]*debug.Module{&info.Main}, info.Deps...) {
		if module.Path == "github.com/qcool-project/qcool" && module.Replace == nil {
			return versionOf(module.Version)
		}
	}
	return release
}

// versionOf turns the version that Go stamped on the module into a tag's number, or else into the release, followed
// by the commit if Go knew it.
func versionOf(stamp string) string {
	pseudoVersion := regexp.MustCompile(`[-.]\d{14}-([0-9a-f]{12})(\+dirty)?$`)
	if match := pseudoVersion.FindStringSubmatch(stamp); match != nil {
		return release + "+" + match[1] + strings.ReplaceAll(match[2], "+", ".")
	}
	if tag, tagged := strings.CutPrefix(stamp, "v"); tagged {
		return tag
	}
	return release
}
