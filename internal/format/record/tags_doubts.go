package record

import "slices"

// doubtStart warns of tags that seem to be the readings of a clock that started long before the record.
func (r *Record) doubtStart() {
	const enough, late = 10, 0.9
	first := r.until
	for _, c := range r.channels {
		if len(c.tags.times) > 0 {
			first = min(first, slices.Min(c.tags.times))
		}
	}
	if r.Clicks() >= enough && first > late*r.until {
		r.table.warn("no click comes before %.6g, in a record from 0 to %.6g; "+
			"if the counter's clock started earlier than the record, subtract that time from the tags", first, r.until)
	}
}

// doubtGaps warns of counters that seem to have lost tags. Their columns either stand side by side and end where their
// tags do, or take turns, with one tag in each row.
func (r *Record) doubtGaps(columns []int) {
	if len(columns) == 1 {
		return
	}
	tagged := make([]bool, r.table.rows)
	sideBySide := false
	for _, c := range r.channels {
		for _, row := range c.tags.rows {
			sideBySide = sideBySide || tagged[row]
			tagged[row] = true
		}
	}
	for k, c := range r.channels {
		title, gap := r.table.title(columns[k]), r.firstSkipped(c.tags)
		switch {
		case len(c.tags.times) == 0:
			r.table.warn("%s has no time tags, so its counter is taken to have seen no click", title)
		case sideBySide && gap != none:
			r.table.warn("%s has no time tag in row %d, but has later ones; that is taken for no click", title, gap+1)
		}
	}
}

// firstSkipped returns a row that a counter skips before another tag of the same shot, or none.
func (r *Record) firstSkipped(g *tags) int {
	for i, shot := range r.shots {
		for j, row := range g.rows[g.starts[i]:g.starts[i+1]] {
			if row != shot.position+j {
				return shot.position + j
			}
		}
	}
	return none
}

// channelColumn returns the column in which a time tagger numbers its inputs, or none.
func (t *Table) channelColumn(l columnRoles) int {
	c := t.find("channel")
	if c == none || slices.Contains(l.used(), c) || t.worded[t.places[c]] != "" {
		return none
	}
	return c
}

// doubtChannels warns if the tags come from several inputs, of which one may be a trigger or another detector.
func (t *Table) doubtChannels(column int) error {
	if column == none {
		return nil
	}
	channels, err := t.columns[column].head(t.rows)
	if err != nil {
		return t.named(err)
	}
	lowest, highest := slices.Min(channels), slices.Max(channels)
	if lowest < highest {
		t.warn("%s holds both %g and %g, and the tags of all channels count alike; "+
			"leave out those of a trigger, and give each counter a column of its own", t.title(column), lowest, highest)
	}
	return nil
}
