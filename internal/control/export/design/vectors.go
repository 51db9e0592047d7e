package design

import "strconv"

// VectorsFile is the name of the test vectors. Each line is one period, the first after a reset: the inputs and then
// the outputs, in the order of the ports, as decimal numbers with a space between them. There is no header.
const VectorsFile = "vectors.txt"

// AppendVector appends one period's line.
func AppendVector(text []byte, inputs, outputs []int64) []byte {
	start := len(text)
	for _, words := range [][]int64{inputs, outputs} {
		for _, word := range words {
			if len(text) > start {
				text = append(text, ' ')
			}
			text = strconv.AppendInt(text, word, 10)
		}
	}
	return append(text, '\n')
}
