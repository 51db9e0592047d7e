//go:build !linux

package wholefile

import "errors"

// writeUnnamed fails, since only Linux can give a name to a file that has none.
func writeUnnamed(string, string, []byte) error { return errors.ErrUnsupported }
