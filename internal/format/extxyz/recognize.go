package extxyz

import (
	"bytes"
	"errors"
	"slices"
	"strconv"
	"unicode"

	"github.com/cpdb/cpdb/internal/infer"
	"github.com/cpdb/cpdb/internal/table"
)

// A verdict says what a text holds, given that a point cloud may have a count above it too.
type verdict int

const (
	notAtoms verdict = iota
	atomsOrCloud
	surelyAtoms
)

// CheckDoubt refuses a text that could as well hold atoms as a point cloud.
func CheckDoubt(top table.Top) error {
	if judge(top) != atomsOrCloud {
		return nil
	}
	return errors.New("the first column could be x or an atomic number (--input-format xyz reads a point cloud, --input-format extxyz atoms)")
}

func judge(top table.Top) verdict {
	lines := fromCount(top)
	if len(lines) < 2 {
		return notAtoms
	}
	count, err := strconv.ParseUint(string(bytes.TrimSpace(lines[0])), 10, 63)
	if err != nil {
		return notAtoms
	}
	if keys := parseComment(lines[1]); keys.properties != "" || keys.lattice != "" {
		return surelyAtoms
	}
	comment, rows := bytes.Fields(bytes.TrimLeft(lines[1], "#/ ")), table.Top{Lines: lines[2:]}.Statements()
	if len(rows) == 0 || count == 0 || !isAtom(rows[0]) {
		return notAtoms
	}
	isHeader := len(comment) == len(rows[0]) && infer.CoordsNamedIn(texts(comment), "") != nil
	isFirstRow := top.IsAll && isAtom(comment) && uint64(len(rows))+1 == count
	switch {
	case isHeader, isFirstRow:
		return notAtoms
	case !table.AreNumbers(rows[0][:1]):
		return surelyAtoms
	}
	return judgeNumbers(comment, rows[:min(uint64(len(rows)), count)])
}

// judgeNumbers is for rows that start with a number.
func judgeNumbers(comment [][]byte, rows [][][]byte) verdict {
	onLattice := true // the first three columns have only whole numbers, as those of voxels do
	for _, words := range rows {
		if len(words) < 4 || !table.AreNumbers(words[:4]) {
			continue
		}
		if !isAtom(words) { // An x may pass for an atomic number once, but not in every row.
			return notAtoms
		}
		onLattice = onLattice && !hasFraction(words[1]) && !hasFraction(words[2])
	}
	switch {
	case onLattice && len(comment) == 0:
		return atomsOrCloud
	case onLattice && len(comment) == len(rows[0]) && table.AreNumbers(comment):
		return notAtoms
	}
	return surelyAtoms
}

func hasFraction(word []byte) bool { return bytes.ContainsRune(word, '.') }

// fromCount returns the lines from the first that is not blank.
func fromCount(top table.Top) [][]byte {
	return top.Lines[max(0, slices.IndexFunc(top.Lines, func(line []byte) bool { return len(bytes.TrimSpace(line)) > 0 })):]
}

// isAtom reports whether a position follows a name, an atomic number, or a whole number that is not written like a coordinate.
func isAtom(words [][]byte) bool {
	const heaviest = 118
	if len(words) < 4 || !table.AreNumbers(words[1:4]) {
		return false
	}
	n, err := strconv.ParseUint(string(words[0]), 10, 63)
	if err != nil {
		return unicode.IsLetter(rune(words[0][0]))
	}
	return n >= 1 && n <= heaviest || hasFraction(words[1]) && hasFraction(words[2]) && hasFraction(words[3])
}

func texts(words [][]byte) []string {
	all := make([]string, len(words))
	for i, word := range words {
		all[i] = string(word)
	}
	return all
}
