package main

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"net"
	"net/http"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/cpdb/cpdb/internal/pointgen"
	"github.com/cpdb/cpdb/metric"
	"github.com/cpdb/cpdb/query"
)

const (
	serveClients = 50
	serveBatch   = 64
)

// serveContests move a fleet over loopback. Both servers sync before they answer.
func serveContests() []contest {
	const geoadd, geosearch = "Redis GEOADD", "Redis GEOSEARCH"
	return []contest{{
		rows: []row{
			{name: "serve-batch", work: "`cpdb serve` with an alert: a move, in batches of 64 from 50 clients", against: geoadd, target: timesAsFast(1)},
			{name: "serve-single", work: "the same, each move a request", against: geoadd},
			{name: "serve-query-p50", work: "the 10 or so points near a place, for one client: the median", against: geosearch},
			{name: "serve-query-p99", work: "the same: 99%", against: geosearch},
		},
		peer: redis,
		prepare: func(l *lab) (cpdb, peer side) {
			f := newGeoFleet(l.n / 10)
			return f.side(l, cpdbDialect{}), f.side(l, redisDialect{})
		},
		allCoresOnly: true,
	}}
}

// A fix is a point's longitude and latitude, as a receiver prints them.
type fix struct{ id, lon, lat string }

// A geoFleet roams one degree square. A tenth of it is near another, and one step can part them.
type geoFleet struct {
	// By client. Each has its own points, so the outcome does not depend on who is first.
	load, batched, single [serveClients][]fix
	eps, radius           float64 // of the alert and of a query, in meters
}

func newGeoFleet(size int) *geoFleet {
	meters := metric.Geo.Distance([]float64{0, 0}, []float64{1, 0})
	load, eps := inserts(pointgen.Uniform, size), radiusFor(size/20, size)
	f := &geoFleet{eps: eps * meters, radius: radiusFor(5*size, size) * meters}
	places, owners := outcome(load), map[string]int{}
	deal := func(s script) (byClient [serveClients][]fix) {
		for i, at := range s.places {
			id := s.id(i)
			if _, known := owners[id]; !known {
				owners[id] = len(owners) % serveClients
			}
			byClient[owners[id]] = append(byClient[owners[id]], fix{id, strconv.FormatFloat(at[0], 'f', 7, 64), strconv.FormatFloat(at[1], 'f', 7, 64)})
		}
		return byClient
	}
	f.load, f.batched, f.single = deal(load), deal(steps(5*size, places, eps)), deal(steps(size/5, places, eps))
	return f
}

// A dialect is how one of the two servers is run and spoken to. Requests are made
// before the clock starts, and sent on bare connections.
type dialect interface {
	// start returns the server's address, and a function that checks and stops it.
	start(l *lab, f *geoFleet) (address string, stop func(applied []fix))
	put(fixes []fix) []byte
	near(at fix, radius float64) []byte
	// await reads one answer, and fails unless it is a success.
	await(*bufio.Reader)
}

// A client is one connection.
type client struct {
	net.Conn
	answers *bufio.Reader
	dialect dialect
}

func (c client) ask(request []byte) {
	must(c.Write(request))
	c.dialect.await(c.answers)
}

func (f *geoFleet) side(l *lab, d dialect) side {
	return func(t *trial) {
		var applied []fix
		address, stop := d.start(l, f)
		defer func() { stop(applied) }()
		clients := make([]client, serveClients)
		for i := range clients {
			conn := must(net.Dial("tcp", address))
			defer func() { check(conn.Close()) }()
			clients[i] = client{conn, bufio.NewReader(conn), d}
		}
		write := func(row string, fixes [serveClients][]fix, batch int) {
			var requests [serveClients][][]byte
			for c := range fixes {
				for some := range slices.Chunk(fixes[c], batch) {
					requests[c] = append(requests[c], d.put(some))
				}
			}
			all := slices.Concat(fixes[:]...)
			t.time(row, len(all), func() {
				together(serveClients, func(c int) {
					for _, request := range requests[c] {
						clients[c].ask(request)
					}
				})
			})
			applied = append(applied, all...)
		}
		write("serve-load", f.load, serveBatch)
		if t.wants("serve-batch") {
			write("serve-batch", f.batched, serveBatch)
		}
		if t.wants("serve-single") {
			write("serve-single", f.single, 1)
		}
		if t.wants("serve-query-p50", "serve-query-p99") {
			f.query(t, clients[0])
		}
	}
}

