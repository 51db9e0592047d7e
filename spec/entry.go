package spec

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/qcool-project/qcool/internal/format/specdoc"
	"github.com/qcool-project/qcool/internal/text"
	"github.com/qcool-project/qcool/internal/text/suggest"
	"github.com/qcool-project/qcool/spec/internal/expr"
)

// entry is a key with a value of the right form. Points share entries.
type entry struct {
	specdoc.Entry
	def *key
	// word is the canonical text of a value that is no expression, or of a count written out in digits.
	word  string
	words []string // of a choicesForm, a namesForm or a pairsForm
	index string   // of an eachForm
	node  *expr.Node
	// reduction is what an entry of [per_shot] does with the values of node.
	reduction string
	// assigned lists the names that a program sets, and unread those of them that it does not go on to read.
	assigned []string
	unread   []expr.Assignment
	// names and paths are what node refers to, in the order of their first appearance. Shape is a digest of all else.
	names, paths []reference
	shape        string
	// expects says that a program calls expect.
	expects bool
	// tuned, if not nil, is the entry's value in place of node's: variables that differ from lane to lane.
	tuned *expr.Value

	once      sync.Once
	canonical string
}

type reference struct {
	name string
	at   *expr.Node
	// expected says that it appears within a program's expect(…), and elsewhere that it appears outside.
	expected, elsewhere bool
}

// layer holds the entries in force, by key.
type layer map[string]*entry

// put sets a key, in place of its alternatives.
func (l layer) put(e *entry) {
	for _, twin := range specdoc.Twins(e.Key) {
		delete(l, twin)
	}
	if e.Key == "system.L" {
		for key := range l {
			if specdoc.Alternative(key, e.Key) {
				delete(l, key)
			}
		}
	} else if specdoc.Alternative(e.Key, "system.L") {
		delete(l, "system.L")
	}
	l[e.Key] = e
}

func digestOf(parts ...string) string {
	h := sha256.New()
	for _, part := range parts {
		h.Write([]byte(strconv.Itoa(len(part)) + ":" + part))
	}
	return hex.EncodeToString(h.Sum(nil))
}

// compile checks a key of the base, a case, a sweep or an override.
func (s *source) compile(raw specdoc.Entry) (*entry, error) {
	def := s.keys.find(raw.Key)
	if def == nil {
		return nil, s.fault(raw, "unknown key%s", s.keys.hint(raw.Key))
	}
	if err := s.checkName(raw.Key, def); err != nil {
		return nil, s.wrap(raw, err)
	}
	return s.compileAs(raw, def)
}

// checkName checks the part of a key that the user chooses.
func (s *source) checkName(name string, def *key) error {
	table, rest, _ := strings.Cut(name, ".")
	if isFilterKey(name) && name != filterEnabled {
		return s.checkBelief(rest, def)
	}
	_, ranged := cutRange(name)
	if def.form == rangeForm && isFilterKey(ranged) && s.keys.find(ranged).tunable() {
		return s.checkName(ranged, s.keys.find(ranged))
	}
	event, _, inEvent := cutEvent(ranged)
	switch loopName, _, inLoop := cutLoop(ranged); {
	case ofRecord(name):
	case def.name == fitKey && (name == fitKey || !s.keys.find(rest).tunable()):
		return errors.New("only a parameter or a key that takes a number can be fitted")
	case def.form == rangeForm && (name == tuneKey || !s.keys.find(rest).tunable()):
		return errors.New("only a parameter or a key that takes a number can be tuned")
	case inLoop && !expr.IsName("_"+strings.ReplaceAll(loopName, "-", "")), inLoop && loopName == "":
		return errors.New("a loop's name may hold only letters, digits, _ and -")
	case inEvent && !expr.IsName(event):
		return errors.New("an event's name starts with a letter, and holds only letters, digits and _")
	case table == "observables" && !printable(rest):
		return errors.New("a name must be one line of text")
	case (def.name == memoryKey || def.readsQuantities()) && !expr.IsName(name[strings.LastIndexByte(name, '.')+1:]):
		return errors.New("a name starts with a letter, and holds only letters, digits and _")
	case table != "parameters" && table != "operators" && table != "random":
	case !expr.IsName(rest):
		return errors.New("a name starts with a letter, and holds only letters, digits and _")
	case slices.Contains(expr.KnownNames(), rest) || rest == "π":
		return fmt.Errorf("%s is a known value in expressions; choose another name", rest)
	}
	return nil
}

