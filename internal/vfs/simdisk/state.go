package simdisk

import (
	"maps"
	"math/rand/v2"
	"slices"
)

// sectorSize is the unit in which a disk reorders writes.
const sectorSize = 512

// A State is one directory at one moment: what is durable, and what is still
// only in the system's cache. It never changes. The zero State is empty.
type State struct {
	names   map[string]*inode // durable
	links   []link            // changes of names since the directory was synced
	content map[*inode]content
}

// An inode is a file's identity, whatever its name.
type inode struct{ _ byte }

// A link takes a name from a file, gives it one, or does both in one step.
type link struct {
	file     *inode
	from, to string
}

type content struct {
	durable []byte
	pending []change // since the file was synced
}

// A change writes data at an offset or, if data is nil, sets the size to it.
type change struct {
	at   int64
	data []byte
}

func (l link) apply(names map[string]*inode) {
	if names[l.from] == l.file {
		delete(names, l.from)
	}
	if l.to != "" {
		names[l.to] = l.file
	}
}

func (c change) apply(b []byte) []byte {
	end := int(c.at) + len(c.data)
	if end > len(b) {
		b = append(b, make([]byte, end-len(b))...)
	}
	if c.data == nil {
		return b[:end]
	}
	copy(b[c.at:], c.data)
	return b
}

func (c content) cached() []byte {
	if len(c.pending) == 0 {
		return c.durable
	}
	b := slices.Clone(c.durable)
	for _, change := range c.pending {
		b = change.apply(b)
	}
	return b
}

func (s State) cachedNames() map[string]*inode {
	names := map[string]*inode{}
	maps.Copy(names, s.names)
	for _, l := range s.links {
		l.apply(names)
	}
	return names
}

func (s State) withContent(file *inode, c content) State {
	old := s.content
	s.content = map[*inode]content{}
	maps.Copy(s.content, old)
	s.content[file] = c
	return s
}

func (s State) withChanges(file *inode, changes ...change) State {
	c := s.content[file]
	c.pending = slices.Concat(c.pending, changes)
	return s.withContent(file, c)
}

func (s State) withLink(l link) State {
	s.links = append(slices.Clip(s.links), l)
	return s
}

func (s State) withFileSynced(file *inode) State {
	return s.withContent(file, content{durable: s.content[file].cached()})
}

func (s State) withDirSynced() State {
	return State{names: s.cachedNames(), content: s.content}
}

// Of returns a state in which the given files are durable.
func Of(files map[string][]byte) State {
	s := State{names: map[string]*inode{}, content: map[*inode]content{}}
	for name, data := range files {
		file := new(inode)
		s.names[name], s.content[file] = file, content{durable: data}
	}
	return s
}

// Has reports whether a process would find a file of that name.
func (s State) Has(name string) bool { return s.cachedNames()[name] != nil }

// Files returns a copy of what a process would read, by file name.
func (s State) Files() map[string][]byte {
	files := map[string][]byte{}
	for name, file := range s.cachedNames() {
		files[name] = slices.Clone(s.content[file].cached())
	}
	return files
}

// PowerCut returns one of the states that a power cut could leave. Any of the
// unsynced changes of names is lost, and each file meets a fate of its own.
// Bytes that no unsynced write touched are never harmed.
func (s State) PowerCut(rng *rand.Rand) State {
	s.links = slices.DeleteFunc(slices.Clone(s.links), func(link) bool { return rng.IntN(2) == 0 })
	names := s.cachedNames()
	files := map[string][]byte{}
	for _, name := range slices.Sorted(maps.Keys(names)) {
		c := s.content[names[name]]
		if len(c.pending) > 0 {
			c.pending = fates[rng.IntN(len(fates))](c.pending, rng)
		}
		files[name] = c.cached()
	}
	return Of(files)
}

// A fate says what became of a file's unsynced changes.
var fates = []func([]change, *rand.Rand) []change{
	func([]change, *rand.Rand) []change { return nil },
	func(changes []change, _ *rand.Rand) []change { return changes },
	tornPrefix,
	some,
	func(changes []change, rng *rand.Rand) []change { return some(sectors(changes), rng) },
	garbled,
	func(changes []change, rng *rand.Rand) []change { return some(garbled(changes, rng), rng) },
}

// tornPrefix keeps the changes in order up to some byte of one of them.
func tornPrefix(changes []change, rng *rand.Rand) []change {
	kept := slices.Clone(changes[:1+rng.IntN(len(changes))])
	if last := &kept[len(kept)-1]; len(last.data) > 0 {
		last.data = last.data[:rng.IntN(len(last.data))]
	}
	return kept
}

// some loses changes at random, which is what reordering them comes to.
func some(changes []change, rng *rand.Rand) []change {
	loss := rng.Float64()
	return slices.DeleteFunc(slices.Clone(changes), func(change) bool { return rng.Float64() < loss })
}

// garbled keeps every change, but fills one sector's worth with noise.
func garbled(changes []change, rng *rand.Rand) []change {
	changes = sectors(changes)
	c := &changes[rng.IntN(len(changes))]
	c.data = slices.Clone(c.data)
	for i := range c.data {
		c.data[i] = byte(rng.Uint32())
	}
	return changes
}

func sectors(changes []change) (pieces []change) {
	for _, c := range changes {
		for n := sectorSize - c.at%sectorSize; n < int64(len(c.data)); n = sectorSize {
			pieces = append(pieces, change{c.at, c.data[:n]})
			c = change{c.at + n, c.data[n:]}
		}
		pieces = append(pieces, c)
	}
	return pieces
}
