package design

import (
	"strings"
	"unicode"
)

// commentWidth leaves room within 120 columns for an indent and the marks of a comment.
const commentWidth = 104

// Comment returns a text as one line that is harmless within /* */ or after //, in C and in Verilog. It holds nothing
// that opens or closes a comment, no trigraph, backslash, backtick or invisible character, and does not start with a
// word that a tool takes for an order. Put a space on either side of it.
func Comment(text string) string {
	text = strings.Join(strings.Fields(strings.Map(visible, text)), " ")
	for _, pair := range []string{"*/", "/*", "??", "(*", "*)"} {
		for strings.Contains(text, pair) {
			text = strings.ReplaceAll(text, pair, pair[:1]+" "+pair[1:])
		}
	}
	return disarmed(text)
}

func visible(r rune) rune {
	switch {
	case r == '\\':
		return '/'
	case r == '`':
		return '\''
	case !unicode.IsGraphic(r):
		return ' '
	}
	return r
}

// disarmed puts a mark before a comment that would be an order to a tool, as "synthesis translate_off" is.
func disarmed(text string) string {
	const orders = "verilator synthesis synopsys pragma cadence ambit altera xilinx exemplar yosys coverage"
	for order := range strings.FieldsSeq(orders) {
		if strings.HasPrefix(strings.ToLower(text), order) {
			return "> " + text
		}
	}
	return text
}

// Paragraph breaks a text at its spaces into lines, each of which is a [Comment]. An empty text has none.
func Paragraph(text string) (lines []string) {
	line := ""
	for word := range strings.FieldsSeq(Comment(text)) {
		if line != "" && len(line)+1+len(word) > commentWidth {
			lines = append(lines, Comment(line))
			line = ""
		}
		line += " " + word
	}
	if line != "" {
		lines = append(lines, Comment(line))
	}
	return lines
}