func printable(name string) bool {
	return strings.TrimSpace(name) != "" && !strings.ContainsFunc(name, func(r rune) bool { return r < ' ' || r == 0x7f })
}

func (s *source) compileAs(raw specdoc.Entry, def *key) (*entry, error) {
	e := &entry{Entry: raw, def: def}
	if err := e.read(); err != nil {
		return nil, s.wrap(raw, err)
	}
	if e.node != nil {
		e.survey()
	}
	return e, nil
}

func describe(v *specdoc.Value) string {
	kind := [...]string{specdoc.String: "the text", specdoc.Numeric: "the number", specdoc.Boolean: "the boolean", specdoc.Array: "the array", specdoc.Table: "the table"}
	return kind[v.Kind] + " " + text.Clip(strings.Join(strings.Fields(v.Raw), " "))
}

func (e *entry) read() (err error) {
	v, form := e.Value, e.def.form
	mismatch := func() error { return fmt.Errorf("expected %s, found %s", e.def.takes(), describe(v)) }
	switch form {
	case filesForm:
		return nil
	case textForm:
		if e.word = v.Text; v.Kind == specdoc.Numeric {
			e.word = v.Raw
		} else if v.Kind != specdoc.String {
			return mismatch()
		}
		if e.def.role == unhashed && !printable(e.word) {
			return errors.New("must be one line of text")
		}
		return nil
	case boolForm:
		if e.word = strings.ToLower(v.Display()); e.word != "true" && e.word != "false" {
			return mismatch()
		}
		return nil
	case choiceForm:
		e.word, err = e.def.choose(v)
		return err
	case choicesForm:
		return e.readChoices()
	case namesForm, pairsForm:
		return e.readNames()
	case perShotForm, derivedForm:
		return e.readQuantities()
	case eachForm:
		if v.Kind != specdoc.String {
			return mismatch()
		}
		e.index, e.node, err = expr.ParseRange(&expr.Source{Text: v.Text, Line: v.Line, Breaks: v.Breaks()})
		return err
	case programForm:
		if v.Kind != specdoc.String {
			return mismatch()
		}
		e.node, err = expr.ParseProgram(&expr.Source{Text: v.Text, Line: v.Line, Breaks: v.Breaks()})
		e.assigned, e.unread = e.node.Assigned(), e.node.Unread()
		return err
	case initialForm:
		if e.word, err = e.def.choose(v); err == nil {
			return nil
		}
	case countForm:
		// Digits are kept as they are, since a seed may have more than a float64 holds.
		if n, err := strconv.ParseInt(strings.TrimSpace(v.Text), 10, 64); err == nil {
			e.word = strconv.FormatInt(n, 10)
			return nil
		}
	}
	scalar := form == realForm || form == countForm || form == parameterForm || form == randomForm
	array := v.Kind == specdoc.Array
	if v.Kind == specdoc.Boolean || v.Kind == specdoc.Table || form == rangeForm && len(v.Items) != 2 {
		return mismatch()
	}
	if scalar && array && !e.def.takesArray() && form != randomForm {
		return fmt.Errorf("%w; to try several values, write sweep.%s", mismatch(), e.Key)
	}
	if e.node, err = parseValue(v); err == nil && (form == dimsForm || form == operatorsForm) && v.Kind == specdoc.Numeric {
		e.node = expr.List([]*expr.Node{e.node}, &expr.Source{Line: v.Line})
	}
	return err
}

