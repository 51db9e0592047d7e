package record

import (
	"fmt"
	"io"
	"slices"

	"github.com/qcool-project/qcool/internal/format/arrayfile"
)

// array is a file's array of one to three axes. A vector is one column.
type array struct {
	store
	// shape and strides are by axis. A stride counts numbers.
	shape   []int
	strides []int64
	complex bool
}

func (t *Table) readArray(content *io.SectionReader, name string) error {
	// What is not compressed takes no memory and no temporary file, whatever its size.
	stored, err := arrayfile.Open(content, content.Size(), name, max(maxBytes, content.Size()))
	switch {
	case err != nil:
		return err
	case len(stored.Shape) < 1 || len(stored.Shape) > 3:
		return fmt.Errorf("the array has shape %v, but a record is a vector, a matrix, "+
			"or an array of shots × loops × samples", stored.Shape)
	case slices.Contains(stored.Shape, 0):
		return errNoSamples
	}
	a := &array{shape: stored.Shape, strides: stored.Strides(), complex: stored.Complex}
	if len(a.shape) == 1 {
		a.shape, a.strides = append(a.shape, 1), append(a.strides, 1)
	}
	t.array = a
	direct, err := stored.Direct()
	if direct != nil || err != nil {
		a.store = direct
		return err
	}
	count := 1.0
	for _, side := range a.shape {
		count *= float64(side)
	}
	if count > maxNumbers {
		return tooMany(maxNumbers)
	}
	unpacked := t.newSpool()
	for run, err := range stored.Stored() {
		if err != nil {
			return err
		}
		for _, z := range run {
			unpacked.add(z)
		}
	}
	a.store = unpacked
	return unpacked.seal()
}

// orientArray takes the longer axis of a matrix for time.
func (t *Table) orientArray() error {
	a := t.array
	if len(a.shape) == 3 {
		return fmt.Errorf("%s: the array has shape %v; say --shots rows if its axes are shots, loops and samples, "+
			"or --shots columns if they are samples, loops and shots", t.Path, a.shape)
	}
	time, other := 0, 1
	t.transposed = a.shape[0] < a.shape[1]
	if t.transposed {
		time, other = 1, 0
	}
	t.rows = a.shape[time]
	for c := range a.shape[other] {
		t.addColumn(series{a.store, int64(c) * a.strides[other], a.strides[time], a.complex}, c+1)
	}
	return nil
}
