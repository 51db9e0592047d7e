package chart

import (
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
)

const (
	titleSize = 13
	labelSize = 10
	smallSize = 9
)

func lettering(size vg.Length, hex uint32) text.Style {
	return text.Style{
		Color:   rgb(hex),
		Font:    font.Font{Typeface: "Liberation", Variant: "Sans", Size: size},
		YAlign:  text.YCenter,
		Handler: plot.DefaultTextHandler,
	}
}

// fit returns s on one line and no wider than width. It cuts from the middle, since labels differ at their ends.
func fit(style text.Style, s string, width vg.Length) string {
	// XML has no way to write control characters or U+FFFE and U+FFFF.
	s = strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || r == 0xfffe || r == 0xffff {
			return ' '
		}
		return r
	}, s)
	s = strings.Join(strings.Fields(s), " ")
	runes := []rune(s)
	for keep := len(runes); keep > 0; {
		have := style.Width(s)
		if have <= width {
			break
		}
		keep = max(0, min(keep-1, int(vg.Length(keep)*width/have)))
		s = string(runes[:keep/2]) + "…" + string(runes[len(runes)-(keep+1)/2:])
	}
	return s
}

// wrap breaks s into at most two lines no wider than width, after a space or a comma.
func wrap(style text.Style, s string, width vg.Length) []string {
	if s == "" {
		return nil
	}
	cut := 0
	if style.Width(s) > width {
		for i, r := range s {
			if r != ' ' && r != ',' {
				continue
			}
			if style.Width(s[:i+1]) > width {
				break
			}
			cut = i + 1
		}
	}
	if cut == 0 {
		return []string{fit(style, s, width)}
	}
	return []string{fit(style, s[:cut], width), fit(style, s[cut:], width)}
}
