package spec

import (
	"cmp"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/text/suggest"
)

// cutLoop splits "loop.NAME.rest".
func cutLoop(key string) (name, rest string, ok bool) {
	if after, found := strings.CutPrefix(key, "loop."); found {
		return strings.Cut(after, ".")
	}
	return "", "", false
}

// cutRange splits a key of [tune] or [fit] into that table, with its dot, and the key whose range it is. The table is
// "" for any other key.
func cutRange(name string) (table, key string) {
	isTable := func(word string) bool { return word == "tune" || word == "fit" }
	table, key, _ = strings.Cut(name, ".")
	inner, _, _ := strings.Cut(key, ".")
	if !isTable(table) || isTable(inner) || key == "" {
		return "", name
	}
	return table + ".", key
}

// recordKeys are the ranges of a record's calibration. Further words, such as a loop's name, may follow each.
func recordKeys() []string {
	return []string{"fit.record.scale", "fit.record.offset", "fit.record.phase"}
}

func ofRecord(name string) bool {
	return slices.ContainsFunc(recordKeys(), func(key string) bool { return strings.HasPrefix(name+".", key+".") })
}

// topLevelKey returns the key that a loop's own key defaults to, and loopKey is its inverse.
func topLevelKey(inLoop string) string {
	if strings.Contains(inLoop, ".") {
		return inLoop
	}
	return "system." + inLoop
}

func loopKey(table, topLevel string) string {
	return "loop." + table + "." + strings.TrimPrefix(topLevel, "system.")
}

// keyTable finds the row for a key.
type keyTable []key

func (t keyTable) row(name string) *key {
	for i := range t {
		if t[i].name == name {
			return &t[i]
		}
	}
	return nil
}

// find returns nil for an unknown key.
func (t keyTable) find(name string) *key {
	if believed, ok := strings.CutPrefix(name, filterPrefix); ok && t.row(name) == nil {
		if isFilterKey(believed) {
			return nil
		}
		return t.find(believed)
	}
	if _, rest, ok := cutLoop(name); ok {
		if rest == "each" {
			return t.row(eachKey)
		}
		if k := t.named(topLevelKey(rest)); k != nil && k.role == perLoop && !strings.HasPrefix(rest, "system.") {
			return k
		}
		return nil
	}
	_, rest, inEvent := cutEvent(name)
	if inEvent {
		return t.row(eventRow + rest)
	}
	if k := t.named(name); k != nil {
		return k
	}
	table, rest := cutRange(name)
	if table != "" && t.find(rest) != nil || ofRecord(name) {
		return t.row(table + "KEY")
	}
	return nil
}

// named is like row, but also takes a name of the user's for NAME.
func (t keyTable) named(name string) *key {
	cut := strings.LastIndexByte(name, '.') + 1
	if k := t.row(name); k != nil || cut == len(name) {
		return k
	}
	return t.row(name[:cut] + "NAME")
}

// hint says what an unknown key was probably meant to be.
func (t keyTable) hint(name string) string {
	table, rest, _ := strings.Cut(name, ".")
	if isFilterKey(name) && rest != "" && !isFilterKey(rest) {
		return cmp.Or(suggest.Hint(rest, []string{"enabled"}), t.hint(rest))
	}
	if t.row(table+".NAME") != nil && rest != "" {
		return "; a name in [" + table + "] cannot hold a dot"
	}
	if strings.HasSuffix(name+".", memoryPrefix) {
		return "; it is a table of names and their first values, as in memory = { evidence = 0 }"
	}
	candidates := t.candidates(name)
	cut := strings.LastIndexByte(name, '.') + 1
	var siblings, elsewhere, children []string
	for _, c := range candidates {
		if last, ok := strings.CutPrefix(c, name[:cut]); ok && !strings.Contains(last, ".") {
			siblings = append(siblings, last)
		}
		if strings.HasSuffix("."+strings.ToLower(c), "."+strings.ToLower(name[cut:])) {
			elsewhere = append(elsewhere, c)
		}
		if strings.HasPrefix(c, name+".") {
			children = append(children, c)
		}
	}
	if nearest, ok := suggest.Nearest(name[cut:], siblings); ok {
		return `; did you mean "` + nearest + `"?`
	}
	switch hint := suggest.Hint(name, candidates); {
	case len(children) > 0:
		return "; it is a table, with keys such as " + children[0]
	case len(elsewhere) > 0:
		return `; did you mean "` + strings.Join(elsewhere, `" or "`) + `"?`
	case len(siblings) > 0 && cut > 0:
		return "; the keys here are " + strings.Join(siblings, ", ")
	default:
		return hint
	}
}

// candidates lists the keys, with the user's own names taken from a key that is not one.
func (t keyTable) candidates(name string) []string {
	if ranges, rest := cutRange(name); ranges != "" {
		names := []string{"tune.objective", "tune.budget"}
		if ranges == "fit." {
			names = recordKeys()
		}
		for _, c := range t.candidates(rest) {
			if k := t.find(c); k != nil && k.tunable() {
				names = append(names, ranges+c)
			}
		}
		return names
	}
	var names []string
	table, _, inLoop := cutLoop(name)
	event, _, inEvent := cutEvent(name)
	first, _, _ := strings.Cut(name, ".")
	for _, k := range t {
		switch group, isNamed := strings.CutSuffix(k.name, ".NAME"); {
		case inLoop && k.role == perLoop:
			names = append(names, loopKey(table, k.name))
		case inLoop && k.name == eachKey:
			names = append(names, loopKey(table, "each"))
		case inEvent && k.role == perEvent:
			names = append(names, strings.Replace(k.name, "NAME", event, 1))
		case inLoop:
		case isNamed && suggest.Hint(first, []string{group}) != "":
			names = append(names, group+strings.TrimPrefix(name, first))
		default:
			names = append(names, k.name)
		}
	}
	return names
}

func (k *key) tunable() bool {
	return k.form == parameterForm || (k.form == realForm || k.form == countForm) && k.role <= unhashed
}

// usedBy says in words which points use the key, or returns "" if all do.
func (k *key) usedBy() string {
	switch u := k.users; {
	case u.Estimators != nil:
		return "the law " + alternatives(u.Laws) + " with the estimator " + alternatives(u.Estimators)
	case u.Laws != nil:
		return "the law " + alternatives(u.Laws)
	}
	return ""
}

// alternatives returns "a, b or c".
func alternatives[T ~string](words []T) string {
	var b strings.Builder
	for i, word := range words {
		if i > 0 && i == len(words)-1 {
			b.WriteString(" or ")
		} else if i > 0 {
			b.WriteString(", ")
		}
		b.WriteString(string(word))
	}
	return b.String()
}
