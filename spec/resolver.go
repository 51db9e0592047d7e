package spec

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/model/op"
	"github.com/qcool-project/qcool/internal/numeric"
	"github.com/qcool-project/qcool/spec/internal/expr"
)

// resolver evaluates the entries of one point. It serves one call, on one goroutine.
type resolver struct {
	point   *Point
	source  *source
	entries layer
	sorted  []string

	// belief is the resolver of the point's filter, once it is needed. In that one, system leads back.
	belief, system *resolver
	// asModes says that the sites have no cutoff, whatever the spec says.
	asModes bool

	root   *scope
	scopes map[loop]*scope
	stack  []frame               // the definitions being followed
	values map[string]expr.Value // by digest
	used   map[*entry]bool
	paths  map[string]bool
	// nominal holds the nominal values of the variables that have been met.
	nominal map[string]float64

	sizes  []int
	sizing bool // the sizes are being worked out, so nothing may ask for them
}

type frame struct {
	scope *scope
	entry *entry
}

func newResolver(p *Point) *resolver {
	r := &resolver{
		point: p, source: p.source, entries: p.entries,
		scopes: map[loop]*scope{}, values: map[string]expr.Value{}, used: map[*entry]bool{}, paths: map[string]bool{},
		nominal: map[string]float64{},
	}
	for _, unknown := range p.tuned {
		r.nominal[unknown.Var()] = unknown.Mean()
	}
	r.root = r.scope(loop{})
	return r
}

func (r *resolver) sortedKeys() []string {
	if r.sorted == nil {
		r.sorted = slices.Sorted(maps.Keys(r.entries))
	}
	return r.sorted
}

func (r *resolver) scope(l loop) *scope {
	if r.scopes[l] == nil {
		r.scopes[l] = &scope{resolver: r, loop: l, meanings: map[*entry]meaning{}}
	}
	return r.scopes[l]
}

func (r *resolver) loopScopes() []*scope {
	scopes := make([]*scope, len(r.point.loops))
	for i, l := range r.point.loops {
		scopes[i] = r.scope(l)
	}
	return scopes
}

// scopesOf returns the scopes in which a key is evaluated: one or more.
func (r *resolver) scopesOf(key string) []*scope {
	if isFilterKey(key) && r.filter() != nil {
		return r.filter().scopesOf(strings.TrimPrefix(key, filterPrefix))
	}
	table, _, own := cutLoop(key)
	scopes := slices.DeleteFunc(r.loopScopes(), func(s *scope) bool { return own && s.loop.table != table })
	if def := r.source.keys.find(key); def == nil || def.role != perLoop || len(scopes) == 0 {
		return []*scope{r.root}
	}
	return scopes
}

func (r *resolver) sizeEntry() *entry {
	return cmp.Or(r.entries["system.qubits"], r.entries[modesKey], r.entries["system.dims"])
}

// dims returns the sizes of the sites.
func (r *resolver) dims() (dims []int, err error) {
	if r.sizes != nil {
		return r.sizes, nil
	}
	e := r.sizeEntry()
	if r.sizing && e != nil {
		return nil, fmt.Errorf("this needs the sizes of the sites, so %s cannot depend on it", e.Key)
	} else if r.sizing {
		return nil, errors.New("this needs the sizes of the sites; set system.qubits or system.dims")
	}
	r.sizing = true
	defer func() { r.sizing = false }()
	switch {
	case r.gaussian():
		dims, err = r.modes(e)
	case e == nil:
		dims, err = r.impliedDims()
	default:
		dims, err = r.givenDims(e)
	}
	if err == nil {
		r.sizes = dims
	}
	return dims, err
}

// impliedDims returns one site of H0's size, or of L's if H0 is a number.
func (r *resolver) impliedDims() ([]int, error) {
	h0 := r.entries["system.H0"]
	for _, e := range []*entry{h0, r.entries["system.L"]} {
		if e == nil {
			continue
		}
		if v, err := r.root.value(e); err != nil || v.Size() > 0 {
			return []int{v.Size()}, err
		}
	}
	return nil, r.source.fault(h0.Entry, "has no size of its own; set system.qubits or system.dims")
}

func (r *resolver) givenDims(e *entry) ([]int, error) {
	limit := r.source.dimension
	if e.def.form == countForm {
		in := reader{scope: r.root}
		qubits := in.count(e)
		if in.err == nil && (qubits > 30 || 1<<qubits > limit) {
			in.err = r.source.fault(e.Entry, "%d qubits have a dimension over %d, which is the limit", qubits, limit)
		}
		if in.err != nil {
			return nil, in.err
		}
		return slices.Repeat([]int{2}, qubits), nil
	}
	items, err := r.root.list(e)
	if err == nil && len(items) == 0 {
		err = r.source.fault(e.Entry, "needs at least one site")
	}
	var dims []int
	for _, item := range items {
		d, err := item.Integer()
		switch {
		case err != nil:
			err = item.Errorf("%v", err)
		case d < 2:
			err = item.Errorf("a site has at least 2 states, not %d", d)
		case d > int64(limit/numeric.Product(dims)):
			err = item.Errorf("the dimension is over %d, which is the limit", limit)
		}
		if err != nil {
			return nil, r.source.wrap(e.Entry, err)
		}
		dims = append(dims, int(d))
	}
	return dims, err
}

func (r *resolver) size() (int, error) {
	dims, err := r.dims()
	if r.gaussian() {
		return op.Unbounded, err
	}
	return numeric.Product(dims), err
}

// enter puts a definition on the stack, unless that closes a cycle.
func (r *resolver) enter(f frame) error {
	if i := slices.Index(r.stack, f); i >= 0 {
		var cycle []string
		for _, link := range r.stack[i:] {
			cycle = append(cycle, link.entry.Key)
		}
		return r.source.fault(f.entry.Entry, "is defined by itself: %s → %s", strings.Join(cycle, " → "), f.entry.Key)
	}
	if len(r.stack) > expr.MaxDepth {
		return r.source.fault(r.stack[0].entry.Entry, "its definitions are nested more than %d deep", expr.MaxDepth)
	}
	r.stack = append(r.stack, f)
	return nil
}

func (r *resolver) leave() { r.stack = r.stack[:len(r.stack)-1] }
