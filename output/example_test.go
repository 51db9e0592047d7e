package output_test

import (
	"fmt"
	"log"

	"github.com/qcool-project/qcool/output"
)

func ExampleOpen() {
	results, err := output.Open("testdata/version1")
	if err != nil {
		log.Fatal(err)
	}
	summaries, err := results.Summaries()
	if err != nil {
		log.Fatal(err)
	}
	for i, point := range results.Manifest.Points {
		mean, sem := summaries[i].Final()
		fmt.Printf("%s: %.3f ± %.3f\n", point.Label, mean, sem)
	}
	// Output:
	// free: 0.220 ± 0.220
	// window[estimator.samples=2]: 0.274 ± 0.163
	// window[estimator.samples=4]: 0.395 ± 0.127
}

func ExampleResults_Rows() {
	results, err := output.Open("testdata/version1")
	if err != nil {
		log.Fatal(err)
	}
	cooled := make([]int, len(results.Manifest.Points))
	for row, err := range results.Rows(output.Trajectories, "final_fidelity") {
		if err != nil {
			log.Fatal(err)
		}
		if row.Number(0) > 0.99 {
			cooled[row.Point()]++
		}
	}
	fmt.Println(cooled)
	// Output: [1 1 1]
}
