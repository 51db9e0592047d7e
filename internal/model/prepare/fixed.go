package prepare

import (
	"github.com/qcool-project/qcool/internal/model"
)

// validBits checks the lengths of a loop's words. What its law can do in fixed point is seen once that is written.
func (p draft) validBits(l *model.Loop) error {
	c := &l.Controller
	if c.InputBits != 0 {
		err := model.ConverterLengths().Check(l.Key(model.InputBitsKey), float64(c.InputBits))
		if err != nil {
			return err
		}
	}
	if c.Bits != 0 {
		return model.WordLengths().Check(l.Key(model.BitsKey), float64(c.Bits))
	}
	const idle = "%s has no effect without %s"
	if c.InputBits != 0 {
		p.Warn(idle, l.Key(model.InputBitsKey), l.Key(model.BitsKey))
	}
	if c.InputRange != 0 {
		p.Warn(idle, l.Key(model.InputRangeKey), l.Key(model.BitsKey))
	}
	return nil
}
