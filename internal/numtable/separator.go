package numtable

import (
	"regexp"
	"slices"
	"strings"
)

// findSeparator returns the separator under which most of the sample's digits are part of a number.
func findSeparator(sample []line, limit int) byte {
	if isColumnOfDecimals(sample) {
		return ';'
	}
	best, bestScore := byte(spaces), 0
	var cells []string
	for _, separator := range []byte{'\t', ';', '|', ',', spaces} {
		score, splits := 0, separator == spaces
		for _, l := range sample {
			if l.comment {
				continue
			}
			cells = split(cells[:0], l.text, separator, limit)
			digits := digitsInNumbers(cells)
			// A tab after a row of commas does not make that row one number with a decimal comma.
			score, splits = score+digits, splits || digits > 0 && len(slices.DeleteFunc(cells, isEmpty)) > 1
		}
		if (splits || separator == ';' && endsRows(sample)) && score > bestScore {
			best, bestScore = separator, score
		}
	}
	if best == '\t' && alignsWithTabs(sample) {
		return spaces
	}
	return best
}

func isEmpty(cell string) bool { return cell == "" }

func digitsInNumbers(cells []string) int {
	digits := 0
	for _, cell := range cells {
		if _, kind := parseCell(cell); kind != numberCell {
			continue
		}
		for i := range len(cell) {
			if cell[i] >= '0' && cell[i] <= '9' {
				digits++
			}
		}
	}
	return digits
}

// endsRows reports whether semicolons pad the rows of a single column.
func endsRows(sample []line) bool {
	return slices.ContainsFunc(sample, func(l line) bool { return !l.comment && strings.HasSuffix(l.text, ";") })
}

// alignsWithTabs reports whether runs of tabs only line up the columns: the rows differ in their number of tabs, but
// not in their number of cells.
func alignsWithTabs(sample []line) bool {
	tabs, cells := map[int]bool{}, map[int]bool{}
	for _, l := range sample {
		if s := trim(l.text); !l.comment && looksNumeric(s) {
			tabs[strings.Count(s, "\t")], cells[len(strings.Fields(s))] = true, true
		}
	}
	return len(tabs) > 1 && len(cells) == 1
}

// isColumnOfDecimals tells one column with decimal commas from two of whole numbers, where a number such as 0,05 shows it.
func isColumnOfDecimals(sample []line) bool {
	decimal, shown := regexp.MustCompile(`^[-+−]?\d+(,\d+)?([eE][-+]?\d+)?$`), false
	telling := regexp.MustCompile(`^[-+−]?(0|[1-9]\d*),0\d`)
	for _, l := range sample {
		if s := trim(l.text); !l.comment && strings.Contains(s, ",") || looksNumeric(s) {
			if !decimal.MatchString(s) {
				return false
			}
			shown = shown || telling.MatchString(s)
		}
	}
	return shown
}
