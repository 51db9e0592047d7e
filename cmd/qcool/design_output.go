package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/qcool-project/qcool/cmd/qcool/internal/wholefile"
	"github.com/qcool-project/qcool/internal/format/specdoc"
)

// specOutput is where a command writes the spec that it has made.
type specOutput struct {
	path  string
	force bool
}

func (o *specOutput) addFlags(command *cobra.Command) {
	command.Flags().StringVarP(&o.path, "output", "o", "", "write the spec to `FILE`, not to standard output")
	command.Flags().BoolVar(&o.force, "force", false, "replace FILE if it exists")
}

func (o *specOutput) standard() bool { return o.path == "" || o.path == "-" }

// folderOf leaves the path as typed: cleaning "link/.." would name another folder.
func folderOf(path string) string {
	dir, _ := filepath.Split(path)
	return dir + "."
}

// vet refuses a file that must not be replaced or cannot be made, before any work is done.
func (o *specOutput) vet() error {
	if o.standard() {
		return nil
	}
	info, err := os.Stat(o.path)
	switch {
	case errors.Is(err, os.ErrNotExist):
	case err != nil:
		return badInput(err)
	case !info.Mode().IsRegular():
		return badInput(fmt.Errorf("%s is not a plain file; -o names the file to write", o.path))
	case !o.force:
		return badInput(fmt.Errorf("%s exists; choose another name, or replace it with --force", o.path))
	}
	return badInput(o.probe())
}

// probe makes and removes a file in the output's folder, or else in the nearest one above it that exists.
func (o *specOutput) probe() error {
	dir := folderOf(o.path)
	for dir != filepath.Dir(dir) {
		if _, err := os.Stat(dir); !errors.Is(err, os.ErrNotExist) {
			break
		}
		dir = filepath.Dir(dir)
	}
	if err := wholefile.Probe(dir, filepath.Base(o.path)); err != nil {
		return fmt.Errorf("cannot write %s: %w", o.path, errors.Unwrap(err))
	}
	return nil
}

// write writes a spec that was derived from the one at origin, so that the files which it loads are still found.
func (o *specOutput) write(command *cobra.Command, doc *specdoc.Doc, origin string) error {
	if o.standard() {
		_, err := io.WriteString(command.OutOrStdout(), doc.Text())
		return runFailed(err)
	}
	if err := errors.Join(o.vet(), os.MkdirAll(folderOf(o.path), 0o777)); err != nil {
		return badInput(err)
	}
	if err := doc.Relocate(folderOf(origin), folderOf(o.path)); err != nil {
		return badInput(err)
	}
	if err := wholefile.Write(o.path, []byte(doc.Text())); err != nil {
		return runFailed(fmt.Errorf("cannot write %s: %w", o.path, err))
	}
	fmt.Fprintf(command.ErrOrStderr(), "Wrote %s\nNext: qcool run %s\n", o.path, o.path)
	return nil
}
