package design

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"github.com/qcool-project/qcool/internal/control/circuit"
)

// Names hands out identifiers that differ from one another, and mean nothing in C, C++, Verilog or SystemVerilog.
type Names struct {
	taken map[string]bool
	// numbered holds the last number that each stem was given.
	numbered map[string]int
}

// NewNames starts a scope. It never hands out a writer's own names, nor those of the contract, such as clk and state.
func NewNames(own ...string) *Names {
	n := &Names{taken: map[string]bool{}, numbered: map[string]int{}}
	for word := range strings.FieldsSeq(reserved) {
		n.taken[word] = true
	}
	for _, name := range own {
		n.taken[name] = true
	}
	return n
}

// PortNames lists the names of a circuit's inputs and outputs.
func PortNames(c *circuit.Circuit) (names []string) {
	for _, ports := range [][]circuit.Port{c.Inputs, c.Outputs} {
		for _, port := range ports {
			names = append(names, port.Name)
		}
	}
	return names
}

// Claim returns a new identifier that is as near to a name as it can be. One that is not free takes a number.
func (n *Names) Claim(name string) string {
	stem := identifier(name)
	name = stem
	for n.taken[name] {
		n.numbered[stem]++
		name = stem + "_" + strconv.Itoa(n.numbered[stem])
	}
	n.taken[name] = true
	return name
}

// identifier spells a name in ASCII letters, digits and single underscores, outside the families that C keeps for
// itself.
func identifier(name string) string {
	const longest = 48 // C tells names apart by their first 63 characters, and writers add to them.
	var spelt strings.Builder
	for _, r := range name {
		spelt.WriteString(spell(r))
	}
	name = strings.Join(strings.Fields(spelt.String()), "_")
	name = strings.TrimRight(name[:min(len(name), longest)], "_")
	switch {
	case name == "":
		return "value"
	case unicode.IsDigit(rune(name[0])), strings.HasPrefix(strings.ToLower(name), "controller"), looksLikeMacro(name):
		return "my_" + name
	case strings.HasSuffix(name, "_t"):
		return name + "_value"
	}
	return name
}

// looksLikeMacro reports whether some header may define the name, as they do EOF, M_PI, INT32_MAX and PRId32.
func looksLikeMacro(name string) bool {
	for _, prefix := range []string{"M_", "PRI", "SCN", "L_", "P_tmp"} {
		if strings.HasPrefix(name, prefix) && len(name) > len(prefix)+1 {
			return true
		}
	}
	return len(name) > 2 && name == strings.ToUpper(name) && !unicode.IsDigit(rune(name[1]))
}

// spell returns a character as part of an identifier, or a space for one that only divides words.
func spell(r rune) string {
	const greek = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma sigma " +
		"tau upsilon phi chi psi omega"
	lower := unicode.ToLower(r)
	switch {
	case !unicode.IsLetter(r) && !unicode.IsDigit(r):
		return " "
	case r <= unicode.MaxASCII:
		return string(r)
	case lower < 'α' || lower > 'ω':
		return fmt.Sprintf("u%04x", r)
	}
	letter := strings.Fields(greek)[lower-'α']
	if r != lower {
		return strings.ToUpper(letter[:1]) + letter[1:]
	}
	return letter
}
