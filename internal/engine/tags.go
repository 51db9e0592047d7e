package engine

import "github.com/qcool-project/qcool/internal/plant"

// Tags is implemented by shots whose counters may give the times of their clicks. Their plan must take samples by their
// maps. The increments of such a loop count its tags in each sample.
type Tags interface {
	Tagged(loop int) bool
	// Tags returns the times of a sample's clicks, from the start of the shot and in ascending order.
	Tags(loop, shot, sample int) []float64
	// Until is the end of the record, which may lie within its last sample. It is 0 if no loop is tagged.
	Until() float64
}

// laneTags numbers the shots of a batch from 0.
type laneTags struct {
	shots Tags
	first int
}

func (t laneTags) Tagged(loop int) bool { return t.shots.Tagged(loop) }
func (t laneTags) Until() float64       { return t.shots.Until() }

func (t laneTags) Tags(loop, lane, sample int) []float64 {
	return t.shots.Tags(loop, t.first+lane, sample)
}

// useTags hands the plants the times of some shots' clicks, if they have any.
func (b *Batch) useTags(shots Samples) {
	tags, tagged := shots.(Tags)
	if !tagged || tags.Until() == 0 {
		return
	}
	plants := []plant.Plant{b.plant}
	if b.filter != nil {
		plants = append(plants, b.filter.Plant)
	}
	for _, p := range plants {
		follower, can := p.(plant.TagFollower)
		if can {
			follower.UseTags(laneTags{tags, b.block.First})
		}
	}
}
