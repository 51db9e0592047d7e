package numtable

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/qcool-project/qcool/internal/text"
)

// longestNumber is the length of the longest cell that is tried as a number.
const longestNumber = 1000

type cellKind byte

const (
	emptyCell cellKind = iota
	numberCell
	textCell
)

// mark is what a number shows of the file's decimal mark.
type mark int

const (
	noMark mark = iota
	pointMark
	commaMark
	doubtfulMark   // a comma that could also group thousands, as in 1,234
	groupingPoints // as in 1.234.567
	groupingCommas // as in 1,234,567
	markKinds
)

type number struct {
	value complex128
	mark  mark
}

// parseCell returns NaN for a cell that is not a number.
func parseCell(cell string) (number, cellKind) {
	missing := number{value: complex(math.NaN(), 0)}
	if cell == "" {
		return missing, emptyCell
	}
	if len(cell) > longestNumber {
		return missing, textCell
	}
	if x, m, ok := parseReal(cell); ok {
		return number{complex(x, 0), m}, numberCell
	}
	s := strings.ToLower(strings.TrimSpace(strings.Map(text.Plain, cell)))
	switch s = strings.TrimPrefix(s, "'"); s {
	case "na", "n/a", "#n/a", "null", "-nan":
		return missing, numberCell
	}
	if !looksNumeric(s) && !strings.Contains(s, "nan") && !strings.Contains(s, "inf") {
		return missing, textCell
	}
	if n, ok := parseComplex(s); ok {
		return n, numberCell
	}
	if x, m, ok := parseSpelt(s); ok {
		return number{complex(x, 0), m}, numberCell
	}
	return missing, textCell
}

// looksNumeric reports whether a cell starts as a number does.
func looksNumeric(s string) bool {
	rest := strings.TrimLeft(s, "(+-−. ")
	return rest != "" && rest[0] >= '0' && rest[0] <= '9' || rest != s && (rest == "i" || rest == "j")
}

// parseReal reads a number with a decimal point, NaN or an infinity.
func parseReal(s string) (float64, mark, bool) {
	x, err := strconv.ParseFloat(s, 64)
	if err != nil && !errors.Is(err, strconv.ErrRange) || strings.ContainsAny(s, "xX_") {
		return 0, noMark, false
	}
	if strings.Contains(s, ".") {
		return x, pointMark, true
	}
	return x, noMark, true
}

// parseSpelt also reads a decimal comma, grouped thousands, and the exponents of Fortran and Mathematica.
func parseSpelt(s string) (float64, mark, bool) {
	s = strings.Replace(strings.Replace(s, "d", "e", 1), "*^", "e", 1)
	whole, fraction, m := s, "", noMark
	if at := strings.LastIndexAny(s, ".,"); at >= 0 && strings.Count(s, s[at:at+1]) == 1 {
		if whole, fraction, m = s[:at], "."+s[at+1:], pointMark; s[at] == ',' {
			m = commaMark
		}
	}
	if at := strings.IndexAny(whole, "., '"); at >= 0 {
		if !grouped(whole, whole[at:at+1]) {
			return 0, noMark, false
		}
		if m == noMark {
			m = groupingMark(whole[at])
		}
		whole = strings.ReplaceAll(whole, whole[at:at+1], "")
	} else if m == commaMark && grouped(s, ",") {
		m = doubtfulMark
	}
	x, _, ok := parseReal(whole + fraction)
	return x, m, ok
}

// groupingMark is what a whole number shows by the separator of its thousands.
func groupingMark(separator byte) mark {
	switch separator {
	case '.':
		return groupingPoints
	case ',':
		return groupingCommas
	}
	return noMark
}

// grouped reports whether s is a whole number with a separator between its thousands.
func grouped(s, separator string) bool {
	for i, group := range strings.Split(strings.TrimLeft(s, "+-"), separator) {
		if group == "" || len(group) > 3 || strings.Trim(group, "0123456789") != "" || i == 0 && group[0] == '0' || i > 0 && len(group) < 3 {
			return false
		}
	}
	return true
}

// parseComplex reads 1+2i, (1+2j), 1 + 2im, 1+2*I, 2i and -i, in small letters.
func parseComplex(s string) (number, bool) {
	if isBracketed(s) {
		s = strings.TrimSpace(s[1 : len(s)-1])
	}
	body := strings.TrimRight(s, "*ijm ")
	switch strings.TrimLeft(s[len(body):], "* ") {
	case "i", "j", "im":
	default:
		return number{}, false
	}
	body = strings.Replace(body, "+-", "-", 1) // as older versions of NumPy write
	at := strings.LastIndexAny(body, "+-")
	if at > 0 && strings.ContainsRune("ed^", rune(body[at-1])) {
		at = strings.LastIndexAny(body[:at], "+-")
	}
	first, second := "0", body
	if at > 0 {
		first, second = strings.TrimSpace(body[:at]), body[at:at+1]+strings.TrimSpace(body[at+1:])
	}
	if isSign(second) {
		second += "1"
	}
	re, reMark, reOK := parseSpelt(first)
	im, imMark, imOK := parseSpelt(second)
	if reMark == noMark || reMark == doubtfulMark && imMark == commaMark {
		reMark = imMark
	}
	return number{complex(re, im), reMark}, reOK && imOK
}

// marks holds the first number that showed each decimal mark.
type marks [markKinds]witness

// witness is a number that shows a mark. Its line is 0 if there is none.
type witness struct {
	line int
	text string
}

func (m *marks) note(kind mark, cell string, line int) {
	if first := &m[kind]; line > 0 && (first.line == 0 || line < first.line) {
		first.line, first.text = line, strings.Clone(cell)
	}
}

// check refuses numbers in which a comma may mean two things. DecimalCommas says that the rest of the file has those.
func (m *marks) check(decimalCommas bool) error {
	point, comma := m[pointMark], m[commaMark]
	if comma.line == 0 {
		comma = m[doubtfulMark]
	}
	switch {
	case comma.line > 0 && point.line > 0:
		return fmt.Errorf("line %d: %q has a comma, but %q on line %d has a point; use one decimal mark, and no separator of thousands",
			comma.line, text.Clip(comma.text), text.Clip(point.text), point.line)
	case comma.line > 0 && !decimalCommas:
		return fmt.Errorf("line %d: the comma in %q may mark decimals or thousands; write decimals with a point, and no separator of thousands",
			comma.line, text.Clip(comma.text))
	}
	return cmp.Or(m.checkGrouping(groupingPoints, point), m.checkGrouping(groupingCommas, comma))
}

// checkGrouping refuses a sign that was taken for a decimal mark in one number, and groups the thousands of another.
func (m *marks) checkGrouping(kind mark, decimal witness) error {
	grouping := m[kind]
	if grouping.line == 0 || decimal.line == 0 {
		return nil
	}
	return fmt.Errorf("line %d: %q may have decimals or thousands, since %q on line %d groups its thousands so; "+
		"write numbers with no separator of thousands",
		decimal.line, text.Clip(decimal.text), text.Clip(grouping.text), grouping.line)
}