// takes says what kind of value a key has.
func (k *key) takes() string {
	switch k.form {
	case choiceForm:
		return alternatives(k.choices)
	case choicesForm:
		return "a list of " + alternatives(k.choices)
	case initialForm:
		return alternatives(append(slices.Clone(k.choices), "a state"))
	}
	return [...]string{
		textForm: "text", boolForm: "true or false", realForm: "a number", countForm: "a whole number", parameterForm: "a number or an array",
		valueForm: "an expression or rows", operatorForm: "an operator", operatorsForm: "a list of operators",
		dimsForm: "a list of whole numbers", observableForm: "an operator, purity(), entropy(…) or negativity(…)",
		eachForm: "a range in quotes", rangeForm: "[LOW, HIGH]", filesForm: "a list of pairs",
		randomForm: "a distribution, a number or an array of them", programForm: "lines in quotes",
		namesForm: "a list of names", pairsForm: "a list of pairs of names",
		perShotForm: "a reduction of an expression", derivedForm: "an expression in quotes",
	}[k.form]
}

func (k *key) choose(v *specdoc.Value) (string, error) {
	word := strings.TrimSpace(strings.Map(text.Plain, v.Text))
	for _, choice := range k.choices {
		if strings.EqualFold(word, choice) {
			return choice, nil
		}
	}
	return "", fmt.Errorf("expected %s, found %s%s", alternatives(k.choices), describe(v), suggest.Hint(word, k.choices))
}

func (e *entry) readChoices() error {
	items := e.Value.Items
	if e.Value.Kind != specdoc.Array {
		items = []*specdoc.Value{e.Value}
	}
	for _, item := range items {
		word, err := e.def.choose(item)
		if err != nil {
			return err
		}
		e.words = append(e.words, word)
	}
	slices.Sort(e.words)
	e.words = slices.Compact(e.words)
	e.word = "[" + strings.Join(e.words, ", ") + "]"
	return nil
}

// parseValue reads a number, an expression or an array of them.
func parseValue(v *specdoc.Value) (*expr.Node, error) {
	source := &expr.Source{Line: v.Line}
	switch v.Kind {
	case specdoc.String:
		source.Text, source.Breaks = v.Text, v.Breaks()
		return expr.Parse(source)
	case specdoc.Array:
		items := make([]*expr.Node, len(v.Items))
		for i, item := range v.Items {
			var err error
			if items[i], err = parseValue(item); err != nil {
				return nil, err
			}
		}
		return expr.List(items, source), nil
	}
	n := expr.Number(v.Number, source)
	if v.Kind != specdoc.Numeric || math.IsNaN(v.Number) || math.IsInf(v.Number, 0) {
		return nil, n.Errorf("expected a finite number, found %s", text.Clip(v.Raw))
	}
	return n, nil
}

// survey finds what the entry's expression refers to.
func (e *entry) survey() {
	expected := e.node.Expected()
	e.expects = len(expected) > 0
	collect := func(list *[]reference, mark string) func(string, *expr.Node) string {
		places := map[string]int{}
		return func(name string, at *expr.Node) string {
			if _, ok := places[name]; !ok {
				places[name], *list = len(*list), append(*list, reference{name: name, at: at})
			}
			ref := &(*list)[places[name]]
			ref.expected, ref.elsewhere = ref.expected || expected[at], ref.elsewhere || !expected[at]
			return mark + strconv.Itoa(places[name])
		}
	}
	printer := expr.Printer{Free: collect(&e.names, "$"), File: collect(&e.paths, ""), Anonymous: true}
	e.shape = short(printer.Print(e.node))
}

// short replaces a long text by its checksum.
func short(s string) string {
	const most = 2000
	if len(s) > most {
		return "sha256:" + digestOf(s)
	}
	return s
}

// setting returns the entry's canonical text. Its files must have been read.
func (e *entry) setting(files *fileSet) string {
	e.once.Do(func() {
		if e.canonical = e.word; e.node != nil {
			printer := expr.Printer{File: func(path string, _ *expr.Node) string { return "sha256:" + files.checksum(path) }}
			e.canonical = short(printer.Print(e.node))
		}
		if e.reduction != "" {
			e.canonical = e.reduction + "(" + e.canonical + ")"
		}
	})
	return e.canonical
}
