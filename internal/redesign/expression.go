package redesign

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/specdoc"
)

// edit adds the changes to one loop of a case.
func (u *use) edit(doc *specdoc.Doc, caseName string, e edits) error {
	s := u.system
	if !s.changes() {
		return nil
	}
	given, ok := doc.Expression(caseName, u.key("L"))
	if _, repeated := doc.Get(caseName, "loop."+u.loop.Name+".each"); !ok || repeated {
		return beyondRepair(s.given, u.point, fmt.Sprintf("loop %s needs a new L or F0, and is one of those that `each` repeats; "+
			"write them out as loops of their own, or choose their L and F0 yourself", u.loop.Name))
	}
	if s.drive != nil {
		e[u.key("F0")] = s.drive.text()
	}
	if s.repair == nil {
		return nil
	}
	// The L as given is needed twice, so it gets a name unless it is one.
	if !regexp.MustCompile(`^\w+$`).MatchString(given) {
		value, _ := doc.Get(caseName, u.key("L"))
		given = freeName(s.given.Text(), u.loop.Name)
		e["operators."+given] = value
	}
	e[u.key("L")] = specdoc.Quote(s.repair.text(given))
	if u.loop.Name == "" {
		keepReferences(doc, caseName, given, e)
	}
	return nil
}

// freeName returns a name for a loop's given L that a text does not use.
func freeName(text, loop string) string {
	name := "L_given"
	if loop != "" {
		name += "_" + regexp.MustCompile(`\W`).ReplaceAllStringFunc(loop, func(s string) string { return fmt.Sprintf("%x", s) })
	}
	for strings.Contains(text, name) {
		name += "_"
	}
	return name
}

// keepReferences makes the expressions that use L use the L as given, so that the repair changes no other operator.
func keepReferences(doc *specdoc.Doc, caseName, given string, e edits) {
	entries := doc.Base().Entries
	for _, block := range doc.Blocks("case") {
		if block.Name() == caseName {
			entries = append(entries, block.Entries...)
		}
	}
	// A path in load(…) is matched whole, so that it is passed over.
	word := regexp.MustCompile(`load\s*\(\s*\\?(?:'[^']*'|"[^"]*")|\\[nt]|[\pL\pN_]+`)
	rename := func(match string) string {
		if match == "L" {
			return given
		}
		return match
	}
	for _, entry := range entries {
		table, _, _ := strings.Cut(strings.TrimPrefix(entry.Key, "sweep."), ".")
		if _, edited := e[entry.Key]; edited || !slices.Contains([]string{"system", "operators", "ensemble", "observables", "design", "controller"}, table) {
			continue
		}
		if old, ok := doc.Get(caseName, entry.Key); ok && word.ReplaceAllStringFunc(old, rename) != old {
			e[entry.Key] = word.ReplaceAllStringFunc(old, rename)
		}
	}
}

// text writes the repaired L as an expression in the given one.
func (r *repair) text(given string) string {
	measured := given
	if _, _, found := r.l.NonHermitianEntry(); found {
		measured = fmt.Sprintf("%s + dag(%s)", given, given)
	}
	return fmt.Sprintf("(%s %s*(I - projector(%s, %d))) / %s", given, signed(r.shift), measured, r.level, specdoc.Number(r.divisor))
}

// signed writes a number with its sign as an operator: "+ 2" or "- 2".
func signed(x float64) string {
	if x < 0 {
		return "- " + specdoc.Number(-x)
	}
	return "+ " + specdoc.Number(math.Abs(x))
}

// text writes F0 as TOML, over several lines if it is long.
func (d *drive) text() string {
	const termsOnALine = 4
	if len(d.terms) == 1 {
		return specdoc.Quote(specdoc.Number(d.scale*d.weights[0]) + "*" + d.terms[0])
	}
	terms := []string{specdoc.Number(d.weights[0]) + "*" + d.terms[0]}
	for i := 1; i < len(d.terms); i++ {
		terms = append(terms, signed(d.weights[i])+"*"+d.terms[i])
	}
	var lines []string
	for line := range slices.Chunk(terms, termsOnALine) {
		lines = append(lines, strings.Trim(specdoc.Quote(strings.Join(line, " ")), `"`))
	}
	if len(lines) == 1 {
		return fmt.Sprintf(`"%s*(%s)"`, specdoc.Number(d.scale), lines[0])
	}
	return fmt.Sprintf("\"\"\"%s*(\n  %s)\"\"\"", specdoc.Number(d.scale), strings.Join(lines, "\n  "))
}
