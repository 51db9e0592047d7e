// Package experiments holds the specs that ship with qcool, which are also the templates of "qcool init".
package experiments

import (
	"embed"
	"io/fs"
)

//go:embed *.toml data
var files embed.FS

// Files returns the specs, each named NAME.toml. The files that one loads are data/NAME-*.
func Files() fs.FS { return files }
