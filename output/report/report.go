// Package report draws figures and one self-contained HTML page from a results folder.
//
// It adds report.html and the files in figures/ to the folder. Each carries a seal, by which a later report knows it
// for its own: a file that someone else wrote, renamed or edited is never replaced or removed.
package report

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"sync"

	"github.com/qcool-project/qcool/internal/page"
	"github.com/qcool-project/qcool/internal/page/chart"
)

// Options says what to write. The zero value writes report.html and SVG figures.
type Options struct {
	// PDF and PNG also write each figure in that format. A format that the folder already has is kept up to date.
	PDF, PNG bool
}

// Write makes the report of the results in dir, and returns the path of the page. If files that it did not write stand
// in the way, it leaves them, writes the rest, and returns an *output.RefusedError that names them.
func Write(dir string, options Options) (string, error) {
	r, err := read(dir)
	if err != nil {
		return "", err
	}
	own, err := ownFiles(dir)
	if err != nil {
		return "", err
	}
	figures := r.figures()
	files, err := encode(figures, options.formats(own))
	if err != nil {
		return "", err
	}
	if err := replace(dir, own, append(files, page.File{Name: pageName, Data: r.page(figures, files)})); err != nil {
		return "", err
	}
	return filepath.Join(dir, pageName), nil
}

// Remove deletes the files that [Write] left in dir, so that no report outlives its results.
func Remove(dir string) error {
	own, err := ownFiles(dir)
	if err != nil {
		return err
	}
	if err := replace(dir, own, nil); err != nil {
		return err
	}
	figures := filepath.Join(dir, figureDir)
	if info, err := os.Lstat(figures); err == nil && info.IsDir() && len(own) > 0 {
		_ = os.Remove(figures) // It stays if someone else's files are in it.
	}
	return nil
}

// formats returns SVG, then the formats that are asked for or that some of the named files have.
func (o Options) formats(names []string) []chart.Format {
	for _, name := range names {
		o.PDF = o.PDF || page.FormatOf(name) == chart.PDF
		o.PNG = o.PNG || page.FormatOf(name) == chart.PNG
	}
	formats := []chart.Format{chart.SVG}
	if o.PDF {
		formats = append(formats, chart.PDF)
	}
	if o.PNG {
		formats = append(formats, chart.PNG)
	}
	return formats
}

// encode returns every figure in the first format, then every figure in the next.
func encode(figures []figure, formats []chart.Format) ([]page.File, error) {
	files := make([]page.File, len(figures)*len(formats))
	errs := make([]error, len(files))
	cores := make(chan struct{}, runtime.GOMAXPROCS(0))
	var group sync.WaitGroup
	for i := range files {
		f, format := figures[i%len(figures)], formats[i/len(figures)]
		cores <- struct{}{}
		group.Go(func() {
			files[i].Name = figureDir + "/" + f.name + "." + string(format)
			files[i].Data, errs[i] = f.Encode(format)
			<-cores
		})
	}
	group.Wait()
	return files, errors.Join(errs...)
}
