package apicheck

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"

	"github.com/cpdb/cpdb/server"
	"github.com/cpdb/cpdb/store"
)

// The routes are read from their description, which a test of package server holds to the answers.
func TestRoutesAreKept(t *testing.T) {
	db, err := store.OpenMemory(nil)
	succeed(t, err)
	defer func() { succeed(t, db.Close()) }()
	succeed(t, db.Put(store.Point{ID: "a", Coords: []float64{0}}, store.Point{ID: "b", Coords: []float64{1}}))
	_, err = db.AddAlert(t.Context(), store.Alert{Name: "near"})
	succeed(t, err)
	handler, err := server.New(db, server.Options{Token: "sesame"})
	succeed(t, err)
	get := func(target string) *httptest.ResponseRecorder {
		r, w := httptest.NewRequest(http.MethodGet, target, nil), httptest.NewRecorder()
		r.Header.Set("Authorization", "Bearer sesame")
		handler.ServeHTTP(w, r)
		return w
	}

	lines := routesAndKeys(t, get("/openapi.json").Body.String())
	if get("/").Code == http.StatusOK { // The page is no part of the description.
		lines = append(lines, "GET /")
	}
	for header := range get("/v1/closest?fields=missing").Header() {
		if strings.HasPrefix(header, "Cpdb-") {
			lines = append(lines, "header "+header)
		}
	}
	for _, match := range regexp.MustCompile(`(?m)^# TYPE (cpdb_.*)$`).FindAllStringSubmatch(get("/metrics").Body.String(), -1) {
		lines = append(lines, "metric "+match[1])
	}
	keep(t, "http.txt", lines)
}

func routesAndKeys(t *testing.T, description string) (lines []string) {
	var document struct {
		Paths      map[string]map[string]struct{ Parameters []struct{ Name, In string } }
		Components struct {
			Schemas map[string]struct{ Properties map[string]json.RawMessage }
		}
	}
	succeed(t, json.Unmarshal([]byte(description), &document))
	for path, methods := range document.Paths {
		for method, operation := range methods {
			route := strings.ToUpper(method) + " " + path
			lines = append(lines, route)
			for _, p := range operation.Parameters {
				if p.In == "query" {
					lines = append(lines, route+" takes "+p.Name)
				}
			}
		}
	}
	for name, schema := range document.Components.Schemas {
		for key := range schema.Properties {
			lines = append(lines, "record "+name+" has "+key)
		}
	}
	return lines
}
