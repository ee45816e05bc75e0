package view

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/cpdb/cpdb/internal/live"
)

// Search returns up to limit ids that contain a text, in any letter case. The text
// itself comes first, then the ids that begin with it. Otherwise shorter ones lead.
func Search(ctx context.Context, scene *live.Scene, text string, limit int) ([]string, error) {
	const idsPerCheck = 1 << 14
	var best []match
	lower := strings.ToLower(text)
	for i := range scene.Len() {
		if i%idsPerCheck == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		id := scene.ID(i)
		m := match{id, elsewhere}
		switch at := strings.Index(strings.ToLower(id), lower); {
		case at < 0:
			continue
		case id == text:
			m.fit = exact
		case at == 0:
			m.fit = atStart
		}
		if rank, _ := slices.BinarySearchFunc(best, m, match.compare); rank < limit {
			best = slices.Insert(best[:min(len(best), limit-1)], rank, m)
		}
	}
	ids := make([]string, len(best))
	for i, m := range best {
		ids[i] = m.id
	}
	return ids, nil
}

type match struct {
	id  string
	fit fit
}

// A fit is where an id has the text. The better is the lesser.
type fit int

const (
	exact fit = iota
	atStart
	elsewhere
)

func (m match) compare(other match) int {
	return cmp.Or(cmp.Compare(m.fit, other.fit), cmp.Compare(len(m.id), len(other.id)), strings.Compare(m.id, other.id))
}
