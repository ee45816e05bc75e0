package main

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"

	"github.com/cpdb/cpdb/internal/pointgen"
)

// commandContests time whole processes, from a CSV file to a CSV file.
func commandContests() []contest {
	return []contest{
		againstPandas("command-neighbors", "`cpdb neighbors`, CSV to CSV", true, func(int) []string {
			return []string{"neighbors"}
		}),
		againstPandas("command-pairs", "`cpdb pairs`, as many as points, CSV to CSV", false, func(n int) []string {
			return []string{"pairs", "--within", fmt.Sprint(radiusFor(n, n))}
		}),
	}
}

// againstPandas gives both sides the same arguments. If ordered, their rows must come in the same order.
func againstPandas(name, work string, ordered bool, verb func(n int) []string) contest {
	return contest{
		rows: []row{{name: name, work: work, target: timesAsFast(5), scaling: scaleCommand}},
		peer: pandas,
		prepare: func(l *lab) (cpdb, peer side) {
			args, output := append(verb(l.n), l.csvFile(inserts(pointgen.Uniform, l.n))), l.path("pairs.csv")
			measure := func(t *trial, cmd *exec.Cmd) {
				f := must(os.Create(output))
				cmd.Stdout = f
				t.record(name, clock(func() { execute(cmd) }), 1)
				check(f.Close())
				t.answer(csvAnswer(output, ordered))
				check(os.Remove(output)) // So that no trial pays for writing it back.
			}
			cpdb = func(t *trial) { measure(t, l.cpdbCommand(slices.Concat(args, []string{"--format", "csv"})...)) }
			peer = func(t *trial) {
				measure(t, peerCommand(pythonForPandas(), slices.Concat([]string{l.source("pandas_commands.py")}, args)...))
			}
			return cpdb, peer
		},
	}
}

// csvAnswer sums up a file of pairs: its header, its ids and its distances.
func csvAnswer(path string, ordered bool) (found answer) {
	type pair struct {
		position int
		a, b     string
	}
	f := must(os.Open(path))
	lines := bufio.NewScanner(f)
	lines.Scan()
	add(&found, lines.Text())
	for lines.Scan() {
		values := strings.Split(lines.Text(), ",")
		expect(len(values), 3)
		p := pair{a: values[0], b: values[1]}
		if ordered {
			p.position = found.count
		}
		add(&found, p)
		found.distance += must(strconv.ParseFloat(values[2], 64))
	}
	check(lines.Err())
	check(f.Close())
	return found.roughly()
}
