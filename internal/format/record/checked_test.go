package record

import (
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
	"testing/iotest"
)

func TestACheckedFileReadsAsTheFileDoes(t *testing.T) {
	for _, size := range []int{0, 5, checkedBlock, checkedRun + checkedBlock + 7} {
		content := make([]byte, size)
		_, _ = rand.NewChaCha8([32]byte{}).Read(content)
		path := filepath.Join(t.TempDir(), "record")
		if err := os.WriteFile(path, content, 0o666); err != nil {
			t.Fatal(err)
		}
		file, err := os.Open(path)
		if err != nil {
			t.Fatal(err)
		}
		section, err := new(Table).contentOf(file, 0)
		if err != nil {
			t.Fatal(err)
		}
		skipped := min(size, 3)
		err = iotest.TestReader(io.NewSectionReader(section, int64(skipped), int64(size-skipped)), content[skipped:])
		if err := errors.Join(err, file.Close()); err != nil {
			t.Errorf("%d bytes: %.200v", size, err)
		}
	}
}

func TestAFileThatGrowsWhileItIsCopiedIsRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), "record.csv")
	if err := os.WriteFile(path, []byte("dy\n0.5\n0.2"), 0o666); err != nil {
		t.Fatal(err)
	}
	table, err := Read(path)
	if err != nil {
		t.Fatal(err)
	}
	defer table.Close()
	if err := os.WriteFile(path, []byte("dy\n0.5\n0.25\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	if err := table.UnlessChanged(nil); !errors.Is(err, ErrChanged) {
		t.Errorf("got %v", err)
	}
}
