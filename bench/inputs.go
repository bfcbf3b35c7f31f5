package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/petg-sql/petg-sql/internal/city"
)

// cityFiles names a city's CSV files.
type cityFiles struct{ junctions, roads, reports string }

func (b *bench) cityFiles(c city.City, order city.Order) (f cityFiles, err error) {
	if f.junctions, err = b.input(c, "junctions", c.WriteJunctions); err != nil {
		return f, err
	}
	if f.roads, err = b.input(c, "roads", c.WriteRoads); err != nil {
		return f, err
	}
	f.reports, err = b.input(c, "reports "+order.String(), func(w io.Writer) error {
		_, err := c.WriteReports(w, order)
		return err
	})
	return f, err
}

// input returns the path of a generated file, and writes it unless it exists.
func (b *bench) input(c city.City, name string, write func(io.Writer) error) (string, error) {
	name = fmt.Sprintf("%d-%d-%d-%s.csv", c.Seed, c.Side, c.Days, strings.ReplaceAll(name, " ", "-"))
	path, err := filepath.Abs(filepath.Join(b.inputs, name))
	if _, missing := os.Stat(path); err != nil || missing == nil {
		return path, err
	}
	log.Printf("writing %s", name)
	file, err := os.Create(path + ".part")
	if err != nil {
		return "", err
	}
	out := bufio.NewWriterSize(file, 1<<20)
	// Syncing keeps the write-back of this file out of somebody's load time.
	if err := errors.Join(write(out), out.Flush(), file.Sync(), file.Close()); err != nil {
		return "", err
	}
	return path, os.Rename(file.Name(), path)
}

// intervalFile holds the reports with their ends, by road: the form and order
// that MariaDB's table loads fastest.
func (b *bench) intervalFile() (string, error) {
	return b.input(b.city, "intervals", func(w io.Writer) error {
		times := tickTexts(b.city)
		for road := 1; road <= b.city.Roads(); road++ {
			history := slices.Collect(b.city.History(road))
			for i, r := range history {
				end := openEnd
				if i+1 < len(history) {
					end = times[history[i+1].Tick]
				}
				if _, err := fmt.Fprintf(w, "%d,%s,%s,%d,%d,%d\n", road, times[r.Tick], end, r.TravelTime, r.JamStatus, r.Queues); err != nil {
					return err
				}
			}
		}
		return nil
	})
}

// entryFile holds the rows of the history table road__travel_time.
func (b *bench) entryFile() (string, error) {
	return b.input(b.city, "entries", func(w io.Writer) error {
		if _, err := fmt.Fprintln(w, "id,valid_from,valid_to,value"); err != nil {
			return err
		}
		times := tickTexts(b.city)
		for road, s := range b.model.series {
			for i, e := range s {
				end := openEnd
				if i+1 < len(s) {
					end = times[s[i+1].tick]
				}
				if _, err := fmt.Fprintf(w, "%d,%s,%s,%d\n", road, times[e.tick], end, e.value); err != nil {
					return err
				}
			}
		}
		return nil
	})
}

func tickTexts(c city.City) []string {
	texts := make([]string, c.Ticks())
	for tick := range texts {
		texts[tick] = second(tick * tickSeconds).String()
	}
	return texts
}
