package spec

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/qcool-project/qcool/internal/format/specdoc"
	"github.com/qcool-project/qcool/internal/model"
	"github.com/qcool-project/qcool/internal/text"
	"github.com/qcool-project/qcool/physics"
	"github.com/qcool-project/qcool/spec/internal/expr"
)

// Error reports a fault in a spec or in an override.
type Error struct {
	// File and Line say where the fault is. Line is 0 if no line is at fault.
	File string
	Line int
	// Key is the dotted key, if one is at fault.
	Key string
	// Override says that the key's value came from an override, not from the file.
	Override bool
	// Point is the label of the point at which the fault shows, if the spec has several.
	Point string
	// Cause says what is wrong and what to do.
	Cause string

	excerpt string // the expression, with a caret below the fault
	wrapped error
}

func (e *Error) Error() string {
	var b strings.Builder
	b.WriteString(e.File)
	if e.Line > 0 {
		fmt.Fprintf(&b, ":%d", e.Line)
	}
	switch {
	case e.Override:
		b.WriteString(strings.TrimRight(": --set "+text.Clip(e.Key), " "))
	case e.Key != "":
		b.WriteString(": " + text.Clip(e.Key))
	}
	b.WriteString(": " + e.Cause)
	if e.Point != "" {
		fmt.Fprintf(&b, " (at point %s)", e.Point)
	}
	if e.excerpt != "" {
		b.WriteString("\n" + e.excerpt)
	}
	return b.String()
}

// Unwrap returns the error from the physics or the file system that caused this one, if any.
func (e *Error) Unwrap() error { return e.wrapped }

// fault returns an error about an entry.
func (s *source) fault(e specdoc.Entry, format string, args ...any) *Error {
	return &Error{File: s.path, Line: e.Line, Key: e.Key, Override: e.Origin != "", Cause: fmt.Sprintf(format, args...)}
}

// wrap places an error at an entry, unless it has a place already.
func (s *source) wrap(e specdoc.Entry, err error) error {
	if err == nil {
		return nil
	}
	if placed, ok := errors.AsType[*Error](err); ok {
		return placed
	}
	if inText, ok := errors.AsType[*specdoc.Error](err); ok {
		return s.fault(specdoc.Entry{Key: inText.Key, Line: inText.Line, Origin: inText.Origin}, "%s", inText.Cause)
	}
	fault := s.fault(e, "%s", err)
	fault.wrapped = err
	if inExpression, ok := errors.AsType[*expr.Error](err); ok {
		if fault.excerpt = inExpression.Excerpt(); !fault.Override {
			fault.Line = inExpression.Line()
		}
	}
	return fault
}

// missing returns an entry for a key that the spec lacks, on the line of its table if it has that.
func (s *source) missing(key string) specdoc.Entry {
	e := specdoc.Entry{Key: key}
	for _, header := range s.base.Headers {
		if strings.HasPrefix(key, header.Key+".") {
			e.Line = header.Line
		}
	}
	return e
}

// named adds the point's label to an error, if the spec has more points than one.
func (p *Point) named(err error) error {
	fault, ok := errors.AsType[*Error](err)
	if !ok || !p.source.several {
		return err
	}
	labelled := *fault
	labelled.Point = p.Label
	return &labelled
}

// Locate turns a *physics.SettingError into an *Error at the key's file and line. Other errors pass through.
func (p *Point) Locate(err error) error {
	setting, ok := errors.AsType[*physics.SettingError](err)
	if inner, found := errors.AsType[*model.SettingError](err); found {
		setting, ok = &physics.SettingError{Key: inner.Key, Cause: inner.Cause}, true
	}
	if _, placed := errors.AsType[*Error](err); placed || !ok {
		return err
	}
	key, believed := strings.CutPrefix(setting.Key, filterPrefix)
	e, cause := p.written(key), setting.Cause
	if believed {
		e = p.inFilter().written(key)
	}
	if name, _, ok := cutLoop(key); ok && !strings.Contains(e.Key, "loop."+name+".") {
		cause += " (in loop " + name + ")"
	}
	if believed && !isFilterKey(e.Key) {
		cause += inFilterModel
	}
	fault := p.source.fault(e, "%s", cause)
	fault.wrapped = setting
	return p.named(fault)
}

// written returns the entry that gives a setting its value: the key itself, its alternative, the repeated loop that
// it comes from, or the top-level key that its loop inherits.
func (p *Point) written(key string) specdoc.Entry {
	if strings.HasPrefix(key, randomPrefix) {
		key, _, _ = strings.Cut(key, "[") // An entry stands where its array does.
	}
	candidates := []string{key}
	if name, rest, ok := cutLoop(key); ok {
		if i := slices.IndexFunc(p.loops, func(l loop) bool { return l.name == name }); i >= 0 {
			candidates = []string{"loop." + p.loops[i].table + "." + rest, topLevelKey(rest)}
		}
	}
	for _, candidate := range candidates {
		for _, k := range append([]string{candidate}, specdoc.Twins(candidate)...) {
			if e, ok := p.entries[k]; ok {
				return e.Entry
			}
		}
	}
	missing := p.source.missing(candidates[0])
	for _, k := range slices.Sorted(maps.Keys(p.entries)) {
		if missing.Line == 0 && strings.HasPrefix(k, key+".") {
			missing.Line = p.entries[k].Line
		}
	}
	return missing
}