func (f *geoFleet) query(t *trial, c client) {
	var times []float64
	for _, at := range f.load[0] {
		request := c.dialect.near(at, f.radius)
		times = append(times, clock(func() { c.ask(request) }))
	}
	slices.Sort(times)
	t.record("serve-query-p50", median(times), 1)
	t.record("serve-query-p99", times[(len(times)-1)*99/100], 1)
}

// pairsAfter returns how many pairs are within the alert's distance once the fixes are applied.
func (f *geoFleet) pairsAfter(applied []fix) int64 {
	last := map[string]fix{}
	for _, at := range applied {
		last[at.id] = at
	}
	pts := query.Points{Dim: 2, Metric: metric.Geo}
	for _, at := range last {
		pts.Coords = append(pts.Coords, must(strconv.ParseFloat(at.lon, 64)), must(strconv.ParseFloat(at.lat, 64)))
	}
	return must(query.CountWithin(ctx, pts, f.eps))
}

// halt stops a server that the benchmark has started.
func halt(server *exec.Cmd) {
	check(server.Process.Kill())
	_ = server.Wait() // It says only that it was killed.
}

type cpdbDialect struct{}

const serveToken = "bench"

func (cpdbDialect) request(method, target string, body []byte) []byte {
	return fmt.Appendf(nil, "%s %s HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer %s\r\nContent-Length: %d\r\n\r\n%s",
		method, target, serveToken, len(body), body)
}

func (d cpdbDialect) put(fixes []fix) []byte {
	var body []byte
	for _, at := range fixes {
		body = fmt.Appendf(body, `{"id":%q,"coords":[%s,%s]}`+"\n", at.id, at.lon, at.lat)
	}
	return d.request(http.MethodPost, "/v1/points", body)
}

func (d cpdbDialect) near(at fix, radius float64) []byte {
	return d.request(http.MethodGet, fmt.Sprintf("/v1/nearest?at=%s,%s&within=%f", at.lon, at.lat, radius), nil)
}

func (cpdbDialect) answer(from *bufio.Reader) io.Reader {
	response := must(http.ReadResponse(from, nil))
	if response.StatusCode != http.StatusOK {
		check(fmt.Errorf("cpdb answered %s", must(io.ReadAll(response.Body))))
	}
	return response.Body
}

func (d cpdbDialect) await(from *bufio.Reader) { must(io.Copy(io.Discard, d.answer(from))) }

func (d cpdbDialect) start(l *lab, f *geoFleet) (address string, stop func([]fix)) {
	db := l.path("points")
	l.runCpdb("alert", "add", db, "near", "--within", fmt.Sprint(f.eps), "--metric", "geo")
	server := l.cpdbCommand("serve", db, "--listen", "127.0.0.1:0")
	server.Env = append(server.Env, "CPDB_TOKEN="+serveToken)
	notes := bufio.NewReader(must(server.StderrPipe()))
	check(server.Start())
	l.atEnd(func() error { _ = server.Process.Kill(); return nil }) // in case stop is not reached
	_, url, _ := strings.Cut(must(notes.ReadString('\n')), "http://")
	address = strings.TrimSuffix(url, "/\n")

	listener := must(net.Dial("tcp", address))
	must(listener.Write(d.request(http.MethodGet, "/v1/events?alert=near", nil)))
	var pairs atomic.Int64 // as the listener has heard
	go func(events *bufio.Scanner) {
		for events.Scan() {
			line := events.Bytes()
			pairs.Add(int64(bytes.Count(line, []byte(`"enter"`)) - bytes.Count(line, []byte(`"leave"`))))
		}
	}(bufio.NewScanner(d.answer(bufio.NewReader(listener))))

	return address, func(applied []fix) {
		want := f.pairsAfter(applied)
		for deadline := time.Now().Add(5 * time.Second); pairs.Load() != want && time.Now().Before(deadline); {
			time.Sleep(time.Millisecond)
		}
		heard := pairs.Load()
		halt(server)
		check(listener.Close())
		expect(heard, want)
		// It was killed, so this is what it had synced.
		stored, _ := l.runCpdb("pairs", db, "--within", fmt.Sprint(f.eps), "--count")
		expect(string(stored), fmt.Sprintln(want))
	}
}
