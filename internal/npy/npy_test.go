package npy

import (
	"bytes"
	"os"
	"slices"
	"testing"
)

// The file is from numpy.save of numpy.asfortranarray(numpy.arange(24, dtype=">u2").reshape(2, 3, 4)).
func TestFortranOrderBecomesRowMajor(t *testing.T) {
	data, err := os.ReadFile("testdata/numpy.npy")
	if err != nil {
		t.Fatal(err)
	}
	a, err := Read(data)
	if err != nil || !slices.Equal(a.Shape, []int{2, 3, 4}) || len(a.Real) != 24 || a.Imag != nil {
		t.Fatalf("got %v, %v", a, err)
	}
	for i, x := range a.Real {
		if x != float64(i) {
			t.Fatalf("got %v", a.Real)
		}
	}
	for n := range data {
		if _, err := Read(data[:n]); err == nil {
			t.Errorf("the first %d bytes were taken for a whole file", n)
		}
	}
}

func TestWrittenArraysReadBack(t *testing.T) {
	const n = 5000 // more than Write holds at once
	entries := make([]complex128, n)
	for i := range entries {
		entries[i] = complex(float64(i)/3, -float64(i))
	}
	var file bytes.Buffer
	if err := Write(&file, []int{n}, entries); err != nil || (file.Len()-16*n)%64 != 0 {
		t.Fatalf("%d bytes, %v", file.Len(), err)
	}
	a, err := Read(file.Bytes())
	if err != nil || !slices.Equal(a.Shape, []int{n}) {
		t.Fatal(err)
	}
	for i, z := range entries {
		if complex(a.Real[i], a.Imag[i]) != z {
			t.Fatalf("entry %d differs", i)
		}
	}
}
