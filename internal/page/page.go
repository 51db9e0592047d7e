// Package page writes the self-contained HTML of a report, and seals its files. It knows nothing of results.
package page

// View is what a page shows.
type View struct {
	Title, Description, Facts, Spec string
	// Alert, if it is set, stands at the top, and leads to the table whose ID is AlertID.
	Alert, AlertID string
	// Tables stand Before and After the figures.
	Before, After []Table
	Figures       []Figure
	// Absent says which figures there are no data for.
	Absent    []string
	Overrides []string
}

// Figure is an image on a page. File names its copy beside the page, if it has one.
type Figure struct {
	Heading, Caption, File string
	SVG                    []byte
	Wide                   bool
}
