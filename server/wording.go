package server

import (
	"regexp"
	"strings"
)

// Questions and readers word their messages for the command. This file words them for a request.

// flagOrText finds a flag that a request gives in another way. It also finds a user's
// quoted text, so that no flag is found inside one. The flags of serve itself, such
// as --metric, are not here.
var flagOrText = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|\B-k\b|\B--(?:after|at|count|decimal|different|fields|id|` +
	`keep-highest|keep-lowest|leave|limit|max-pairs|members|near|radius|same|since|skip-bad|sort|time-format|where|within)\b`)

// withParameters writes each flag in a message as a query parameter: --skip-bad as `skip-bad`.
func withParameters(message string) string {
	return strings.ReplaceAll(respellFlags(message, "-"), "`max-pairs`", "`max_pairs`") // That is only ever a key.
}

// withKeys writes each flag in a message as a key of a body: --max-pairs as `max_pairs`.
func withKeys(message string) string {
	return respellFlags(message, "_")
}

func respellFlags(message, hyphen string) string {
	return flagOrText.ReplaceAllStringFunc(message, func(found string) string {
		if found[0] == '"' {
			return found
		}
		return "`" + strings.ReplaceAll(strings.TrimLeft(found, "-"), "-", hyphen) + "`"
	})
}

var flagAdvice = regexp.MustCompile(` \([^()]*--[a-z][^()]*\)$`)

// withoutAdvice drops a reader's advice of a flag, since none applies to a body's rows.
func withoutAdvice(message string) string {
	return flagAdvice.ReplaceAllString(message, "")
}
