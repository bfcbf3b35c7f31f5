package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/petg-sql/petg-sql/internal/city"
)

// A bench is one run: its settings, and what it has measured so far.
type bench struct {
	city    city.City
	binary  string // petg-sql
	work    string // data folders; removed at the end
	inputs  string // generated CSV files
	shared  string // outside data sets
	parts   []string
	peers   []string
	budget  time.Duration // for one kind of request on one engine
	mixTime time.Duration
	tiny    bool

	interrupt context.Context // ends every child process
	model     *model
	results   []*result // petg-sql first
	bars      []bar
	remarks   []string // figures that have no bar
}

const (
	allParts = "race,spellings,dashboards,parquet,stall,history,orders,loaddata,graph,datasets"
	allPeers = "postgresql,mariadb,duckdb"
)

func main() {
	log.SetFlags(log.Ltime)
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() error {
	var b bench
	flag.StringVar(&b.binary, "petg", "../bin/petg-sql", "the petg-sql `binary`")
	flag.Uint64Var(&b.city.Seed, "seed", 1, "seed of the city and the requests")
	flag.IntVar(&b.city.Side, "side", 166, "crossings along each side of the city; even, and at least 6")
	flag.IntVar(&b.city.Days, "days", 2, "days of history, at most 20")
	flag.StringVar(&b.inputs, "inputs", "", "keep the generated CSV files in this `folder` and reuse them")
	flag.StringVar(&b.shared, "data", "../../shared/data", "`folder` that holds aarhus/ and eia930/")
	flag.DurationVar(&b.budget, "budget", 4*time.Second, "time for each kind of request on each engine")
	flag.DurationVar(&b.mixTime, "mix", 15*time.Second, "time for the mix on each engine")
	flag.BoolVar(&b.tiny, "tiny", false, "a tiny city, to check answers only")
	parts := flag.String("parts", allParts, "what to measure")
	peers := flag.String("peers", allPeers, "whom to race; may be empty")
	chart := flag.String("chart", "", "draw the race into this SVG `file`")
	strict := flag.Bool("strict", false, "fail if a bar is missed")
	flag.Parse()

	var err error
	if b.parts, err = choose("-parts", *parts, allParts); err != nil {
		return err
	}
	if b.peers, err = choose("-peers", *peers, allPeers); err != nil {
		return err
	}
	if b.tiny {
		b.city.Side, b.city.Days, b.budget, b.mixTime = 12, 1, 200*time.Millisecond, time.Second
	}
	if b.city.Side < 6 || b.city.Side%2 != 0 || b.city.Days < 1 || b.city.Days > 20 {
		return fmt.Errorf("-side %d -days %d: the side must be even and at least 6, the days 1 to 20", b.city.Side, b.city.Days)
	}
	if b.binary, err = filepath.Abs(b.binary); err != nil {
		return err
	}

	if b.work, err = os.MkdirTemp("", "petg-bench"); err != nil {
		return err
	}
	defer remove(b.work)
	if b.inputs == "" {
		b.inputs = filepath.Join(b.work, "inputs")
	}
	// The peers may run as their own users, and must reach their folders.
	if err := errors.Join(os.Chmod(b.work, 0o755), os.MkdirAll(b.inputs, 0o755)); err != nil {
		return err
	}
	var stop func()
	b.interrupt, stop = signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()

	if err := b.measure(); err != nil {
		return err
	}
	if b.tiny {
		fmt.Println("every answer agreed with the model")
		return nil
	}
	missed := b.report(os.Stdout)
	if *chart != "" {
		if err := os.WriteFile(*chart, b.chart(), 0o644); err != nil {
			return err
		}
	}
	if *strict && missed > 0 {
		return fmt.Errorf("%d bars were missed", missed)
	}
	return nil
}

func (b *bench) measure() error {
	for _, step := range []struct {
		parts []string
		run   func() error
	}{
		{[]string{"race", "spellings", "dashboards", "parquet", "stall", "history"}, b.measurePetg},
		{[]string{"history"}, b.measureLongHistory},
		{[]string{"race", "dashboards"}, b.measurePeers},
		{[]string{"orders"}, b.measureOrders},
		{[]string{"loaddata"}, b.measureLoadData},
		{[]string{"graph"}, b.measureLargeGraph},
		{[]string{"datasets"}, b.measureDatasets},
	} {
		if slices.ContainsFunc(step.parts, b.wants) {
			if err := step.run(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (b *bench) wants(part string) bool { return slices.Contains(b.parts, part) }

// choose splits a flag's list, and refuses names that are not in known.
func choose(flag, list, known string) ([]string, error) {
	names := strings.FieldsFunc(list, func(r rune) bool { return r == ',' })
	for _, name := range names {
		if !slices.Contains(strings.Split(known, ","), name) {
			return nil, fmt.Errorf("%s: %q is not one of %s", flag, name, known)
		}
	}
	return names, nil
}

func remove(dir string) {
	if err := os.RemoveAll(dir); err != nil {
		log.Print(err)
	}
}
