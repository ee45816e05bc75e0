//go:build unix

package cli

import (
	"bufio"
	"context"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

// A webProcess is cpdb with a port on loopback.
type webProcess struct {
	*exec.Cmd
	t          *testing.T
	in         io.WriteCloser
	notes      *bufio.Reader
	url, token string
	client     *http.Client
}

// startWeb returns once the process has said where it is. With no token it makes up its own.
func startWeb(t *testing.T, token string, args ...string) *webProcess {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	p := &webProcess{Cmd: exec.CommandContext(ctx, "cpdb", append(args, "--listen", "127.0.0.1:0")...), t: t, token: token, client: &http.Client{}}
	p.Env = append(os.Environ(), raceSetting, tokenVariable+"="+token)
	notes, err := p.StderrPipe()
	succeed(t, err)
	p.in, err = p.StdinPipe()
	succeed(t, errors.Join(err, p.Start()))
	for p.notes = bufio.NewReader(notes); p.url == ""; {
		line, err := p.notes.ReadString('\n')
		succeed(t, err)
		_, p.url, _ = strings.Cut(strings.TrimSpace(line), "serving at ")
	}
	url, printed, _ := strings.Cut(p.url, "#token=")
	if (printed == "") == (token == "") {
		t.Fatalf("given the token %q, it printed %s", token, p.url)
	}
	p.url, p.token = url, token+printed
	return p
}

func (p *webProcess) open(status int, line, body string, headers ...string) io.Reader {
	p.t.Helper()
	method, target, _ := strings.Cut(line, " /")
	r, err := http.NewRequestWithContext(p.t.Context(), method, p.url+target, strings.NewReader(body))
	succeed(p.t, err)
	r.Header.Set("Authorization", "Bearer "+p.token)
	for header := range slices.Chunk(headers, 2) {
		r.Header.Set(header[0], header[1])
	}
	response, err := p.client.Do(r)
	succeed(p.t, err)
	p.t.Cleanup(func() { _ = response.Body.Close() })
	if response.StatusCode != status {
		p.t.Fatalf("%s: got %s, want %d", line, response.Status, status)
	}
	return response.Body
}

func (p *webProcess) get(target string, headers ...string) string {
	p.t.Helper()
	body, err := io.ReadAll(p.open(http.StatusOK, "GET "+target, "", headers...))
	succeed(p.t, err)
	return string(body)
}

// end sends a signal unless that is nil, and requires a clean stop and that no later note has the token.
func (p *webProcess) end(signal os.Signal) {
	p.t.Helper()
	if signal != nil {
		succeed(p.t, p.Process.Signal(signal))
	}
	said, _ := io.ReadAll(p.notes)
	if err := p.Wait(); (err == nil) == (signal == syscall.SIGKILL) || strings.Contains(string(said), p.token) {
		p.t.Fatalf("it ended with %v, and said %s", err, said)
	}
}

// nextEvent returns the id and the data of a server-sent event.
func nextEvent(t *testing.T, stream *bufio.Reader) (id, data string) {
	t.Helper()
	for data == "" {
		line, err := stream.ReadString('\n')
		succeed(t, err)
		if rest, ok := strings.CutPrefix(line, "id: "); ok {
			id = strings.TrimSpace(rest)
		} else if rest, ok := strings.CutPrefix(line, "data: "); ok {
			data = rest
		}
	}
	return id, data
}

func printed(t *testing.T, args ...string) string {
	t.Helper()
	var out strings.Builder
	succeed(t, run(t, &out, args...))
	return out.String()
}

// Every other event, the holder is killed. That is mostly in the middle of a commit's events.
func TestStreamResumesAcrossKills(t *testing.T) {
	t.Chdir(t.TempDir())
	printed(t, "alert", "add", "t.cpdb", "near", "--within", "9", "--metric", "euclidean")
	printed(t, "put", "t.cpdb", "first", "0,0")
	var got strings.Builder
	last := ""
	for round, verb := range []string{"serve", "track", "serve", "track"} {
		p := startWeb(t, "sesame", verb, "t.cpdb")
		stream := bufio.NewReader(p.open(http.StatusOK, "GET /v1/events", "", "Last-Event-ID", last))
		row := fmt.Sprintf(`{"id":"p%d","coords":[1,%[1]d]}`+"\n", round)
		if verb == "serve" {
			p.open(http.StatusOK, "POST /v1/points", row)
		} else {
			_, err := io.WriteString(p.in, row)
			succeed(t, err)
		}
		for range 2 {
			var data string
			last, data = nextEvent(t, stream)
			got.WriteString(data)
		}
		p.end(syscall.SIGKILL)
	}
	want := printed(t, "events", "t.cpdb", "--format", "jsonl")
	if rest := printed(t, "events", "t.cpdb", "--format", "jsonl", "--after", last); got.String()+rest != want || rest == "" {
		t.Errorf("the stream gave\n%sand then there are\n%sbut the database has\n%s", &got, rest, want)
	}
}

func TestServedFileAnswersAsTheCommandDoes(t *testing.T) {
	const airports = "../../testdata/airports.csv"
	p := startWeb(t, "", "serve", airports, "--verbose")
	for target, args := range map[string]string{
		"/v1/closest?k=3&fields=name":                    "closest -k 3 --fields name",
		"/v1/pairs?within=3km&sort=true&different=city":  "pairs --within 3km --sort --different city",
		"/v1/groups?within=2NM&where=state%3DNY&members": "groups --within 2NM --where state=NY --members",
		"/v1/nearest?id=JFK&within=20km":                 "nearest --id JFK --within 20km",
		"/v1/in-box?low=170,50&high=-170,60":             "in-box 170,50 -170,60",
	} {
		words := slices.Insert(strings.Fields(args), 1, airports)
		for format, accept := range map[string]string{"json": "*/*", "jsonl": "application/x-ndjson"} {
			if got, want := p.get(target, "Accept", accept), printed(t, append(words, "--format", format)...); got != want || len(want) < 20 {
				t.Errorf("%s gave\n%sand the command\n%s", target, got, want)
			}
		}
	}
	p.client.CloseIdleConnections()
	p.end(syscall.SIGTERM)
}

func TestServeSpeaksTLSAndStopsCleanly(t *testing.T) {
	t.Chdir(t.TempDir())
	lender := httptest.NewTLSServer(nil) // of a certificate for loopback, and a client that trusts it
	defer lender.Close()
	key, err := x509.MarshalPKCS8PrivateKey(lender.TLS.Certificates[0].PrivateKey)
	succeed(t, err)
	succeed(t, os.WriteFile("cert.pem", pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: lender.Certificate().Raw}), 0o600))
	succeed(t, os.WriteFile("key.pem", pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}), 0o600))

	p := startWeb(t, "", "serve", "t.cpdb", "--tls-cert", "cert.pem", "--tls-key", "key.pem")
	if p.client = lender.Client(); !strings.HasPrefix(p.url, "https://") {
		t.Fatalf("it serves at %s", p.url)
	}
	p.open(http.StatusOK, "PUT /v1/points/a", `{"coords":[1,2]}`)
	stream := p.open(http.StatusOK, "GET /v1/events", "")
	p.end(syscall.SIGTERM)
	if _, err := io.ReadAll(stream); err != nil {
		t.Errorf("the stream ended with %v", err)
	}
	expectStored(t, "t.cpdb", 1, true)
}

