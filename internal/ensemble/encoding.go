package ensemble

import (
	"cmp"
	"errors"

	"github.com/qcool-project/qcool/internal/format/wire"
)

// These marks stand where an audit gives its parts, of which none has so few.
const (
	analysisMark = iota
	countersMark
)

// MarshalBinary encodes the tally exactly.
func (t *Tally) MarshalBinary() ([]byte, error) {
	var w wire.Writer
	if t.hasAnalysis() {
		w.Floats(nil)
		w.Int(analysisMark)
		t.encodeAnalysis(&w)
	}
	if t.counters > 0 {
		w.Floats(nil)
		w.Int(countersMark)
		w.Int(t.counters)
	}
	if t.audit != (audit{}) {
		w.Floats(nil) // No tally lacks times.
		for _, n := range []int{t.audit.parts, t.audit.share, t.audit.head} {
			w.Int(n)
		}
	}
	w.Floats(t.times)
	w.Int(len(t.observables))
	for _, name := range t.observables {
		w.Text(name)
	}
	w.Int(t.chunk)
	w.Int(t.repeats)
	w.Bool(t.random)
	w.Float(t.missed)
	w.Int(len(t.nodes))
	for _, s := range t.nodes {
		w.Int(s.first)
		w.Int(s.end)
		for _, list := range s.lists() {
			w.Floats(*list)
		}
		if t.audit != (audit{}) {
			w.Int(s.pairs)
			w.Floats(s.paired.mean)
			w.Floats(s.paired.m2)
		}
		s.encodeParts(&w)
		if t.counters > 0 {
			w.Floats(s.saturations)
		}
	}
	// These came later, and a tally that ends without them has 0 for both.
	if t.tops != 0 || t.watched != 0 || t.solution() != nil {
		w.Int(t.tops)
		w.Int(t.watched)
	}
	if t.solution() != nil {
		return appendSolution(w.Bytes, t.solution())
	}
	return w.Bytes, nil
}

// UnmarshalBinary decodes what MarshalBinary gave.
func (t *Tally) UnmarshalBinary(data []byte) error {
	r := &wire.Reader{Bytes: data}
	if err := t.decodeHead(r); err != nil {
		return err
	}
	t.observables = wire.List(r, r.Text)
	t.chunk, t.repeats, t.random, t.missed = r.Int(), r.Int(), r.Bool(), r.Float()
	t.nodes = wire.List(r, func() *node {
		s := &node{first: r.Int(), end: r.Int()}
		for _, list := range s.lists() {
			*list = r.Floats()
		}
		if t.audit != (audit{}) {
			s.pairs, s.paired = r.Int(), moments{r.Floats(), r.Floats()}
		}
		s.decodeParts(r, len(t.parts))
		if t.counters > 0 {
			s.saturations = r.Floats()
		}
		return s
	})
	if t.tops, t.watched = 0, 0; len(r.Bytes) > 0 {
		t.tops, t.watched = r.Int(), r.Int()
	}
	if len(r.Bytes) > 0 && len(t.nodes) == 1 {
		solution, err := decodeSolution(r.Bytes)
		if err != nil {
			return err
		}
		t.nodes[0].solution, r.Bytes = solution, nil
	}
	if err := r.Close(); err != nil {
		return err
	}
	if !t.consistent() {
		return errors.New("the tally's parts do not fit together")
	}
	return nil
}

// decodeHead reads the times, and the analysis, the counters and the audit that may come before them.
func (t *Tally) decodeHead(r *wire.Reader) (err error) {
	t.times, t.audit, t.analysis, t.counters = r.Floats(), audit{}, analysis{}, 0
	for len(t.times) == 0 && len(r.Bytes) > 0 && err == nil {
		mark := r.Int()
		switch mark {
		case analysisMark:
			err = t.decodeAnalysis(r)
		case countersMark:
			t.counters = r.Int()
		default:
			t.audit = audit{mark, r.Int(), r.Int()}
		}
		t.times = r.Floats()
	}
	return err
}

// lists returns the node's numbers: two lists for any ensemble, four for a nested one, and the density matrices.
func (s *node) lists() [7]*[]float64 {
	return [...]*[]float64{&s.all.mean, &s.all.m2, &s.states.mean, &s.states.m2, &s.head, &s.tail, &s.density}
}

func (t *Tally) consistent() bool {
	if t.cells() == 0 || t.tops < 0 || t.shown() < 1 || t.chunk < 1 || t.repeats < 1 || len(t.nodes) == 0 {
		return false
	}
	if t.solution() != nil {
		return t.holds(t.solution())
	}
	cells, nested, density := t.cells(), 0, len(t.nodes[0].density)
	if t.nested() {
		nested = cells
	}
	lengths := [...]int{cells, cells, nested, nested, nested, nested, density}
	next, paired := t.nodes[0].first, 0
	for _, s := range t.nodes {
		if s.first != next || s.first < 0 || s.size() < 1 || !t.holdsParts(s) || len(s.saturations) != 2*t.counters {
			return false
		}
		for i, list := range s.lists() {
			if len(*list) != lengths[i] {
				return false
			}
		}
		if s.pairs != 0 {
			paired = cmp.Or(paired, len(s.paired.mean))
			if s.pairs < 0 || paired <= cells || len(s.paired.mean) != paired || len(s.paired.m2) != paired {
				return false
			}
		}
		next = s.end
	}
	return density%(2*len(t.times)) == 0
}
