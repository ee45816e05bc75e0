package server

import (
	"cmp"
	"net/http"
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/cpdb/cpdb/store"
)

// metrics are in a registry of their own, so that a program may have several handlers.
type metrics struct {
	requests *prometheus.CounterVec
	seconds  *prometheus.HistogramVec
	writes   prometheus.Counter
	handler  http.Handler
}

func newMetrics(db *store.DB, l *limits) *metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}), databaseCollector{db})
	add := promauto.With(registry)
	gauge := func(name, help string, value func() int64) {
		add.NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help}, func() float64 { return float64(value()) })
	}
	gauge("cpdb_http_streams", "Streams that are open.", l.streams.inUse)
	gauge("cpdb_http_heavy_questions", "Heavy questions under way.", l.heavy.inUse)
	gauge("cpdb_http_held_bytes", "Bytes of bodies and answers in memory.", l.held.taken.Load)
	return &metrics{
		requests: add.NewCounterVec(prometheus.CounterOpts{Name: "cpdb_http_requests_total", Help: "Requests answered."}, []string{"route", "status"}),
		seconds: add.NewHistogramVec(prometheus.HistogramOpts{
			Name: "cpdb_http_request_duration_seconds", Help: "How long requests took.", Buckets: prometheus.ExponentialBuckets(100e-6, 4, 10),
		}, []string{"route"}),
		writes:  add.NewCounter(prometheus.CounterOpts{Name: "cpdb_http_writes_total", Help: "Puts and deletes that requests have applied."}),
		handler: promhttp.HandlerFor(registry, promhttp.HandlerOpts{}),
	}
}

// observe labels a request by its route's pattern, so no client can make up a series.
func (m *metrics) observe(pattern string, status int, took time.Duration) {
	pattern = cmp.Or(pattern, "none")
	m.requests.WithLabelValues(pattern, strconv.Itoa(status)).Inc()
	m.seconds.WithLabelValues(pattern).Observe(took.Seconds())
}

func (m *metrics) serve(w http.ResponseWriter, r *http.Request) error {
	m.handler.ServeHTTP(w, r)
	return nil
}

// A databaseCollector reports the state of a database, and nothing once it is closed.
type databaseCollector struct{ db *store.DB }

// Describe names nothing, which leaves the collector free to report what there is.
func (databaseCollector) Describe(chan<- *prometheus.Desc) {}

func (c databaseCollector) Collect(to chan<- prometheus.Metric) {
	stats, statsErr := c.db.Stats()
	alerts, err := c.db.Alerts()
	if statsErr != nil || err != nil {
		return
	}
	report := func(kind prometheus.ValueType, name, help string, value float64, labels prometheus.Labels) {
		desc := prometheus.NewDesc("cpdb_"+name, help, nil, labels)
		metric, err := prometheus.NewConstMetric(desc, kind, value)
		if err != nil {
			metric = prometheus.NewInvalidMetric(desc, err)
		}
		to <- metric
	}
	const gauge, counter = prometheus.GaugeValue, prometheus.CounterValue
	oneIf := map[bool]float64{true: 1}
	report(gauge, "points", "Points stored.", float64(stats.Points), nil)
	report(counter, "commits_total", "The seq of the last commit.", float64(stats.Seq), nil)
	report(counter, "syncs_total", "Syncs of the log.", float64(stats.Syncs), nil)
	report(counter, "checkpoints_total", "Checkpoints made.", float64(stats.Checkpoints), nil)
	report(counter, "rebuilds_total", "Rebuilds of the index.", float64(stats.Rebuilds), nil)
	report(gauge, "events", "Stored events that are kept.", float64(stats.Events), nil)
	report(gauge, "file_bytes", "Size of the database's file.", float64(stats.FileBytes), nil)
	report(gauge, "log_bytes", "Size of its log.", float64(stats.LogBytes), nil)
	report(gauge, "failed", "1 if writes are refused since a failure.", oneIf[stats.Err != nil], nil)
	if stats.Closest.A != "" {
		report(gauge, "closest_distance", "Distance of the closest pair.", stats.Closest.Distance, nil)
	}
	for _, a := range alerts {
		report(gauge, "alert_pairs", "Pairs that are in an alert.", float64(a.Pairs), prometheus.Labels{"alert": a.Name})
		report(gauge, "alert_stopped", "1 if an alert has stopped.", oneIf[a.Stopped], prometheus.Labels{"alert": a.Name})
	}
}
