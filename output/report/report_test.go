package report

import (
	"bytes"
	"encoding/xml"
	"errors"
	"html"
	"image/png"
	"io"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/qcool-project/qcool/internal/page"
	"github.com/qcool-project/qcool/output"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func put(t *testing.T, path string, data []byte) {
	t.Helper()
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, data, 0o666)); err != nil {
		t.Fatal(err)
	}
}

// wantText writes the report and looks for each text in it, with table cells joined by "|".
func wantText(t *testing.T, dir string, texts ...string) {
	t.Helper()
	page := strings.NewReplacer("</td>", "|").Replace(string(must(os.ReadFile(must(Write(dir, Options{}))))))
	page = html.UnescapeString(regexp.MustCompile(`(?s)<style>.*</style>|<[^>]*>`).ReplaceAllString(page, ""))
	for _, text := range texts {
		if !strings.Contains(page, text) {
			t.Errorf("the page lacks %q:\n%s", text, page)
		}
	}
}

func figureNames(dir string) (names []string) {
	for _, entry := range must(os.ReadDir(filepath.Join(dir, figureDir))) {
		names = append(names, entry.Name())
	}
	return names
}

func TestPage(t *testing.T) {
	s := newSample()
	s.add("main", nil, 0.5, 8)
	waived := s.add("other", nil, 0.5, 8, "xx", "zz")
	waived.Assumptions = append(waived.Assumptions, output.Assumption{Name: "A3", Loop: "zz", Waived: true, Detail: "too wide"})
	s.Manifest.Expectations = []output.Expectation{{Claim: "it cools", Status: output.Failed, Detail: "it did not"}}
	// The average is 1 − 0.12(1 − e⁻⁵), and the threshold of 0.9 is reached at 2 ln 6.
	wantText(t, s.save(t), "main|0.9960 ± 0.0020 (at least 0.54)|0.8808|3.584 ± 0.040|0.500 ± 0.0",
		"|1.000|2.00|0.250|", "xx: 2.00\nzz: 3.00|",
		"every point||A1|holds|L is Hermitian|", "other|zz|A3|waived|too wide|", "it cools|failed|it did not|", "1 expectation failed",
		"main||switching|window|0.5|0.6|homodyne|1|5,003|7|", `title = "A sample"`)
}

func TestMeasured(t *testing.T) {
	for want, given := range map[string][2]float64{
		"0.9612 ± 0.0034": {0.96123, 0.00341}, "1.000": {1 - 1e-9, 1e-9}, "0.000": {0, 0}, "2.500e-06": {2.5e-6, 0},
		"2.500e-09 ± 1.0e-10": {2.5e-9, 1e-10}, "51234 ± 120": {51234, 120}, page.Null: {math.NaN(), math.NaN()},
	} {
		if got := page.Measured(given[0], given[1]); got != want {
			t.Errorf("Measured(%v) = %q, want %q", given, got, want)
		}
	}
}

func TestManyLoopsTakeOneRow(t *testing.T) {
	s := newSample()
	p := s.add("main", nil, 0.5, 8, "k1", "k2", "k3", "k4")
	p.Loops[2].Stored, p.Outside = 9, []string{"several loops"}
	p.Assumptions = append(p.Assumptions, output.Assumption{Name: "A3"}, output.Assumption{Name: "A2", Needed: true})
	wantText(t, s.save(t), "4 loops:\n2.00 to 5.00|", "main|k1, k2, k4|switching|window|0.5|0.6|homodyne|1|5,003|7|",
		"main|k3|switching|window|0.5|0.6|homodyne|1|9|7|", "theorem|outside|it has several loops|", "A3|unmet, not needed|", "A2|unmet|")
}

func TestSummaryAndManifestAreEnough(t *testing.T) {
	dir := onePoint().save(t)
	for _, entry := range must(os.ReadDir(dir)) {
		if name := entry.Name(); name != "summary.parquet" && name != "manifest.json" {
			if err := os.RemoveAll(filepath.Join(dir, name)); err != nil {
				t.Fatal(err)
			}
		}
	}
	wantText(t, dir, "main|0.9960 ± 0.0020 (at least 0.54)|0.8808|3.584|0.500 ± 0.0", "Hit times need", "no spec.toml")
}

func TestReplay(t *testing.T) {
	s := newSample()
	s.add("main", nil, 0.5, 1)
	s.Manifest.Replay = &output.Replay{Record: "scope.csv", Steps: 2000, Disagreements: map[string]int{"": 30}}
	wantText(t, s.save(t), "scope.csv|2,000|30|1.5%|", "main|0.9960|0.8808|3.584|–|")
	figures := figuresOf(t, s)
	if f := figures["fidelity"]; f.Subtitle != "Replay of scope.csv" || hasErrors(f.Panels[0]) || len(figures["trajectory"].Panels) != 3 {
		t.Errorf("want the one trajectory, without errors; got %q", f.Subtitle)
	}
}

