package specdoc

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/BurntSushi/toml"
)

// Parse reads a spec's text, whose lines end in "\n". Its errors are of type *Error.
func Parse(text string) (*Doc, error) {
	text = tidy(text)
	if !strings.HasSuffix(text, "\n") {
		text += "\n"
	}
	p := parser{scanner: scanner{text: text, line: 1}, doc: &Doc{original: text, sections: []*section{{}}}, open: map[string]*block{}}
	if err := p.run(); err != nil {
		return nil, err
	}
	if err := p.nameEvents(); err != nil {
		return nil, err
	}
	p.doc.sections = append(p.doc.sections, p.inline...)
	for _, b := range slices.Concat([]Block{p.doc.Base()}, p.doc.Blocks("case"), p.doc.Blocks("expect")) {
		if err := b.distinct(); err != nil {
			return nil, err
		}
	}
	if err := validate(text); err != nil {
		return nil, err
	}
	return p.doc, nil
}

// validate has the TOML library check what the scanner does not, such as the forms of numbers and repeated tables.
func validate(text string) error {
	var decoded map[string]any
	_, err := toml.Decode(text, &decoded)
	if parse, ok := errors.AsType[toml.ParseError](err); ok {
		return &Error{Line: parse.Position.Line, Key: strings.TrimPrefix(parse.LastKey, "case."), Cause: parse.Message}
	} else if err != nil {
		return &Error{Cause: err.Error()}
	}
	return nil
}

func (b Block) distinct() error {
	lines := make(map[string]int, len(b.Entries))
	for _, e := range b.Entries {
		if line, ok := lines[e.Key]; ok {
			return e.fault("the key is already set on line %d", line)
		}
		lines[e.Key] = e.Line
	}
	return nil
}

type parser struct {
	scanner
	doc    *Doc
	open   map[string]*block // the latest block of each kind
	events []*section
	inline []*section // blocks written as an array of inline tables
}

func isBlock(name string) bool { return name == "case" || name == "expect" }

func (p *parser) run() error {
	for {
		p.key = ""
		start := p.pos
		p.blanks()
		before := p.text[start:p.pos]
		var err error
		switch {
		case p.rest() == "":
			p.doc.tail = before
			return nil
		case p.rest()[0] == '[':
			err = p.header(before)
		default:
			err = p.statement(before)
		}
		if err != nil {
			return err
		}
	}
}

func (p *parser) header(before string) error {
	s, start, closer := &section{before: before, line: p.line}, p.pos, "]"
	if p.accept("[[") {
		closer = "]]"
	} else {
		p.accept("[")
	}
	path, err := p.path()
	if err != nil {
		return err
	}
	if !p.accept(closer) {
		return p.fault("expected %s after the table's name, found %s", closer, p.here())
	}
	p.key = strings.Join(path, ".")
	switch {
	case closer == "]]" && isBlock(p.key):
		p.open[p.key] = &block{kind: p.key, line: p.line}
	case closer == "]]" && p.key == eventTable:
		p.events = append(p.events, s)
	case closer == "]]":
		return p.fault("only [[case]], [[event]] and [[expect]] have double brackets")
	case isBlock(path[0]) && (len(path) == 1 || p.open[path[0]] == nil):
		return p.fault("each %s starts with a line [[%[1]s]], in double brackets", path[0])
	}
	if s.path = path; isBlock(path[0]) {
		s.block, s.path = p.open[path[0]], path[1:]
	}
	s.header = p.text[start:p.pos]
	comment, err := p.endOfLine()
	s.header += comment
	p.doc.sections = append(p.doc.sections, s)
	return err
}

func (p *parser) statement(before string) (err error) {
	s := p.doc.sections[len(p.doc.sections)-1]
	st, start := &statement{before: before, line: p.line}, p.pos
	if st.path, err = p.assigned(); err != nil {
		return err
	}
	st.lead, p.key = p.text[start:p.pos], s.key(st)
	if st.value, err = p.value(0); err != nil {
		return err
	}
	if st.after, err = p.endOfLine(); err != nil {
		return err
	}
	if s.block == nil && isBlock(p.key) {
		return p.inlineBlocks(st)
	}
	if s.block == nil && p.key == eventTable && st.value.Kind == Array {
		return p.fault("write each event as a table that starts with a line [[event]]")
	}
	s.add(st)
	return nil
}

func (s *section) add(st *statement) {
	for _, flat := range flatten(st) {
		if flat.value.Kind != Table {
			s.statements = append(s.statements, flat)
		} else if len(flat.path) > 0 {
			s.empty = append(s.empty, Entry{Key: s.key(flat), Line: flat.line})
		}
	}
}

// inlineBlocks reads case = [{…}, {…}].
func (p *parser) inlineBlocks(st *statement) error {
	if st.value.Kind != Array || slices.ContainsFunc(st.value.Items, func(v *Value) bool { return v.Kind != Table }) {
		return &Error{Line: st.line, Key: p.key, Cause: fmt.Sprintf("each %s starts with a line [[%[1]s]]", p.key)}
	}
	for _, item := range st.value.Items {
		s := &section{before: "\n", header: "[[" + p.key + "]]", line: item.Line, block: &block{kind: p.key, line: item.Line}}
		s.add(&statement{value: item})
		p.inline = append(p.inline, s)
	}
	return nil
}

// FilterEnabled is the key that says whether a point has a filter.
const FilterEnabled = "filter.enabled"

// flatten turns inline tables into dotted keys. An empty one stays, but for filter = {}, which means something.
func flatten(st *statement) []*statement {
	if st.value.Kind == Table && len(st.value.Items) == 0 && slices.Equal(st.path, []string{"filter"}) {
		enabled := *st
		enabled.lead, enabled.path = FilterEnabled+" = ", strings.Split(FilterEnabled, ".")
		enabled.value = &Value{Kind: Boolean, Raw: "true", Number: 1, Line: st.line}
		return []*statement{&enabled}
	}
	if st.value.Kind != Table || len(st.value.Items) == 0 {
		return []*statement{st}
	}
	var flat []*statement
	for i, item := range st.value.Items {
		path := slices.Concat(st.path, st.value.keys[i])
		inner := &statement{lead: dotted(path) + " = ", path: path, value: item, line: item.Line, origin: st.origin}
		if i == 0 {
			inner.before, inner.after = st.before, st.after
		}
		flat = append(flat, flatten(inner)...)
	}
	return flat
}

// parseValue reads one TOML value.
func parseValue(raw string) (*Value, error) {
	s := scanner{text: tidy(strings.TrimSpace(raw)), line: 1}
	v, err := s.value(0)
	if err != nil {
		return nil, err
	}
	if s.rest() != "" {
		return nil, s.fault("expected nothing after the value, found %s", s.here())
	}
	return v, validate("v = " + s.text)
}
