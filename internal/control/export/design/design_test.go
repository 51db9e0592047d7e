package design

import (
	"regexp"
	"strings"
	"testing"
)

func TestNamesAreSafeAndDistinct(t *testing.T) {
	names := NewNames("i")
	for _, c := range []struct{ given, want string }{
		{"evidence", "evidence"}, {"evidence", "evidence_1"}, {"evidence_1", "evidence_1_1"}, {"i", "i_1"},
		{"int", "int_1"}, {"class", "class_1"}, {"wire", "wire_1"}, {"logic", "logic_1"}, {"clk", "clk_1"},
		{"state", "state_1"}, {"errno", "errno_1"}, {"int32_t", "int32_t_value"}, {"INT32_MAX", "my_INT32_MAX"},
		{"controller_step", "my_controller_step"}, {"__asm__", "asm_1"}, {"_Bool", "Bool"}, {"W1", "W1"},
		{"current.a-b", "current_a_b"}, {"current.a_b", "current_a_b_1"}, {"memory.p[1,2]", "memory_p_1_2"},
		{"Δφ", "Deltaphi"}, {"ω", "omega"}, {"é", "u00e9"}, {"2x", "my_2x"}, {"", "value"}, {"…", "value_1"},
		{strings.Repeat("a", 99) + "b", strings.Repeat("a", 48)},
		{strings.Repeat("a", 99), strings.Repeat("a", 48) + "_1"},
	} {
		got := names.Claim(c.given)
		if got != c.want {
			t.Errorf("%q became %q, not %q", c.given, got, c.want)
		}
	}
}

func TestCommentsAreHarmless(t *testing.T) {
	harmful := regexp.MustCompile("\\*/|/\\*|\\?\\?|[\\\\`\n\r\x00\u202e\u2028]|^(?i:verilator|synthesis)")
	for _, text := range []string{
		"a */ b", "/*/*/", "**//", "*\\", "one\ntwo\rthree\x00", "ends in \\", "what???/", "`define x",
		"\u202eturned\u2028",
		"verilator lint_off", strings.Repeat("x", 100) + " Synthesis translate_off", "bad \xff byte",
	} {
		for _, line := range append(Paragraph(text), Comment(text)) {
			if harmful.MatchString(line) {
				t.Errorf("%q became %q", text, line)
			}
		}
	}
	const plain = "f = (a*b)/c > 0 # at 5 µs?"
	if Comment(plain) != plain {
		t.Errorf("%q became %q", plain, Comment(plain))
	}
}
