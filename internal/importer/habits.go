package importer

import (
	"github.com/petg-sql/petg-sql/internal/cell"
	"github.com/petg-sql/petg-sql/internal/records"
)

// habits are the conventions that some cells have shown. They settle a cell
// that can be read in two ways: first those of its column, then of its file,
// then of all the files. Looking for them costs a pass over the file, so it
// happens only when such a cell turns up.
type habits uint8

const (
	decimalPoint habits = 1 << iota
	decimalComma
	dayFirst
	monthFirst
)

// enoughCells is how many telling numbers end the search, if no date has called
// for it to go on.
const enoughCells = 10_000

func (s *source) findHabits() []habits {
	found := make([]habits, len(s.Header))
	numbers, dates := 0, false
	for row, err := range s.Rows() {
		if err != nil || numbers >= enoughCells && !dates {
			break // the check will meet the error too
		}
		for i, c := range row.Cells {
			if c.Form == records.Native || len(c.Text) < 2 {
				continue
			}
			if looksUnordered(c.Text) {
				dates = true
				found[i] |= [...]habits{cell.DayFirst: dayFirst, cell.MonthFirst: monthFirst}[cell.OrderOf(c.Text)]
			}
			if numbers >= enoughCells {
				continue
			}
			switch cell.MarkOf(c.Text) {
			case '.':
				found[i], numbers = found[i]|decimalPoint, numbers+1
			case ',':
				found[i], numbers = found[i]|decimalComma, numbers+1
			}
		}
	}
	return found
}

// looksUnordered reports whether text could be a date that ends with its year.
func looksUnordered(text string) bool {
	if len(text) < len("1/1/2014") || text[0]-'0' <= 9 && text[1]-'0' <= 9 && text[2]-'0' <= 9 {
		return false
	}
	_, err := cell.Time(text, func() cell.Order { return cell.DayFirst })
	return err == nil
}

func union(all []habits) (h habits) {
	for _, each := range all {
		h |= each
	}
	return h
}

func (j *job) commonHabits() (h habits) {
	for _, s := range j.sources {
		h |= union(s.habits())
	}
	return h
}

// habit returns those of the wanted habits that the nearest evidence shows.
func (j *job) habit(s *source, column int, wanted habits) habits {
	if h := s.habits()[column] & wanted; h != 0 {
		return h
	}
	if h := union(s.habits()) & wanted; h != 0 {
		return h
	}
	return j.habits() & wanted
}

func (j *job) order(s *source, column int) cell.Order {
	switch j.habit(s, column, dayFirst|monthFirst) {
	case dayFirst:
		return cell.DayFirst
	case monthFirst:
		return cell.MonthFirst
	}
	return 0
}

// decimalMark settles a number such as 1.234 or 1,234, whose own mark is given.
func (j *job) decimalMark(s *source, column int, own cell.Mark) cell.Mark {
	if j.mark != 0 {
		return j.mark
	}
	switch j.habit(s, column, decimalPoint|decimalComma) {
	case decimalPoint:
		return '.'
	case decimalComma:
		return ','
	case 0:
		// Semicolons are what spreadsheets use where commas are decimal.
		if own == '.' || s.Delimiter == ';' {
			return own
		}
	}
	return 0
}
