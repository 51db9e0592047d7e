package specdoc

import "slices"

// eventTable is the table that may stand in double brackets outside all blocks. Its keys are those of event.NAME, where
// NAME is the value of its key "name".
const eventTable = "event"

// nameEvents completes the paths of such tables.
func (p *parser) nameEvents() error {
	for _, s := range p.events {
		at := slices.IndexFunc(s.statements, func(st *statement) bool { return slices.Equal(st.path, []string{"name"}) })
		if at < 0 || s.statements[at].value.Kind != String {
			return &Error{Line: s.line, Key: eventTable, Cause: `an event needs a name, as in name = "readout"`}
		}
		name := s.statements[at].value.Text
		path := []string{eventTable, name}
		if slices.ContainsFunc(p.events, func(other *section) bool { return slices.Equal(other.path, path) }) {
			return &Error{Line: s.statements[at].line, Key: eventTable, Cause: "two events are named " + name}
		}
		s.path = path
	}
	return nil
}
