package specdoc

import "strings"

// A command that writes a spec puts a comment at its top: a heading, and then lines with this indent.
const headingIndent = "  "

// PrependHeading puts such a comment at the top.
func (d *Doc) PrependHeading(heading string, lines []string) {
	d.Prepend(strings.Join(append([]string{heading}, lines...), "\n"+headingIndent))
}

// WithoutHeading drops from the top of a text the comment that has a heading.
func WithoutHeading(text, heading string) string {
	rest, found := strings.CutPrefix(text, "# "+heading+"\n")
	for found && strings.HasPrefix(rest, "# "+headingIndent) {
		_, rest, _ = strings.Cut(rest, "\n")
	}
	return strings.TrimLeft(rest, "\n")
}
