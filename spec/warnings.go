package spec

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/format/specdoc"
	"github.com/qcool-project/qcool/internal/text"
	"github.com/qcool-project/qcool/internal/text/suggest"
)

// unusedKeys warns of the keys that no point uses, and refuses one that must act.
func (b *builder) unusedKeys() (warnings []string, refusal error) {
	usedKeys := map[string]bool{}
	for e := range b.used {
		usedKeys[e.Key] = true
	}
	warn := func(e specdoc.Entry, why string) {
		name, misleads := strings.TrimPrefix(e.Key, "sweep."), false
		if isFilterKey(name) {
			why, misleads = b.idleBelief(name, usedKeys)
		}
		fault := b.fault(e, "no point uses it%s", why)
		warnings = append(warnings, fault.Error())
		def := b.keys.find(name)
		if refusal == nil && (misleads || def != nil && def.mustAct && !b.acts(def)) {
			refusal = fault
		}
	}
	for _, c := range append([]*block{b.top}, b.cases...) {
		sweeps := map[string]bool{}
		for _, swept := range c.Swept() {
			sweeps[swept.Key] = slices.ContainsFunc(swept.Value.Items, func(v *specdoc.Value) bool { return b.used[b.items[sweptItem{swept.Key, v}]] })
		}
		for _, e := range c.plain {
			// A value that only serves as the default of later layers is not worth a warning.
			if !b.used[e] && e.def.role != wholeSpec && !sweeps[e.Key] && (c != b.top || !usedKeys[e.Key]) {
				warn(e.Entry, b.why(e.Key, usedKeys))
			}
		}
		for _, swept := range c.Swept() {
			if !sweeps[swept.Key] && (c != b.top || !usedKeys[swept.Key]) {
				why := b.why(swept.Key, usedKeys)
				swept.Key = "sweep." + swept.Key
				warn(swept, why)
			}
		}
		if zip, ok := c.Find("sweep.zip"); ok && len(sweeps) == 0 && len(b.top.Swept()) == 0 {
			warn(zip, ", since this sweep has no keys")
		}
	}
	return warnings, refusal
}

// acts reports whether some point uses a key, at the top level or in a loop.
func (b *builder) acts(def *key) bool {
	for e := range b.used {
		if e.def == def {
			return true
		}
	}
	return false
}

// why explains why a key is not used.
func (b *builder) why(name string, usedKeys map[string]bool) string {
	if isFilterKey(name) {
		return "" // See idleBelief.
	}
	def := b.keys.find(name)
	twins := specdoc.Twins(name)
	twinUsed := slices.ContainsFunc(twins, func(twin string) bool { return usedKeys[twin] })
	inSweep := func(e specdoc.Entry) bool { return e.Key == name || slices.Contains(twins, e.Key) }
	switch {
	case usedKeys[name] || twinUsed:
		if slices.ContainsFunc(b.top.Swept(), inSweep) {
			return ", since the top-level sweep replaces it"
		}
	case def.form == parameterForm || def.form == valueForm || def.form == randomForm:
		table, rest, _ := strings.Cut(name, ".")
		var others []string
		for _, key := range slices.Sorted(maps.Keys(usedKeys)) {
			if other, ok := strings.CutPrefix(key, table+"."); ok && len(others) < 100 {
				others = append(others, other)
			}
		}
		return ", since no expression in use refers to it" + suggest.Hint(rest, others)
	}
	if users := def.usedBy(); users != "" && !twinUsed {
		return "; it is for " + users + ", where no case or loop replaces it"
	}
	return ""
}

// idleDissipators warns of the first dissipator that is only a number, as the second of QuTiP's pair [operator,
// coefficient] is. It stands for a multiple of I, which does nothing. A 0 is the way to switch a dissipator off.
func (p *Point) idleDissipators() []string {
	e := p.entries["system.dissipators"]
	if e == nil {
		return nil
	}
	items, err := newResolver(p).root.list(e)
	if err != nil {
		return nil // Building the setup reports it.
	}
	for _, item := range items {
		x, err := item.Real()
		isZero := err == nil && x == 0
		if item.IsNumber() && !isZero {
			const format = "%s: %s is only a number, so it has no effect; " +
				`if it is an operator's coefficient, write both as one item, as in "exp(-t)*Sm(1)"`
			return []string{fmt.Sprintf(format, e.Key, text.Clip(item.Expression()))}
		}
	}
	return nil
}
