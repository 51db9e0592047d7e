package verilog

import (
	_ "embed"
	"strings"
	"text/template"

	"github.com/qcool-project/qcool/internal/control/circuit"
	"github.com/qcool-project/qcool/internal/control/export/design"
)

//go:embed bench.v.tmpl
var benchTemplate string

// benchPort is a port with the place of its number in a line of the vectors.
type benchPort struct {
	circuit.Port
	Column, Top int
}

func bench(d *design.Design, latency int) string {
	var ports []benchPort
	for _, group := range [][]circuit.Port{d.Circuit.Inputs, d.Circuit.Outputs} {
		for _, port := range group {
			ports = append(ports, benchPort{port, len(ports), port.Bits - 1})
		}
	}
	inputs, heading := len(d.Circuit.Inputs), strings.Join(comments(d.Heading()...), "\n")
	var text strings.Builder
	err := template.Must(template.New("bench").Parse(benchTemplate)).Execute(&text, struct {
		Heading, File    string
		Vectors, Latency int
		Inputs, Outputs  []benchPort
	}{heading, design.VectorsFile, d.Vectors, latency, ports[:inputs], ports[inputs:]})
	if err != nil {
		panic(err) // The template is the package's own, and a Builder cannot fail.
	}
	return text.String()
}
