package importer

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/petg-sql/petg-sql/internal/records"
)

// An input is a file that can be read more than once.
type input struct {
	name, path string
	continues  bool     // it has no header, and takes that of the input before it
	labels     []string // for all its nodes, or the type of all its edges
}

// findInputs expands folders, and copies pipes into temporary files, which
// cleanUp removes.
func (j *job) findInputs(ctx context.Context) (inputs []input, cleanUp func(), err error) {
	var copies []string
	cleanUp = func() {
		for _, path := range copies {
			_ = os.Remove(path) // it is in the temporary folder
		}
	}
	for _, name := range j.Files {
		var pipe io.Reader
		if name == "-" {
			name, pipe = "standard input", j.Stdin
		} else if info, err := os.Stat(name); errors.Is(err, fs.ErrNotExist) {
			parts, err := fileGroup(name)
			if err != nil {
				return nil, cleanUp, err
			}
			inputs = append(inputs, parts...)
			continue
		} else if err != nil {
			return nil, cleanUp, err
		} else if info.IsDir() {
			found, err := tablesIn(name)
			if err != nil {
				return nil, cleanUp, err
			}
			inputs = append(inputs, found...)
			continue
		} else if info.Mode().IsRegular() {
			inputs = append(inputs, input{name: name, path: name})
			continue
		}
		path, err := j.keep(ctx, name, pipe)
		if path != "" {
			copies = append(copies, path)
		}
		if err != nil {
			return nil, cleanUp, err
		}
		inputs = append(inputs, input{name: name, path: path})
	}
	return inputs, cleanUp, nil
}

// fileGroup reads neo4j-admin's way to name files, [Label:Label=]header.csv,part.csv,…
// in which only the first has a header.
func fileGroup(group string) (inputs []input, err error) {
	var labels []string
	if prefix, files, found := strings.Cut(group, "="); found && !strings.ContainsAny(prefix, "/,") {
		labels, group = strings.FieldsFunc(prefix, func(r rune) bool { return r == ':' }), files
	}
	for pattern := range strings.SplitSeq(group, ",") {
		paths := []string{pattern}
		if _, err := os.Stat(pattern); err != nil { // a shell expands no pattern within a group
			if paths, _ = filepath.Glob(pattern); paths == nil {
				return nil, fmt.Errorf("there is no file %s", pattern)
			}
		}
		for _, path := range paths {
			if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
				return nil, fmt.Errorf("%s is not a plain file, as each in %s must be", path, group)
			}
			inputs = append(inputs, input{path, path, len(inputs) > 0 && pattern != group, labels})
		}
	}
	return inputs, nil
}

var extensions = []string{".csv", ".tsv", ".jsonl", ".ndjson", ".parquet"}

// tablesIn lists the files under a folder that are named like tables.
func tablesIn(folder string) (inputs []input, err error) {
	err = filepath.WalkDir(folder+string(filepath.Separator), func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || strings.HasPrefix(entry.Name(), ".") {
			return err
		}
		if slices.Contains(extensions, filepath.Ext(strings.TrimSuffix(strings.ToLower(path), ".gz"))) {
			inputs = append(inputs, input{name: path, path: path})
		}
		return nil
	})
	if err == nil && len(inputs) == 0 {
		err = fmt.Errorf("the folder %s holds no file that ends in %s", folder, strings.Join(extensions, ", "))
	}
	return inputs, err
}

// keep copies a pipe, or if that is nil the named one, to a temporary file.
func (j *job) keep(ctx context.Context, name string, pipe io.Reader) (path string, err error) {
	if pipe == nil {
		named, err := os.Open(name)
		if err != nil {
			return "", err
		}
		defer named.Close()
		pipe = named
	}
	file, err := os.CreateTemp("", "petg-sql-input-")
	if err != nil {
		return "", fmt.Errorf("keeping a copy of %s: %w; set TMPDIR to a folder with room", name, err)
	}
	defer file.Close()
	done := make(chan error, 1)
	go func() { // a read from a pipe cannot be cancelled
		_, err := io.Copy(&lineGuard{file: file, limit: 4 * cmp.Or(j.MaxLine, records.DefaultMaxLine)}, pipe)
		done <- err
	}()
	select {
	case err = <-done:
		if errors.Is(err, errEndless) {
			err = fmt.Errorf("%s has a line longer than %d bytes; if that is meant, raise --max-line", name, cmp.Or(j.MaxLine, records.DefaultMaxLine))
		}
	case <-ctx.Done():
		err = ctx.Err()
	}
	return file.Name(), err
}

var errEndless = errors.New("endless line")

// A lineGuard stops a stream with no line ends before it fills the disk. Its
// limit is loose, since it does not know the encoding.
type lineGuard struct {
	file          io.Writer
	limit, length int
}

func (g *lineGuard) Write(p []byte) (int, error) {
	if g.length += len(p); bytes.ContainsAny(p, "\r\n") {
		g.length = 0
	}
	if g.length > g.limit {
		return 0, errEndless
	}
	return g.file.Write(p)
}
