package page

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/page/chart"
)

const (
	sealWords = "written by qcool report "
	// pngEnd is the size of a PNG file's last chunk.
	pngEnd = 12
)

// File is one file of a report. Its name is relative to the folder, with slashes.
type File struct {
	Name string
	Data []byte
}

// FormatOf returns the extension of a name.
func FormatOf(name string) chart.Format { return chart.Format(strings.TrimPrefix(path.Ext(name), ".")) }

// Sealed returns the file's data with a comment near its end that holds a digest of its name and of all that precedes.
func (f File) Sealed() []byte {
	data := slices.Clip(f.Data)
	switch FormatOf(f.Name) {
	case chart.PNG:
		const chunk = "tEXtComment\x00"
		body := len(data) - pngEnd
		size := len(chunk) - len("tEXt") + len(seal(f.Name, nil))
		data = append(binary.BigEndian.AppendUint32(data[:body:body], uint32(size)), chunk...)
		data = append(data, seal(f.Name, data)...)
		data = binary.BigEndian.AppendUint32(data, crc32.ChecksumIEEE(data[body+4:]))
		return append(data, f.Data[body:]...)
	case chart.PDF:
		data = append(data, '%')
		return append(data, seal(f.Name, data)+"\n"...)
	default:
		data = append(data, "<!-- "...)
		return append(data, seal(f.Name, data)+" -->\n"...)
	}
}

// seal ignores carriage returns, which version control may add.
func seal(name string, data []byte) string {
	digest := sha256.New()
	digest.Write([]byte(name))
	for part := range bytes.SplitSeq(data, []byte("\r")) {
		digest.Write(part)
	}
	return fmt.Sprintf("%s%x", sealWords, digest.Sum(nil)[:16])
}

// IsOwn reports whether the named file is just as a report wrote it.
func IsOwn(dir, name string) bool {
	const largest = 1 << 28
	where := filepath.Join(dir, filepath.FromSlash(name))
	if info, err := os.Lstat(where); err != nil || !info.Mode().IsRegular() || info.Size() > largest {
		return false
	}
	data, err := os.ReadFile(where)
	at := bytes.LastIndex(data, []byte(sealWords))
	if err != nil || at < 0 {
		return false
	}
	rest, ok := bytes.CutPrefix(data[at:], []byte(seal(name, data[:at])))
	if FormatOf(name) == chart.PNG {
		return ok && len(rest) == crc32.Size+pngEnd
	}
	return ok && len(bytes.Trim(rest, " ->\r\n")) == 0
}