func TestTrackListensBeforeItsFirstRow(t *testing.T) {
	t.Chdir(t.TempDir())
	p := startWeb(t, "sesame", "track", "t.cpdb", "--metric", "geo", "--read-only")
	p.open(http.StatusForbidden, "PUT /v1/points/a", `{"coords":[1,2]}`)
	stream := bufio.NewReader(p.open(http.StatusOK, "GET /v1/events", ""))
	_, err := io.WriteString(p.in, "id,lat,lon\na,0,0\nb,0,1\n")
	succeed(t, errors.Join(err, p.in.Close()))
	if _, data := nextEvent(t, stream); !strings.Contains(data, `"distance":111195.`) {
		t.Errorf("the event is %s", data)
	}
	p.end(nil)
	expectStored(t, "t.cpdb", 2, true)
}

func TestListeningBeyondLoopbackWithoutTLSWarns(t *testing.T) {
	for ip, exposed := range map[string]bool{"127.0.0.1": false, "::1": false, "0.0.0.0": true, "::": true, "192.0.2.1": true} {
		address := &net.TCPAddr{IP: net.ParseIP(ip)}
		plain, secure := new(listenFlags).exposure(address), (&listenFlags{certificate: "cert.pem"}).exposure(address)
		if (plain != "") != exposed || secure != "" {
			t.Errorf("%s: the warnings are %q, and under TLS %q", ip, plain, secure)
		}
	}
}
