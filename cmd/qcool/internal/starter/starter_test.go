package starter

import (
	"path/filepath"
	"testing"

	"github.com/qcool-project/qcool/internal/model/seal"
	"github.com/qcool-project/qcool/internal/model/theory"
	"github.com/qcool-project/qcool/spec"
)

func TestEveryTemplateStandsAlone(t *testing.T) {
	for _, name := range Names() {
		t.Run(name, func(t *testing.T) {
			template, err := Get(name)
			if err != nil {
				t.Fatal(err)
			}
			path := filepath.Join(t.TempDir(), "mine.toml")
			if _, err := template.Write(path); err != nil {
				t.Fatal(err)
			}
			s, err := spec.Load(path)
			if err != nil {
				t.Fatal(err)
			}
			if s.Title == "" || s.Description == "" || len(s.Expectations) > 0 || len(s.Warnings) > 0 {
				t.Errorf("title %q, description %q, expectations %v, warnings %q", s.Title, s.Description, s.Expectations, s.Warnings)
			}
			plan, err := seal.Plan(s.Points[len(s.Points)-1])
			if err != nil {
				t.Fatal(err)
			}
			if diagnosis := theory.Check(plan); !diagnosis.OK {
				t.Errorf("assumptions: %+v", diagnosis.Assumptions)
			}
		})
	}
}

func TestExpectationsLeaveWithTheirComment(t *testing.T) {
	for _, text := range []string{
		"a = 1\n\nb = 2\n",
		"a = 1\n\nb = 2\n\n[[expect]]\nmin = 1\n\n[[expect]]\nmax = 2\n",
		"a = 1\r\n\r\nb = 2\r\n\r\n# It cools.\r\n[[expect]]\r\nmin = 1\r\n",
	} {
		if got, err := withoutExpectations([]byte(text)); err != nil || string(got) != "a = 1\n\nb = 2\n" {
			t.Errorf("%q became %q, %v", text, got, err)
		}
	}
	const want = "a = 1\n\n[[case]]\nb = 2\n"
	if got, err := withoutExpectations([]byte("a = 1\n\n# It cools.\n[[expect]]\nmin = 1\n\n[[case]]\nb = 2\n")); err != nil || string(got) != want {
		t.Errorf("a case after a claim became %q, %v", got, err)
	}
}
