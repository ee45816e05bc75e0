package server

import (
	_ "embed"
	"encoding/json"
	"net/http"
	"regexp"
	"strings"
)

// components are the schemas of the records, and the bodies and answers that routes name.
//
//go:embed components.json
var components []byte

// An object is part of the description.
type object = map[string]any

func reference(kind, name string) object { return object{"$ref": "#/components/" + kind + "/" + name} }

// describe answers with the OpenAPI description of the routes.
func (h *handler) describe(w http.ResponseWriter, _ *http.Request) error {
	paths := map[string]object{}
	for _, rt := range h.routes() {
		if rt.summary == "" {
			continue
		}
		method, path, _ := strings.Cut(rt.pattern, " ")
		if paths[path] == nil {
			paths[path] = object{}
		}
		paths[path][strings.ToLower(method)] = rt.operation()
	}
	document, err := json.MarshalIndent(object{
		"openapi":    "3.0.3",
		"info":       object{"title": "cpdb", "version": "1", "description": "Exact proximity questions on points that move."},
		"servers":    []object{{"url": "."}}, // wherever the handler is mounted
		"security":   []object{{"token": []string{}}},
		"paths":      paths,
		"components": json.RawMessage(components),
	}, "", " ")
	if err != nil {
		return err
	}
	return send(w, http.StatusOK, jsonType, append(document, '\n'))
}

var (
	wildcard = regexp.MustCompile(`\{(\w+)\}`)
	nonWord  = regexp.MustCompile(`(/v1)?\W+`)
)

func (rt route) operation() object {
	op := object{
		"summary":     rt.summary,
		"operationId": strings.Trim(nonWord.ReplaceAllString(strings.ToLower(strings.Replace(rt.pattern, " ", "", 1)), "_"), "_"),
		"parameters":  rt.parameters(),
		"responses":   object{"200": reference("responses", rt.answer), "default": reference("responses", "Problem")},
	}
	if rt.body != "" {
		op["requestBody"] = reference("requestBodies", rt.body)
	}
	switch {
	case rt.public:
		op["security"] = []object{}
	case rt.takesTicket:
		op["security"] = []object{{"token": []string{}}, {"ticket": []string{}}}
	}
	return op
}

func (rt route) parameters() []object {
	list := []object{}
	for _, match := range wildcard.FindAllStringSubmatch(rt.pattern, -1) {
		list = append(list, object{"name": match[1], "in": "path", "required": true, "schema": object{"type": "string"}})
	}
	var declared params
	rt.define(&declared)
	for _, p := range declared {
		schema := object{"type": p.kind}
		if p.kind == "array" {
			schema["items"] = object{"type": "string"}
		}
		list = append(list, object{"name": p.name, "in": "query", "description": p.usage, "required": p.required, "schema": schema})
	}
	return list
}
