package page

import (
	"bytes"
	_ "embed"
	"encoding/base64"
	"fmt"
	"html"
	"slices"
	"strings"
)

//go:embed page.css
var pageStyle string

// markup is a page that is being written. It does without html/template, whose calls by reflection make the linker keep
// every exported method of every library, a quarter of the program.
type markup struct{ bytes.Buffer }

// literal is markup from this package's source. Only a constant becomes one without a conversion.
type literal string

// add fills each %s of a format with a text, escaped so that it is safe in an element or in a quoted attribute.
func (m *markup) add(format literal, texts ...string) {
	escaped := make([]any, len(texts))
	for i, text := range texts {
		escaped[i] = html.EscapeString(strings.ReplaceAll(text, "\x00", "\uFFFD"))
	}
	fmt.Fprintf(m, string(format), escaped...)
}

// addIf adds one text unless it is empty.
func (m *markup) addIf(format literal, text string) {
	if text != "" {
		m.add(format, text)
	}
}

// HTML returns the page.
func (v View) HTML() []byte {
	var m markup
	m.add(`<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>%s</title>
`, v.Title)
	m.WriteString("<style>\n" + pageStyle + "</style>\n</head>\n<body>\n")
	m.header(v)
	for _, t := range v.Before {
		m.table(t)
	}
	m.figures(v)
	for _, t := range v.After {
		m.table(t)
	}
	m.spec(v)
	m.add("</body>\n</html>\n")
	return m.Bytes()
}

func (m *markup) header(v View) {
	m.add("<header>\n<h1>%s</h1>\n"+`<p class="note">%s</p>`+"\n", v.Title, v.Facts)
	m.addIf("<p>%s</p>\n", v.Description)
	if v.Alert != "" {
		m.add(`<p class="alert"><a href="#%s">%s</a></p>`+"\n", v.AlertID, v.Alert)
	}
	m.add("<nav>\n")
	for _, t := range slices.Concat(v.Before, []Table{{ID: "figures", Heading: "Figures"}}, v.After, []Table{{ID: "spec", Heading: "Spec"}}) {
		m.add(`<a href="#%s">%s</a>`+"\n", t.ID, t.Heading)
	}
	m.add("</nav>\n</header>\n")
}

func (m *markup) section(id, heading string) {
	m.add(`<section id="%s">`+"\n<h2>%s</h2>\n", id, heading)
}

func (m *markup) note(text string) { m.addIf(`<p class="note">%s</p>`+"\n", text) }

func (m *markup) table(t Table) {
	const mostUnscrolled = 40
	class := "scroll"
	if len(t.Rows) > mostUnscrolled {
		class += " long"
	}
	m.section(t.ID, t.Heading)
	m.add(`<div class="%s"><table>`+"\n<thead><tr>", class)
	for _, c := range t.Columns {
		m.add(`<th class="%s">%s</th>`, c.Kind, c.Name)
	}
	m.add("</tr></thead>\n<tbody>\n")
	for _, row := range t.Rows {
		m.add("<tr>")
		for i, cell := range row {
			m.cell(t.Columns[i].Kind, cell)
		}
		m.add("</tr>\n")
	}
	m.add("</tbody>\n</table></div>\n")
	m.note(t.Note)
	m.add("</section>\n")
}

func (m *markup) cell(kind, text string) {
	class, pieces := kind, []string{text}
	switch kind {
	case "status":
		class += " " + text
	case "label":
		pieces = strings.SplitAfter(text, ",")
	}
	m.add(`<td class="%s">%s`, class, pieces[0])
	for _, piece := range pieces[1:] {
		m.add("<wbr>%s", piece)
	}
	m.add("</td>")
}

func (m *markup) figures(v View) {
	m.section("figures", "Figures")
	m.add(`<div class="figures">` + "\n")
	for _, f := range v.Figures {
		open := literal("<figure>")
		if f.Wide {
			open = `<figure class="wide">`
		}
		// A figure that is an image, not markup, can run no script.
		m.add(open+"\n<h3>%s</h3>\n"+`<img alt="%s" src="data:image/svg+xml;base64,%s">`+"\n",
			f.Heading, f.Heading, base64.StdEncoding.EncodeToString(f.SVG))
		m.add("<figcaption>%s", f.Caption)
		m.addIf(" <code>%s</code>", f.File)
		m.add("</figcaption>\n</figure>\n")
	}
	m.add("</div>\n")
	for _, text := range v.Absent {
		m.note(text)
	}
	m.add("</section>\n")
}

func (m *markup) spec(v View) {
	m.section("spec", "Spec")
	if len(v.Overrides) > 0 {
		m.add(`<p class="note">With these settings written in:`)
		for _, override := range v.Overrides {
			m.add(" <code>--set %s</code>", override)
		}
		m.add("</p>\n")
	}
	if m.addIf("<pre>%s</pre>\n", v.Spec); v.Spec == "" {
		m.note("This folder has no spec.toml.")
	}
	m.add("</section>\n")
}