func TestUsersTextStaysText(t *testing.T) {
	dir := hostile().save(t)
	wantText(t, dir, hostileText)
	if page := must(os.ReadFile(filepath.Join(dir, pageName))); bytes.Contains(page, []byte("<script")) {
		t.Error("the page has a script")
	}
	want := []string{
		"duty.svg", "energy.svg", "fidelity.svg", "hit-times.svg", "infidelity.svg", "observable-1.svg", "sweep-1.svg",
		"threshold-time-1.svg", "trajectory.svg",
	}
	if got := figureNames(dir); !slices.Equal(got, want) {
		t.Errorf("figures %q, want %q", got, want)
	}
	for _, name := range want {
		decoder, text := xml.NewDecoder(bytes.NewReader(must(os.ReadFile(filepath.Join(dir, figureDir, name))))), ""
		for token, err := decoder.Token(); !errors.Is(err, io.EOF); token, err = decoder.Token() {
			if data, ok := must(token, err).(xml.CharData); ok {
				text += string(data)
			}
		}
		if !strings.Contains(text, strings.ReplaceAll(hostileText, "\x01", " ")) {
			t.Errorf("%s does not show the title as text", name)
		}
	}
}

func TestOtherFormatsAreValidAndKeptUpToDate(t *testing.T) {
	dir := onePoint().save(t)
	must(Write(dir, Options{PDF: true, PNG: true}))
	picture := must(png.Decode(bytes.NewReader(must(os.ReadFile(filepath.Join(dir, figureDir, "fidelity.png"))))))
	if r, _, _, a := picture.At(2, 2).RGBA(); r != 0xffff || a != 0xffff {
		t.Error("the background is not opaque white")
	}
	if pdf := must(os.ReadFile(filepath.Join(dir, figureDir, "fidelity.pdf"))); !bytes.HasPrefix(pdf, []byte("%PDF-")) {
		t.Error("fidelity.pdf is no PDF")
	}
	if formats := (Options{}).formats(must(ownFiles(dir))); len(formats) != 3 {
		t.Errorf("the next report would write only %v", formats)
	}
	if err := Remove(dir); err != nil {
		t.Fatal(err)
	}
	if _, err := os.Lstat(filepath.Join(dir, figureDir)); err == nil {
		t.Errorf("Remove left the folder of figures, with %q", figureNames(dir))
	}
}

func TestOnlyOwnFilesAreReplacedOrRemoved(t *testing.T) {
	dir := onePoint().save(t)
	written := must(os.ReadFile(must(Write(dir, Options{}))))
	at := func(name string) string { return filepath.Join(dir, figureDir, name) }
	svg := must(os.ReadFile(at("fidelity.svg")))
	users := map[string][]byte{
		"copy.svg":     svg,
		"fidelity.svg": bytes.Replace(svg, []byte("A sample"), []byte("My title"), 1),
		"energy.svg":   append(must(os.ReadFile(at("energy.svg"))), "<!-- a note -->"...),
		"duty.svg":     []byte("mine"),
	}
	for name, data := range users {
		put(t, at(name), data)
	}
	put(t, at("sweep-9.svg"), page.File{Name: figureDir + "/sweep-9.svg", Data: []byte("<svg/>")}.Sealed())
	put(t, filepath.Join(dir, pageName), bytes.ReplaceAll(written, []byte("\n"), []byte("\r\n")))

	_, err := Write(dir, Options{})
	if refused, ok := errors.AsType[*output.RefusedError](err); !ok ||
		!strings.HasPrefix(refused.Cause, "figures/fidelity.svg, figures/duty.svg, figures/energy.svg: ") {
		t.Errorf("got %v, want a refusal that names the three files in the way", err)
	}
	if slices.Contains(figureNames(dir), "sweep-9.svg") {
		t.Error("an earlier report's figure was left")
	}
	if !bytes.Equal(must(os.ReadFile(filepath.Join(dir, pageName))), written) {
		t.Error("the same results gave another page")
	}
	if err := Remove(dir); err != nil || len(figureNames(dir)) != len(users) {
		t.Errorf("Remove left %q, with error %v", figureNames(dir), err)
	}
	for name, data := range users {
		if !bytes.Equal(must(os.ReadFile(at(name))), data) {
			t.Errorf("%s changed", name)
		}
	}
}

func TestDamagedTableIsRefused(t *testing.T) {
	s := onePoint()
	s.Manifest.Format = output.CSV
	dir := s.save(t)
	table := filepath.Join(dir, "trajectories.csv")
	put(t, table, bytes.Replace(must(os.ReadFile(table)), []byte("2.5"), []byte("3.5"), 1))
	if _, err := Write(dir, Options{}); err == nil || !strings.Contains(err.Error(), "trajectories.csv") {
		t.Errorf("got %v, want an error that names the table", err)
	}
}

func BenchmarkWrite(b *testing.B) {
	million := newSample()
	million.add("main", nil, 0.5, 1_000_000)
	for name, s := range map[string]*sample{"1 point": onePoint(), "100 points": newSample().grid("main", 10, 10), "1e6 trajectories": million} {
		b.Run(name, func(b *testing.B) {
			dir := s.save(b)
			b.ReportAllocs()
			for b.Loop() {
				must(Write(dir, Options{}))
			}
		})
	}
}
