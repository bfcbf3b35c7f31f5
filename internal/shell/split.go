package shell

import "strings"

// A statement is the text of one statement, and the line on which it starts.
type statement struct {
	text string
	line int
}

// A splitter finds the statements in the lines of a script. As in MySQL's shell,
// a line "DELIMITER x" changes what ends one.
type splitter struct {
	delimiter string
	line      int
	text      strings.Builder
	start     int    // the line on which text starts, or 0 if it is only comments so far
	closer    string // of the quote or comment that is open
}

// add takes the next line, with its line end, and returns the statements that it completes.
func (s *splitter) add(line string) (done []statement) {
	if s.line++; s.line == 1 {
		s.delimiter, line = ";", strings.TrimPrefix(line, "\ufeff")
	}
	if words := strings.Fields(line[:min(len(line), 80)]); !s.pending() && len(words) == 2 && strings.EqualFold(words[0], "delimiter") {
		s.delimiter = words[1]
		return nil
	}
	for line != "" {
		if s.closer == "" && strings.HasPrefix(line, s.delimiter) {
			done, line = append(done, s.flush()...), line[len(s.delimiter):]
			continue
		}
		if s.closer == "" && strings.HasPrefix(line, verticalEnd) {
			s.text.WriteString(verticalEnd)
			done, line = append(done, s.flush()...), line[len(verticalEnd):]
			continue
		}
		n, significant := s.token(line)
		if significant && s.start == 0 {
			s.start = s.line
		}
		if s.start != 0 {
			s.text.WriteString(line[:n])
		}
		line = line[n:]
	}
	return done
}

// token returns the length of what starts the line, and whether that could
// start a statement.
func (s *splitter) token(line string) (n int, significant bool) {
	switch c := line[0]; {
	case s.closer != "" && strings.HasPrefix(line, s.closer):
		n, s.closer = len(s.closer), ""
		return n, false
	case c == '\\' && (s.closer == "'" || s.closer == `"`):
		return min(2, len(line)), false
	case s.closer != "":
		return 1, false
	case c == '\'' || c == '"' || c == '`':
		s.closer = line[:1]
		return 1, true
	case strings.HasPrefix(line, "/*"):
		s.closer = "*/"
		return 2, strings.HasPrefix(line, "/*!")
	case c == '#', strings.HasPrefix(line, "--") && (len(line) == 2 || line[2] <= ' '):
		return len(line), false
	}
	return 1, line[0] > ' '
}

// pending reports whether a statement or a comment has begun and not ended.
func (s *splitter) pending() bool { return s.start != 0 || s.closer != "" }

// flush returns the statement so far, if there is one.
func (s *splitter) flush() (done []statement) {
	if s.start != 0 {
		done = []statement{{strings.TrimSpace(s.text.String()), s.start}}
	}
	s.text.Reset()
	s.start, s.closer = 0, ""
	return done
}
