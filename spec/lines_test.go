package spec

import (
	"errors"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/internal/format/specdoc"
)

func TestErrorsInLongStringsNameTheirLine(t *testing.T) {
	for _, h := range []string{
		"\"\"\"\\\n  Z(1) +\n  oops\"\"\"",
		"\"\"\"\n  Z(1) + \\  \n\n  Z(1) + \\\n  oops +\n Z(1)\"\"\"",
		"\"\"\"Z(1) +\\n\\n\\u0020\\t\\u005A(1) +\noops + \\\nZ(1)\"\"\"",
		"'''\nZ(1) +\noops'''",
		`"Z(1) +\n oops"`,
	} {
		for _, end := range []string{"\n", "\r\n"} {
			text := "[system]\nqubits = 1\nL = 'Z(1)'\nF0 = 'X(1)'\nH0 = " + h + "\n[simulation]\nduration = 1\n"
			before, _, _ := strings.Cut(text, "oops")
			want := 1 + strings.Count(before, "\n")
			s, err := Parse("s.toml", []byte(strings.ReplaceAll(text, "\n", end)))
			if err == nil {
				_, err = s.Points[0].Setup()
			}
			if fault, ok := errors.AsType[*Error](err); !ok || fault.Line != want {
				t.Errorf("%q: got %v, want line %d", h, err, want)
			}
		}
	}
}

func TestTheMostExpectationsFitInTheKeys(t *testing.T) {
	const instead = 4 // metric, spectrum, correlation and at stand in place of observable and time
	need := maxExpectations * (1 + len(expectKeys()) - instead)
	if need >= specdoc.MaxKeys {
		t.Errorf("they may take %d keys, of %d", need, specdoc.MaxKeys)
	}
}
