package verilog

import (
	"fmt"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/control/circuit"
	"github.com/qcool-project/qcool/internal/control/export/design"
)

const (
	columns = 120
	indent  = "    "
	// remark starts a comment at the end of a line.
	remark = "  // "
)

func comments(lines ...string) (marked []string) {
	for _, line := range lines {
		marked = append(marked, strings.TrimSpace("// "+line))
	}
	return marked
}

func indented(lines []string) (shifted []string) {
	for _, line := range lines {
		if line != "" {
			line = indent + line
		}
		shifted = append(shifted, line)
	}
	return shifted
}

// block returns statements under a head, such as "if (rst)".
func block(head string, statements []string) []string {
	switch len(statements) {
	case 0:
		return nil
	case 1:
		return []string{head, indent + statements[0]}
	}
	return slices.Concat([]string{head + " begin"}, indented(statements), []string{"end"})
}

// paragraphs joins those that are not empty, with an empty line after each.
func paragraphs(all ...[]string) (lines []string) {
	for _, paragraph := range all {
		if len(paragraph) > 0 {
			lines = append(append(lines, paragraph...), "")
		}
	}
	return lines
}

func clocks(count int) string {
	if count == 1 {
		return "1 clock"
	}
	return fmt.Sprintf("%d clocks", count)
}

const timingNote = `Each rising edge of clk with in_valid high takes the sample of one period. out_valid is high %s
later, and the outputs then hold until the next. Samples may come on every clock, or with any gaps. One clock of rst
drops the samples on their way, sets the outputs to 0, and starts afresh. It is needed before the first sample. A word
stands for its integer times its unit.`

func (m *writer) source() string {
	latency := len(m.stages)
	timing := design.Paragraph(fmt.Sprintf(timingNote, clocks(latency)))
	body := slices.Concat(paragraphs(validChain(latency)), m.tableText)
	for number, s := range m.stages {
		body = append(body, s.text(number)...)
	}
	body = append(body, m.unused()...)
	lines := slices.Concat(
		comments(slices.Concat(m.design.Heading(), []string{""}, timing)...),
		[]string{"", "`default_nettype none", "", "module controller ("},
		indented(portList(m.design.Circuit)), []string{");"},
		indented(body), []string{"endmodule", "", "`default_nettype wire"})
	var text strings.Builder
	for _, line := range lines {
		text.WriteString(wrapped(line) + "\n")
	}
	return text.String()
}

func portList(c *circuit.Circuit) []string {
	lines := []string{"input  wire clk,", "input  wire rst,", "input  wire in_valid,"}
	for _, port := range c.Inputs {
		lines = append(lines, "input  wire "+shape(port.Bits, true)+port.Name+","+remark+unit(port.Scale))
	}
	for _, port := range c.Outputs {
		lines = append(lines, "output reg  "+shape(port.Bits, true)+port.Name+","+remark+unit(port.Scale))
	}
	return append(lines, "output wire out_valid")
}

func validChain(latency int) []string {
	shifted := "in_valid"
	switch {
	case latency == 2:
		shifted = "{valid[1], in_valid}"
	case latency > 2:
		shifted = fmt.Sprintf("{valid[%d:1], in_valid}", latency-1)
	}
	return []string{
		"// valid[n] says that stage n holds a sample.",
		fmt.Sprintf("reg [%d:1] valid;", latency),
		"always @(posedge clk)",
		fmt.Sprintf("%svalid <= rst ? %d'd0 : %s;", indent, latency, shifted),
		fmt.Sprintf("assign out_valid = valid[%d];", latency),
	}
}

func (s *stage) text(number int) []string {
	const clock = "always @(posedge clk)"
	valid := fmt.Sprintf("valid[%d]", number)
	if number == 0 {
		valid = "in_valid"
	}
	title := fmt.Sprintf("// ---- Stage %d ", number)
	head := []string{title + strings.Repeat("-", columns-len(indent)-len(title))}
	if s.loops != nil {
		note := "No register may cut the loop through " + strings.Join(s.loops, ", ") + "."
		head = append(head, comments(design.Paragraph(note)...)...)
	}
	always := func(statement []string) []string {
		if statement == nil {
			return nil
		}
		return append([]string{clock}, indented(statement)...)
	}
	updates := slices.Concat(block("if (rst)", s.resets), block("else if ("+valid+")", s.updates))
	if len(s.resets) > 1 {
		joint := len(s.resets) + 1
		updates = slices.Replace(updates, joint, joint+2, "end "+updates[joint+1])
	}
	stores := block("if ("+valid+")", s.stores)
	moves := slices.Concat(s.registers, block(clock, s.moves))
	return append(head, paragraphs(s.state, s.logic, always(updates), always(stores), moves)...)
}

// unused gathers the bits that nothing reads, under the name by which linters know that this is meant.
func (m *writer) unused() []string {
	var parts []string
	for _, n := range m.nets {
		parts = append(parts, n.unread()...)
	}
	if parts == nil {
		return nil
	}
	return []string{
		"// Nothing needs these bits, such as those that rounding drops.",
		"wire unused = &{1'b0, " + strings.Join(parts, ", ") + "};",
	}
}

// wrapped breaks a statement that is too long, and indents the lines after its first. Its remark then goes above it.
func wrapped(line string) string {
	margin := line[:len(line)-len(strings.TrimLeft(line, " "))]
	if len(line) <= columns && !strings.Contains(line, "\n") || strings.HasPrefix(line[len(margin):], "//") {
		return line
	}
	code, comment, _ := strings.Cut(line[len(margin):], remark)
	var lines []string
	if comment != "" {
		lines = append(lines, margin+"// "+comment)
	}
	start := margin
	for rest := range strings.SplitSeq(code, "\n") {
		for rest != "" {
			end := breakOf(rest, columns-len(start))
			lines = append(lines, start+strings.TrimSpace(rest[:end]))
			start, rest = margin+indent, strings.TrimSpace(rest[end:])
		}
	}
	return strings.Join(lines, "\n")
}

// breakOf returns where to end a line: as late as there is room for, at the operator that binds least.
func breakOf(code string, room int) int {
	if len(code) <= room {
		return len(code)
	}
	for _, operators := range [][]string{{" : "}, {" ? "}, {" || ", " && "}, {" + ", " - "}, {" "}} {
		end := 0
		for _, operator := range operators {
			end = max(end, strings.LastIndex(code[:room], operator))
		}
		if end > 0 {
			return end
		}
	}
	return len(code)
}
