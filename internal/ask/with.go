package ask

import (
	"fmt"
	"regexp"
)

// perSourceFlag finds in a message a flag that has a twin for the second source.
// The readers know nothing of twins. They put a colon after a flag that does not
// fit the source, as in "--id: there is no column", and none after one they advise.
var perSourceFlag = regexp.MustCompile(
	`--(id|coords|metric|input-format|on-duplicate|delimiter|decimal|encoding|header|sheet|where|time-format|radius)(:|\s)`)

// aboutFirstSource adds the way out to an error of the first of two sources.
func aboutFirstSource(err error) error {
	if m := perSourceFlag.FindStringSubmatch(err.Error()); m != nil && m[2] == ":" {
		return fmt.Errorf("%w; --with-%s is for the second source alone", err, m[1])
	}
	return err
}

// aboutSecondSource adds the way out to an error of the second source.
func aboutSecondSource(err error) error {
	switch m := perSourceFlag.FindStringSubmatch(err.Error()); {
	case m == nil:
		return err
	case m[2] == ":":
		return fmt.Errorf("%w; --with-%s replaces --%[2]s for this source, and --with-%[2]s '' lifts it", err, m[1])
	default:
		return fmt.Errorf("%w; --with-%s is --%[2]s for this source alone", err, m[1])
	}
}
