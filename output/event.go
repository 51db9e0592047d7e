package output

// Event describes a measurement or a gate that takes no time.
type Event struct {
	Name string    `json:"name"`
	Kind EventKind `json:"kind"`
	// It is due at At, and then after each Every unless that is 0.
	At    float64 `json:"at"`
	Every float64 `json:"every"`
	// Operators counts its Kraus operators, of which a unitary is one.
	Operators int `json:"operators,omitempty"`
	// Outcomes is how many a measurement can report, and Confused says that a report leaves the true one in doubt.
	Outcomes int  `json:"outcomes,omitempty"`
	Confused bool `json:"confused,omitempty"`
	// When and Angle are those formulas for a reader, with the parameters filled in.
	When  string `json:"when,omitempty"`
	Angle string `json:"angle,omitempty"`
}

// EventKind is the key that says what an event does.
type EventKind string

// The kinds of event.
const (
	Measure EventKind = "measure"
	Gate    EventKind = "gate"
	Rotate  EventKind = "rotate"
)
