package main

import (
	"fmt"
	"go/token"
	"strings"
)

// checks returns the Go statements that refuse views too short for an exported kernel. It covers the rows that the
// kernel reads or writes: as many of each as its brackets say, and otherwise one. An unexported kernel gets none, since
// its extents come from a table, and the method of package simd that binds it to that table checks them.
func (k kernel) checks() string {
	if !token.IsExported(k.name) {
		return ""
	}
	viewed := viewRecorder{&twin{out: new(strings.Builder), unroll: 1, bases: []string{""}}, map[place]bool{}}
	k.body(builder{viewed, k.args})
	var out strings.Builder
	for _, f := range k.args.fields() {
		if viewed.places[argumentCursor.at(f.offset)] {
			rows := f.extent
			if token.IsIdentifier(rows) {
				rows = "a." + rows
			}
			fmt.Fprintf(&out, "a.%s.need(\"%s.%[1]s\", a.Tiles, %[3]s, %d)\n",
				f.name, k.args.name, rows, k.tileBytes()/word)
		}
	}
	if k.args.kept {
		return "if !a.passed {\n" + out.String() + "a.passed = a.Steady\n}\n"
	}
	return out.String()
}

// viewRecorder is a machine that notes which views a kernel follows.
type viewRecorder struct {
	machine
	places map[place]bool
}

func (v viewRecorder) lanes(p place) cursor {
	v.places[p] = true
	return v.machine.lanes(p)
}
